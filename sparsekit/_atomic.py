"""Writing a file so that it appears whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sparsekit.errors import SparsekitError


@contextmanager
def atomic_write(path: str | os.PathLike[str], *, overwrite: bool = False) -> Iterator[Path]:
    """Yield a scratch path that becomes ``path`` if the block ends well, and is removed if not.

    A target that cannot be written is reported on entry, before any work is spent on it.
    """
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".sparsekit-{secrets.token_hex(6)}.part")
    try:
        _refuse_existing(target, path, overwrite)
        scratch.touch(exist_ok=False)
    except OSError as error:
        raise SparsekitError(f"cannot write {str(path)!r}: {error.strerror}") from None
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        _refuse_existing(target, path, overwrite)  # it may have appeared during long work
        if target.exists():
            scratch.chmod(target.stat().st_mode)
        os.replace(scratch, target)
    finally:
        scratch.unlink(missing_ok=True)


def _refuse_existing(target: Path, shown: str | os.PathLike[str], overwrite: bool) -> None:
    if target.exists() and not target.is_file():
        raise SparsekitError(f"cannot write {str(shown)!r}: it is a folder or a device")
    if target.exists() and not overwrite:
        raise SparsekitError(
            f"{str(shown)!r} exists already; to replace it pass overwrite=True "
            "(--force on the command line)"
        )
