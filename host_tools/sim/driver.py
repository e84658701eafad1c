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
        # The start and end of each press that is not over, in order. The last one never comes.
        self._presses = [(start_s, start_s + held_s) for start_s, held_s in scene.presses]
        self._presses.append((math.inf, math.inf))
        self.quiet_from_s = sum(patterns.START_CHIRP) / 1000 + _SETTLING_S

    @property
    def next_press_s(self) -> float:
        """When the next press begins, or the present one began."""
        return self._presses[0][0]

    def hear(self, pattern: tuple[int, ...]) -> None:
        now_s = self._now_s()
        self.quiet_from_s = now_s + sum(pattern) / 1000 + _SETTLING_S
        waking_s = self._waking_s(now_s)
        if pattern in _ANSWERED and waking_s == now_s:
            self._press(now_s + _REACTION_S)
        elif pattern in _ALARMS and waking_s < math.inf:
            self._press(waking_s)

    def finger_down(self) -> bool:
        now_s = self._now_s()
        if 0 <= now_s < self._presses[0][0]:  # as at nearly every step of a replay
            return False
        now_s = max(0, now_s)  # so a press at 0 is down from power-up
        while self._presses[0][1] + _SETTLING_S <= now_s:
            del self._presses[0]
        return self._has_press(now_s, now_s)

    def _waking_s(self, now_s: float) -> float:
        """The first time from now at which the driver responds."""
        for start_s, end_s in self._unresponsive:
            if start_s < int(now_s) < end_s:
                return end_s
        return now_s

    def _has_press(self, from_s: float, until_s: float) -> bool:
        for start_s, end_s in self._presses:
            if end_s > from_s:
                return start_s <= until_s
        return False

    def _press(self, at_s: float) -> None:
        if not self._has_press(self._now_s(), at_s + PRESS_S + _GIVES_WAY_S):
            insort(self._presses, (at_s, at_s + PRESS_S))
