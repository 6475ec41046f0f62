"""``python -m sparsekit`` is the ``sparsekit`` command."""

import sys

from sparsekit.cli import main

if __name__ == "__main__":
    sys.exit(main())
