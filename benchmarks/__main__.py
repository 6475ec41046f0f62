"""Run the benchmarks one after another, each in a process of its own: ``make bench``."""

import argparse
import subprocess
import sys

USUAL = (
    "speed",
    "quick",
    "start",
    "declipping",
    "denoising",
    "blind_noise",
    "gaps",
    "quantisation",
    "parts",
    "recordings",
    "dropouts",
    "clicks",
    "stereo",
    "stacked",
    "diagnosis",
    "workbench",
    "maps",
    "sliders",
    "framework",
    "baselines",
    "peaq",
    "memory",
)
LONG = (
    "claims",
    "rules",
    "selection",
    "survey",
)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    known = ", ".join(USUAL + LONG)
    parser.add_argument("names", nargs="*", help=f"{known} (default: all but {', '.join(LONG)})")
    names = parser.parse_args().names or USUAL
    if not set(names) <= {*USUAL, *LONG}:
        parser.error(f"choose from {known}")
    failed = []
    for name in names:
        print(f"\n## {name}", flush=True)
        if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode:
            failed.append(name)
    if failed:
        print(f"\nFailed: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
