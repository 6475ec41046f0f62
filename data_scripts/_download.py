"""One download through pooch: checked, retried, and never left half-written."""

import time
from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote

import pooch

from sparsekit.errors import SparsekitError

ATTEMPTS = 3
PAUSE_SECONDS = 1.0
TIMEOUT_SECONDS = 30


class Unreachable(SparsekitError):
    """The server does not answer at all, so asking it for further files is pointless."""


def download(
    base_url: str,
    name: str,
    folder: Path,
    sha256: str | None,
    check: Callable[[Path], object] | None = None,
) -> Path:
    """Return ``folder/name``, fetched unless it is there.

    Where no checksum is known, ``check`` must read the file through and raise SparsekitError if
    it is broken; the file gets its name only after that.
    """
    import requests

    target = folder / name
    if target.exists():
        try:
            _verify(target, sha256, check)
        except SparsekitError as error:
            raise SparsekitError(f"{error}; move {str(target)!r} away to fetch it again") from None
        return target

    def fetch_and_verify(url: str, scratch: str, _: object) -> None:
        pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS)(url, scratch, None)
        _verify(Path(scratch), sha256, check)

    pooch.get_logger().setLevel("WARNING")
    url, failure = base_url + quote(name), SparsekitError()
    for attempt in range(ATTEMPTS):
        time.sleep(attempt * PAUSE_SECONDS)
        try:
            pooch.retrieve(url, sha256, fname=name, path=folder, downloader=fetch_and_verify)
            return target
        except requests.HTTPError as error:
            status = error.response.status_code if error.response is not None else 0
            failure = SparsekitError(f"{url}: the server answered {status}")
            if status < 500 and status != 429:
                break
        except requests.ConnectionError, requests.Timeout:
            failure = Unreachable(f"{url}: the server cannot be reached")
        except requests.RequestException:
            failure = SparsekitError(f"{url}: the transfer broke off")
        except SparsekitError as error:
            failure = SparsekitError(f"{url}: {error}")
    raise failure


def _verify(path: Path, sha256: str | None, check: Callable[[Path], object] | None) -> None:
    if sha256 is not None and pooch.file_hash(str(path)) != sha256:
        raise SparsekitError("the checksum does not match")
    if sha256 is None and check is not None:
        check(path)
