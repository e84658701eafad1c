"""Debounces the button, and names what the driver does with it."""

from edge.alerts.timings import LONG_PRESS_MS, NAP_PRESSES_MS, NAP_QUIET_MS, STUCK_MS
from edge.compat import const
from edge.timebase import elapsed_ms

NOTHING = const(0)
PRESSED = const(1)  # it has gone down
RELEASED = const(2)  # it has come up
LONG_PRESS = const(3)  # it has come up after a second and a half or more
HELD = const(4)  # it has stayed down for ten seconds
LET_GO = const(5)  # it has come up after that

STEADY_MS = const(30)  # longer than contact bounce, shorter than the quickest tap

_UP = const(0)
_DOWN = const(1)
_TAPPED = const(2)  # the port saw a whole press, whose end is still to be reported
_DOWN_FROM_START = const(3)


class Button:
    """Reports each action once. A button that is down from the start has not been pressed."""

    def __init__(self, now_ms: int) -> None:
        self.stuck = False
        self.down_ms = now_ms  # when the latest press was first seen
        self.quick_presses = 0  # within two seconds, after ten quiet ones
        self._state = _DOWN_FROM_START
        self._changing = False
        self._since_ms = 0
        self._first_press_ms = self._disturbed_ms = now_ms

    def disturb(self, now_ms: int) -> None:
        """The box is sounding or asking, so presses now are no request for a nap."""
        self.quick_presses, self._disturbed_ms = 0, now_ms

    def quiet(self, time_ms: int) -> bool:
        """The ten seconds before this time held no press, sound or check."""
        # A press can be reported after a sound that it came before, and then seems very late.
        return NAP_QUIET_MS <= elapsed_ms(time_ms, self._disturbed_ms) < 0x3FFF0000

    def update(self, down: bool, now_ms: int, tap_ms: "int | None" = None) -> int:
        """Take a reading of the pin, and say what it completes.

        `tap_ms` is the start of a press that the port saw end since the last reading.
        """
        state = self._state
        if state == _TAPPED:
            self._state = _UP
            return RELEASED
        if tap_ms is not None and state == _UP:
            self._changing = False
            return self._press(_TAPPED, tap_ms)
        if down == (state != _UP):
            self._changing = False
            if down and not self.stuck and elapsed_ms(now_ms, self.down_ms) >= STUCK_MS:
                self.stuck = True
                return HELD if state == _DOWN else NOTHING
        elif not self._changing:
            self._changing, self._since_ms = True, now_ms
        elif elapsed_ms(now_ms, self._since_ms) >= STEADY_MS:
            self._changing = False
            return self._press(_DOWN, self._since_ms) if down else self._release()
        return NOTHING

    def _press(self, state: int, down_ms: int) -> int:
        if self.quiet(down_ms):
            self.quick_presses, self._first_press_ms = 1, down_ms
        elif self.quick_presses and elapsed_ms(down_ms, self._first_press_ms) <= NAP_PRESSES_MS:
            self.quick_presses += 1
        else:
            self.quick_presses = 0
        self._state = state
        self.down_ms = self._disturbed_ms = down_ms
        return PRESSED

    def _release(self) -> int:
        state, stuck = self._state, self.stuck
        self._state, self.stuck = _UP, False
        if state != _DOWN:
            return NOTHING
        if stuck:
            return LET_GO
        held_ms = elapsed_ms(self._since_ms, self.down_ms)
        return LONG_PRESS if held_ms >= LONG_PRESS_MS else RELEASED
