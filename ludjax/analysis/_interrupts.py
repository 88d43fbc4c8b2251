"""Counting Ctrl-C in place of raising it, so that what was measured can still be reported."""

import math
import signal
import threading
import time

_ONE_PRESS = 0.5  # seconds; programs such as `timeout` send the signal twice


class Interrupts:
    """Ctrl-C is counted from `hold()` to the end of the `with` block."""

    def __init__(self) -> None:
        self.count, self._last, self._is_held = 0, -math.inf, False

    def hold(self) -> None:
        is_main = threading.current_thread() is threading.main_thread()
        if is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._note)
            self._is_held = True

    def _note(self, *_: object) -> None:
        if time.monotonic() - self._last > _ONE_PRESS:
            self.count, self._last = self.count + 1, time.monotonic()

    def __enter__(self) -> "Interrupts":
        return self

    def __exit__(self, *_: object) -> None:
        if self._is_held:
            signal.signal(signal.SIGINT, signal.default_int_handler)
