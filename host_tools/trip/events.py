"""A trip's events and their stable codes."""

from typing import NamedTuple

from edge import causes
from edge.alerts import reasons
from edge.causes import code_of
from edge.records import DROWSY, STRESS

WORDS = causes.WORDS | {
    row[reasons.CAUSE]: row[reasons.WORDS] for row in reasons.REASONS if row[reasons.WORDS]
}
# The journals of releases 0.1 and 0.2 hold words and no codes. When the words of a cause change,
# those that such a journal may hold go here.
_FORMER_WORDS = {"fault: the ECG hardware is not working": causes.HARDWARE_FAULT}
_BY_WORDS = {words: cause for cause, words in WORDS.items()} | _FORMER_WORDS
_NAMED_IN_DETAIL = ("state", "button", "fault", "fault_cleared", "nap", "motion")
# The words of these begin with a kind, and go on as the rule in use chose.
_BY_KIND = {
    ("alert", DROWSY): causes.HEART_ALERT,
    ("alert", STRESS): STRESS,
    ("check", DROWSY): causes.HEART,
    ("acknowledged", DROWSY): DROWSY,
}


class _Fields(NamedTuple):
    time_s: float
    event: str
    detail: str


class Event(_Fields):
    """A tuple of three. `detail` is for people, and `code` for programs."""

    _code = ""

    @property
    def code(self) -> str:
        """The event's name and its cause, such as `check.routine.time`."""
        return self._code or code_of(self.event, _cause_in_words(self.event, self.detail))


def coded(time_s: float, event: str, detail: str, code: str) -> Event:
    """Without a code, as in the journals of releases 0.1 and 0.2, it is found from the words."""
    made = Event(time_s, event, detail)
    made._code = code
    return made


def _cause_in_words(event: str, detail: str) -> str:
    kind = detail.partition(":")[0]
    if event in _NAMED_IN_DETAIL:
        return kind
    if cause := _BY_WORDS.get(detail) or _BY_KIND.get((event, kind)):
        return cause
    return kind if event in ("alert", "cleared", "acknowledged", "check") else ""
