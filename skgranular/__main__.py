"""Run the command as ``python -m skgranular``."""

import sys

from skgranular._cli import main

if __name__ == "__main__":
    sys.exit(main())
