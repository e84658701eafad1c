"""A simulated driver's finger on the button pin."""

import math
from bisect import insort
from collections.abc import Callable

from edge.alerts.patterns import BREAK_REMINDER, CHECK_CALL, FAULT_REMINDER, LOST_REMINDER
from host_tools.sim.board import Board
from host_tools.sim.scene import PRESS_S, Scene

ANSWERED = (CHECK_CALL, BREAK_REMINDER, LOST_REMINDER, FAULT_REMINDER)
REACTION_S = 1
_GIVES_WAY_S = 2  # to a press of the scene this soon, which an answer would run into or add to
_RELEASE_S = 0.2  # for the debouncing to see that a press is over


class Driver:
    """Makes the scene's presses, and answers each check or reminder up to its `answer_until_s`."""

    def __init__(self, board: Board, scene: Scene, box_time_s: Callable[[], int]) -> None:
        self.zero_ns: float = board.clock.now_ns  # the moment from which the scene's presses count
        self._clock = board.clock
        self._until_s = -math.inf if scene.answer_until_s is None else scene.answer_until_s
        self._box_time_s = box_time_s
        # The start and end of each press that is not over. One at 0 is down from power-up.
        self._presses = [
            (start_s or -math.inf, start_s + held_s) for start_s, held_s in scene.presses
        ]
        board.finger_down = self._finger_down

    def hear(self, pattern: tuple[int, ...]) -> None:
        if pattern in ANSWERED and self._box_time_s() <= self._until_s:
            start_s = self._now_s() + REACTION_S
            clear_until_s = start_s + PRESS_S + _GIVES_WAY_S
            if not any(s < clear_until_s and end_s > self._now_s() for s, end_s in self._presses):
                insort(self._presses, (start_s, start_s + PRESS_S))

    def next_press_ns(self) -> float:
        """When the button next needs watching. That is in the past while a press goes on."""
        while self._presses and self._presses[0][1] + _RELEASE_S <= self._now_s():
            del self._presses[0]
        return self.zero_ns + self._presses[0][0] * 1e9 if self._presses else math.inf

    def _now_s(self) -> float:
        return (self._clock.now_ns - self.zero_ns) / 1e9

    def _finger_down(self) -> bool:
        if self.next_press_ns() > self._clock.now_ns + 1:
            return False
        now_s = self._now_s()
        return any(start_s <= now_s < end_s for start_s, end_s in self._presses[:3])
