"""A simulated driver, who hears the buzzer and presses the button."""

import math
from bisect import insort
from collections.abc import Callable

from edge.alerts import patterns
from host_tools.sim.scene import PRESS_S, Scene

_ANSWERED = (
    patterns.CHECK_CALL,
    patterns.BREAK_REMINDER,
    patterns.LOST_REMINDER,
    patterns.FAULT_REMINDER,
)
_ALARMS = [pattern for _, pattern in patterns.ALARM_STAGES]
_REACTION_S = 1
_GIVES_WAY_S = 2  # to another press this soon, which an answer would run into or add to
_SETTLING_S = 0.2  # for the box to see that a press or a sound is over


class Driver:
    """Makes the scene's presses and, unless unresponsive, answers each check and reminder.

    A driver who wakes to an alarm, or after one, presses the button at once.
    """

    def __init__(self, scene: Scene, now_s: Callable[[], float]) -> None:
        self._unresponsive = scene.unresponsive
        self._now_s = now_s
        # The start and end of each press that is not over. One at 0 is down from power-up.
        self._presses = [
            (start_s or -math.inf, start_s + held_s) for start_s, held_s in scene.presses
        ]
        self.next_press_s = self._presses[0][0] if self._presses else math.inf  # or this press's
        self.quiet_from_s = sum(patterns.START_CHIRP) / 1000 + _SETTLING_S

    def hear(self, pattern: tuple[int, ...]) -> None:
        now_s = self._now_s()
        self.quiet_from_s = now_s + sum(pattern) / 1000 + _SETTLING_S
        waking_s = next(
            (end_s for start_s, end_s in self._unresponsive if start_s < int(now_s) < end_s), now_s
        )
        if pattern in _ANSWERED and waking_s == now_s:
            self._press(now_s + _REACTION_S)
        elif pattern in _ALARMS and waking_s < math.inf:
            self._press(waking_s)

    def finger_down(self) -> bool:
        now_s, presses = self._now_s(), self._presses
        if now_s < self.next_press_s:
            return False
        while presses and presses[0][1] + _SETTLING_S <= now_s:
            del presses[0]
        self.next_press_s = presses[0][0] if presses else math.inf
        return any(start_s <= now_s < end_s for start_s, end_s in presses[:3])

    def _press(self, at_s: float) -> None:
        now_s, clear_until_s = self._now_s(), at_s + PRESS_S + _GIVES_WAY_S
        if not any(start_s < clear_until_s and end_s > now_s for start_s, end_s in self._presses):
            insort(self._presses, (at_s, at_s + PRESS_S))
            self.next_press_s = self._presses[0][0]
