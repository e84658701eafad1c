"""How the alerts speak: sounds for the driver, and events for the record."""

from edge.alerts.timings import NEVER_S
from edge.causes import WORDS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from edge.records import Sink


class Voice:
    def __init__(self, sink: "Sink") -> None:
        self.time_s = 0  # since the start
        self.sounded_s = NEVER_S
        self._sink = sink

    def play(self, pattern: "tuple[int, ...]") -> None:
        self.sounded_s = self.time_s
        self._sink.on_sound(pattern)

    def say(self, event: str, cause: str, words: str = "") -> None:
        """A cause with no words of its own stands for them."""
        self._sink.on_event(self.time_s, event, words or WORDS.get(cause, cause), cause)
