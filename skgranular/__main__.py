"""Start the command, as ``skgranular`` or ``python -m skgranular``."""

import gc
import sys


def start() -> int:
    """Run the command in a process of its own, and return its exit status."""
    # What the imports build lasts until the end. Searching it for garbage, during them, while
    # compiling and on exit, would be a fifth of a small network's run.
    gc.disable()
    from skgranular._command.main import main

    gc.freeze()
    gc.set_threshold(100_000)
    gc.enable()
    return main()


if __name__ == "__main__":
    sys.exit(start())
