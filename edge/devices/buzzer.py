"""Times a pattern of beeps without blocking."""

from edge.timebase import elapsed_ms


class Buzzer:
    """Says whether the buzzer should be `on`. The port turns that into a level or a tone."""

    def __init__(self) -> None:
        self.on = False
        self.playing = False
        self._pattern: "tuple[int, ...]" = ()
        self._part = -1
        self._since_ms = 0

    def play(self, pattern: "tuple[int, ...]") -> None:
        """Play on, off, on... durations (ms) from the next `update`, in place of any sound."""
        self._pattern = pattern
        self._part = -1
        self.playing = True

    def update(self, now_ms: int) -> int:
        """Move on, and return the ms until the next change, or 0 when the pattern is over.

        Each part runs from the call that begins it, so a stalled loop stretches a pattern but
        never swallows a beep.
        """
        if self._part >= 0:
            left_ms = self._pattern[self._part] - elapsed_ms(now_ms, self._since_ms)
            if left_ms > 0:
                return left_ms
        self._part += 1
        self._since_ms = now_ms
        if self._part < len(self._pattern):
            if not self._pattern[self._part]:  # a pattern that opens with a pause
                return self.update(now_ms)
            self.on = not self._part & 1
            return self._pattern[self._part]
        self._part = -1
        self._pattern = ()
        self.on = self.playing = False
        return 0
