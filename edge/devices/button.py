"""Debounces the acknowledge button."""

from edge.compat import const
from edge.timebase import elapsed_ms

_STEADY_MS = const(30)  # longer than contact bounce, shorter than the quickest tap


class Button:
    """Reports each press once. A button that is stuck down, even from the start, reports none."""

    def __init__(self) -> None:
        self._down = True
        self._changing = False
        self._since_ms = 0

    def pressed(self, down: bool, now_ms: int) -> bool:
        """Take a reading of the pin; True when it completes a press."""
        if down == self._down:
            self._changing = False
        elif not self._changing:
            self._changing = True
            self._since_ms = now_ms
        elif elapsed_ms(now_ms, self._since_ms) >= _STEADY_MS:
            self._changing = False
            self._down = down
            return down
        return False
