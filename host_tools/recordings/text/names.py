"""What the name of a column says about its content."""

import re
from itertools import chain

from host_tools.recordings.channels import is_generic, is_lead, says_ecg, says_rr, stem, words
from host_tools.recordings.units import unit_named

_TIME = re.compile(
    r"time|elapsed|clock|epoch|since|zeit|temps|tiempo|tempo|tijd|czas|время|时间|時間|時刻|시간"
    r"|^(t|ts|tid|date|utc)$"
)
_BRACKETS = re.compile(r"[(\[（]([^)\]）]*)")
# In brackets, a lower-case word or a multiple of a unit is taken for a unit, but for these remarks.
_UNIT = re.compile(r"[a-zµμ]+|[a-zµμ]+ ?[*/] ?[\d.]+|[\d./]+ ?[a-zµμ]+")
_REMARK = re.compile(r"raw|clean|\w+ed|(orig|rel|abs|norm|filt)\w*|unix|utc|epoch|local|d(ays?)?")


def says_time(name: str) -> bool:
    return bool(_TIME.search(stem(name)))


def says_beat_times(name: str) -> bool:
    """Asked of a rising column with no measurement beside it."""
    marks = re.search(r"peak|beat|qrs|\brr?\b", stem(name))
    return is_generic(name) or says_time(name) or bool(marks)


def is_known(name: str) -> bool:
    """Whether a row with this cell is likely to be the header."""
    return says_rr(name) or says_ecg(name) or says_time(name) or is_lead(name) or name == "duration"


def unit_in(name: str) -> str | None:
    """The unit that a name has in brackets or ends with. An unknown one is given as it stands."""
    bracketed = [text.strip() for text in _BRACKETS.findall(name)]
    known = map(unit_named, bracketed + words(_BRACKETS.sub("", name))[-1:])
    unknown = (text for text in bracketed if _UNIT.fullmatch(text) and not _REMARK.fullmatch(text))
    return next(filter(None, chain(known, unknown, map(unit_named, words(name)[-1:]))), None)
