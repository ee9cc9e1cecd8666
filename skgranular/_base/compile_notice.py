"""Say why a call waits, the first time that numba finds one of our kernels not yet in its cache."""

import logging

# Unless the program has set up logging, Python prints this on standard error.
_LOGGER = logging.getLogger("skgranular")
_MESSAGE = "Compiling skgranular for this machine, which takes some seconds. Later runs reuse it."


def listen_for_compiling() -> None:
    """Have the notice given once in this process. Nothing else depends on it."""
    try:
        from numba.core import event
    except ImportError:
        return

    class Notice(event.Listener):
        is_said = False

        def on_start(self, started: event.Event) -> None:
            module = getattr((started.data or {}).get("dispatcher"), "__module__", "")
            if not self.is_said and str(module).startswith("skgranular."):
                self.is_said = True
                _LOGGER.warning(_MESSAGE)

        def on_end(self, _: event.Event) -> None:
            return

    event.register("numba:compile", Notice())
