"""Makes a button and a few commands out of typed characters.

A terminal reports no release. A held key shows only as its character, a pause, and then the same
character many times a second. A slumped driver can hold any key, so a hold must count as one
press that does not end, and must never begin a nap.
"""

import math

from host_tools.recordings.formats.drive_log import NAP, SLEEPY

BUTTON_KEY = " "
NAP_KEY = "n"

SKIP = "skip"
_AT_ONCE = {"s": SLEEPY, "f": SKIP}

_FIRST_REPEAT_MS = 1100  # the longest pause before a key repeats; under the box's long press
_REPEAT_MS = 110  # characters closer than this are a repeat, as no finger taps so fast
_SLOW_REPEAT_MS = 600  # so are characters this close, once there are more than _MOST_TAPS of them
_MOST_TAPS = 6
_LEVEL_MS = 110  # the button stays up or down this long, for the box's debouncing to believe it


class Keys:
    """Give it each character with `type`, and read `button_down` and `commands` at every step."""

    def __init__(self) -> None:
        self._last_ms = -math.inf  # of any character
        self._last_key = ""
        self._run = 0  # characters in a row, each within _SLOW_REPEAT_MS of the one before
        self._held = False
        self._release_ms = -math.inf
        self._tap_ms: float | None = None  # a space that is a new press, unless repeats follow it
        self._presses = 0  # that the button has yet to show
        self._down = False
        self._changed_ms = -math.inf
        self._nap_ms: float | None = None
        self._commands: list[str] = []

    def type(self, key: str, time_ms: float) -> None:
        self._settle(time_ms)
        pause_ms = time_ms - self._last_ms
        repeated = key == self._last_key and pause_ms < _FIRST_REPEAT_MS
        self._last_key, self._last_ms = key, time_ms
        self._run = self._run + 1 if pause_ms < _SLOW_REPEAT_MS else 1
        self._held = self._run > 1 and (
            self._held or pause_ms < _REPEAT_MS or self._run > _MOST_TAPS
        )
        self._nap_ms = None
        pressed = time_ms < self._release_ms
        if self._held and (pressed or key == BUTTON_KEY):
            # Of several keys that are down only the last repeats, so any key keeps the button down.
            self._tap_ms, self._release_ms = None, time_ms + _SLOW_REPEAT_MS
            if not pressed:
                self._presses += 1
        elif key == BUTTON_KEY:
            self._release_ms = time_ms + _FIRST_REPEAT_MS
            if pressed:
                self._tap_ms = time_ms
            else:
                self._presses += 1
        elif key.lower() in _AT_ONCE and not repeated:
            self._commands.append(_AT_ONCE[key.lower()])
        elif key.lower() == NAP_KEY and not (repeated or self._held):
            self._nap_ms = time_ms

    def button_down(self, now_ms: float) -> bool:
        self._settle(now_ms)
        if now_ms - self._changed_ms >= _LEVEL_MS:
            if self._down and (self._presses or now_ms >= self._release_ms):
                self._down, self._changed_ms = False, now_ms
            elif not self._down and self._presses:
                self._down, self._changed_ms = True, now_ms
                self._presses -= 1
        return self._down

    def commands(self, now_ms: float) -> list[str]:
        """SLEEPY, NAP and SKIP, each given once."""
        self._settle(now_ms)
        commands, self._commands = self._commands, []
        return commands

    def _settle(self, now_ms: float) -> None:
        """Accept the characters that no repeat has followed."""
        if self._tap_ms is not None and now_ms - self._tap_ms >= _REPEAT_MS:
            self._tap_ms = None
            self._presses += 1
        if self._nap_ms is not None and now_ms - self._nap_ms >= _FIRST_REPEAT_MS:
            self._nap_ms = None
            self._commands.append(NAP)
