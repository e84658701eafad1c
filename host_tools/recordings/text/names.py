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
# What passes for a unit: a word in square brackets, a plural in round ones, or a multiple.
_UNIT = re.compile(r"(?:(?<=\[)[a-z]+|[a-z]+s|bpm|[a-z]+ ?[*/] ?[\d.]+|[\d./]+ ?[a-z]+)(?=[)\]])")
_REMARK = re.compile(r"raw|clean|\w+ed|rel|abs|unix|utc|epoch|local|days")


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
    known = map(unit_named, _BRACKETS.findall(name) + words(_BRACKETS.sub("", name))[-1:])
    found = (_UNIT.match(name, bracket.start(1)) for bracket in _BRACKETS.finditer(name))
    unknown = (unit[0] for unit in found if unit and not _REMARK.fullmatch(unit[0]))
    return next(filter(None, chain(known, unknown, map(unit_named, words(name)[-1:]))), None)
