"""Run the command as ``python -m skgranular``."""

import sys

from skgranular._command.main import main

if __name__ == "__main__":
    sys.exit(main())
