"""Prepare your copy of a corpus as the papers do: mono, 16 kHz, peak 1, a folder per category."""

import argparse
import re
import sys
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from sparsekit._checks import as_integer, as_number, as_rate
from sparsekit.audio.files import AudioReader, load, save
from sparsekit.errors import SparsekitError

_SUFFIXES = ".wav .rf64 .aif .aiff .aifc .flac .ogg .oga .opus .mp3 .m4a .sph .au .caf .w64"
# Table III of Gaultier et al. (2020): each category's duration over its number of excerpts.
RWC_SECONDS = {"pop": 30.0, "jazz": 60.0, "chamber": 90.0, "orchestra": 300.0, "vocals": 220.0}
TIMIT_COUNT = 135


def _rwc_category(path: Path) -> str | None:
    """By the catalogue number, as in RM-C023 or RWC_C023A; pop and jazz also by the disc's."""
    if piece := re.search(r"(?:rm|rwc)[-_]?c(\d{3})", path.stem.lower()):
        number = int(piece[1])
        return "orchestra" if number <= 10 else "chamber" if number <= 44 else "vocals"
    collection = re.search(r"(?:rm|rwc)[-_]?(?:mdb-)?([pj])(?![a-z])", path.as_posix().lower())
    return {"p": "pop", "j": "jazz"}[collection[1]] if collection else None


def _small_category(path: Path) -> str | None:
    name = path.as_posix().lower()
    if "8khz" in name:  # the papers leave the telephone-band copies out
        return None
    return "speech" if re.search("speech|male", name) else "music" if "music" in name else None


def _timit_category(path: Path) -> str | None:
    # Some copies hold each sentence twice, as SI1027.WAV and SI1027.WAV.wav.
    converted_twin = Path(path.stem).suffix.lower() == ".wav"
    return None if converted_twin else "speech"


def _folder_category(path: Path) -> str | None:
    return path.parts[1] if len(path.parts) > 2 else ""


CORPORA: dict[str, Callable[[Path], str | None]] = {
    "rwc": _rwc_category,
    "timit": _timit_category,
    "small": _small_category,
    "folder": _folder_category,
}


def excerpt(path: Path, sr: int, seconds: float | None) -> np.ndarray:
    """The middle ``seconds`` of a file, with its channels averaged, at rate sr and peak 1."""
    offset = 0.0
    if seconds is not None:
        reader = AudioReader(path)
        length = reader.length or sum(block.shape[1] for block in reader.blocks())
        offset = max(0.0, (length / reader.sr - seconds) / 2)
    audio, _ = load(path, sr=sr, mono=True, offset=offset, duration=seconds)
    if not audio.any():
        raise SparsekitError(f"{str(path)!r} is silent")
    return audio / np.abs(audio).max()


def plan(corpus: str, source: Path, out: Path, count: int | None) -> list[tuple[Path, str, Path]]:
    """List (file, category, target), with ``count`` files spread evenly over each category."""
    categories, passed_over = defaultdict(list), 0
    for path in sorted(source.rglob("*")):
        name = path.relative_to(source)
        hidden = any(part.startswith(".") for part in name.parts)
        if hidden or out in path.parents or path.suffix.lower() not in _SUFFIXES.split():
            continue
        if (category := CORPORA[corpus](source.name / name)) is None:
            passed_over += 1
        elif path.is_file():
            categories[category].append(name)
    if passed_over:
        print(f"Left out {passed_over} file(s) that belong to no category of {corpus}.")
    jobs, taken = [], set()
    for category, names in categories.items():
        wanted = min(count or len(names), len(names))
        for name in (names[i * len(names) // wanted] for i in range(wanted)):
            parts = name.parts[1:] if name.parts[0] == category else name.parts
            stem = "_".join([*parts[:-1], name.stem])
            while (category, stem.casefold()) in taken:  # take.flac beside take.mp3
                stem += "_" + name.suffix[1:]
            taken.add((category, stem.casefold()))
            jobs.append((source / name, category, out / category / f"{stem}.wav"))
    return jobs


def _prepare(args: argparse.Namespace) -> int:
    source, out, sr = args.source.resolve(), args.out.resolve(), as_rate(args.sr)
    if args.seconds is not None:
        as_number(args.seconds, "--seconds", 0, above=True)
    count = TIMIT_COUNT if args.count is None and args.corpus == "timit" else args.count
    if not source.is_dir():
        raise SparsekitError(f"{str(args.source)!r} is not a folder")
    if out == source or out in source.parents:
        raise SparsekitError("OUT must not be SOURCE or hold it: originals could be replaced")
    jobs = plan(args.corpus, source, out, as_integer(count or 0, "--count", 0))
    if not jobs:
        raise SparsekitError(f"found no {args.corpus} audio in {str(args.source)!r}")
    written = kept = failed = 0
    for path, category, target in jobs:
        if target.exists() and not args.force:
            kept += 1
            continue
        target.parent.mkdir(parents=True, exist_ok=True)
        seconds = args.seconds or (RWC_SECONDS[category] if args.corpus == "rwc" else None)
        try:
            save(target, excerpt(path, sr, seconds), sr, overwrite=args.force)
            written += 1
        except SparsekitError as error:
            print(f"failed: {error}", file=sys.stderr)
            failed += 1
    print(f"Wrote {written} file(s) to {args.out}; {failed} failed.")
    if kept:
        print(f"Kept {kept} that were there, whatever their settings; --force makes them again.")
    return 1 if failed else 0


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m data_scripts.prepare", description=__doc__)
    parser.add_argument("corpus", choices=CORPORA, help="with folder, subfolders are categories")
    parser.add_argument("source", type=Path, metavar="SOURCE", help="your copy; it is only read")
    parser.add_argument("out", type=Path, metavar="OUT", help="gets OUT/CATEGORY/NAME.wav")
    parser.add_argument("--sr", type=int, default=16000, help="sample rate (16000)")
    parser.add_argument(
        "--seconds", type=float, help="keep this much of each middle (all; rwc: as the papers)"
    )
    parser.add_argument(
        "--count", type=int, help=f"files for each category, 0 for all (all; timit: {TIMIT_COUNT})"
    )
    parser.add_argument("--force", action="store_true", help="replace files that are in OUT")
    try:
        return _prepare(parser.parse_args(argv))
    except (SparsekitError, OSError) as error:
        print(f"failed: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted. Run it again to prepare the rest.", file=sys.stderr)
        return 130


if __name__ == "__main__":
    sys.exit(main())
