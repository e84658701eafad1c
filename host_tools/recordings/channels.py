"""What the names of a file's channels and columns say of them."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import chain

from host_tools.errors import InputError
from host_tools.recordings.units import SECONDS, unit_named

_ECG = re.compile(r"e[ck]g|ele[ck]tro[ck]ardio|экг|心电|心電|심전도")
_DERIVED = re.compile(
    r"\b(hr|rr|rate|bpm|quality|status|time|timestamp|peaks?|resp|marker|events?|flag|off|index"
    r"|accel|gyro|battery)\d*\b"
)
_ONE_LEAD = (
    r"(?:i{1,3}|av[rlf]|v ?[1-9]?r?|mv ?[1-9]|v[xyz]|(?:ml|mcl|cm|cc|cs|d) ?(?:i{1,3}|\d\d?))"
)
# Older PhysioNet ECG databases label their leads "record 30, signal 0".
_LEAD = re.compile(rf"(?:lead |mod )?{_ONE_LEAD}(?: {_ONE_LEAD})?|lead ?\d*|record .* signal \d+")
_DOUBTFUL_LEAD = re.compile(r"i|(m?v|d|c[mcs]) ?\d*")  # also a current, a voltage, a variable
_CAP_SITE = re.compile(r"[a-h]\d\d?")  # BioSemi numbers its electrodes A1 to H32
_GENERIC = re.compile(
    r"(?:(?:raw|signal|sig|values?|val|voltage|amplitude|data|samples?|adc|channel|chan|ch|input|"
    r"valor|valeur|wert|voltaje|amplitud|señal|reading|sensor|analog|a0|column|col|x|y|\d) ?)*"
)
_RR = re.compile(
    r"\b(r ?r ?i?s?|nni?|ibis?|ppis?|bbis?|r to r|(rr|nn)?interval+[oe]?s?|inter ?beat"
    r"|beat to beat)\d*\b|^rr[^a-z]|^rr(ms|sec|raw|data)|интервал"
)
_SUMMARY = re.compile(
    r"\b(mean|avg|average|median|min|max|sd|std|count|index|resp\w*|breath\w*|bpm|qt|pr)\b"
    r"|^sampl\w+ interval"
)
_HEART_RATE = re.compile(r"\b(hr|bpm|heart ?rate|pulse?( rate)?|herzfrequenz)\b")
NOT_HEART_RATES = "Heart rates are averages that hide the beats; export RR intervals or an ECG."
_TIME = re.compile(
    r"time|elapsed|clock|epoch|since|zeit|temps|tiempo|tempo|tijd|czas|время|时间|時間|時刻|시간"
    r"|^(t|ts|tid|date|utc)$"
)
_BRACKETS = re.compile(r"[(\[（]([^)\]）]*)")
# What passes for a unit: a word in square brackets, a plural in round ones, or a multiple.
_UNIT = re.compile(r"(?:(?<=\[)[a-z]+|[a-z]+s|bpm|[a-z]+ ?[*/] ?[\d.]+|[\d./]+ ?[a-z]+)(?=[)\]])")
_REMARK = re.compile(r"raw|clean|\w+ed|rel|abs|unix|utc|epoch|local|days")
_LISTED = 40  # channels in one message


def words(name: str) -> list[str]:
    """The lower-case words of a name, whether spaces, marks or capitals part them."""
    name = unicodedata.normalize("NFKC", name)
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=RR|CG|KG)(?=[A-Z][a-z]|[mu]V|ms)", " ", name)
    return re.findall(r"(?:[^\W_]|[?\x80-\U0010ffff])+", name.lower())


def stem(name: str) -> str:
    """A name in plain words, without the unit at its end."""
    parts = words(name)
    if parts and unit_named(parts[-1]):
        parts = parts[:-2] if parts[-2:-1] == ["in"] else parts[:-1]
    return " ".join(parts)


def says_ecg(name: str) -> bool:
    return bool(_ECG.search(stem(name))) and not _DERIVED.search(stem(name))


def says_rr(name: str) -> bool:
    plain = stem(name)
    return bool(_RR.search(plain)) and not _SUMMARY.search(plain)


def says_heart_rate(name: str) -> bool:
    return bool(_HEART_RATE.search(stem(name)))


def is_lead(name: str) -> bool:
    return any(_LEAD.fullmatch(form) for form in (stem(name), " ".join(words(name))))


def is_generic(name: str) -> bool:
    """Whether the name says nothing of what was measured."""
    return bool(_GENERIC.fullmatch(stem(name)))


def is_surely_ecg(name: str) -> bool:
    """Whether nothing but an ECG goes by this name."""
    doubtful = _DOUBTFUL_LEAD.fullmatch(stem(name) or "v")
    return says_ecg(name) or (is_lead(name) and not doubtful)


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


def ecg_channels(names: Sequence[str]) -> list[int]:
    """Channels called ECG, and then those named after a lead."""
    sites = [name.lower() if _CAP_SITE.fullmatch(name.lower()) else "" for name in names]
    is_cap = any(site and site[0] != "d" for site in sites)
    called_ecg = [index for index, name in enumerate(names) if says_ecg(name)]
    leads = [i for i, name in enumerate(names) if is_lead(name) and not (is_cap and sites[i])]
    return list(dict.fromkeys(called_ecg + leads))


def likely_channels(names: Sequence[str]) -> list[int]:
    """Those with an ECG's name, or else the only one whose name says nothing."""
    generic = [index for index, name in enumerate(names) if is_generic(name)]
    if len(generic) > 1:  # "min" or "ms" alone is generic too
        generic = [index for index in generic if unit_named(names[index]) not in SECONDS]
    return ecg_channels(names) or (generic if len(generic) == 1 else [])


def find_channel(file: str, names: Sequence[str], wanted: str | int) -> int:
    """Look up --channel: a number from 0, a name, or a part of one name."""
    text = str(wanted).strip()
    if text.isdecimal() and float(text) < len(names):
        return int(text)
    asked = words(text)
    exact = [i for i, name in enumerate(names) if name == text]
    same = [i for i, name in enumerate(names) if asked and words(name) == asked]
    partly = [i for i, name in enumerate(names) if asked and set(asked) <= set(words(name))]
    if exact or same:
        return (exact or same)[0]
    if len(partly) == 1 and not text.lstrip("-").isdecimal():
        return partly[0]
    raise InputError(
        f"{file} has no single channel {text!r}; it has {listing(names)}. "
        "Give --channel one of these names or numbers."
    )


def unclear(file: str, names: Sequence[str], cause: str = "") -> InputError:
    """The refusal of a file in which no channel can be chosen."""
    cause = cause or f"{file} has no channel that is clearly an ECG or RR intervals"
    rates = f" {NOT_HEART_RATES}" if any(map(says_heart_rate, names)) else ""
    return InputError(
        f"{cause}; it has {listing(names)}.{rates} If one of these is an ECG or RR intervals, "
        "choose it with --channel."
    )


def label(index: int, name: str) -> str:
    return f"channel {index} {name[:40]!r}" if name else f"channel {index}"


def listing(names: Sequence[str]) -> str:
    shown = [f"{i} {name[:40]!r}" if name else f"{i} (unnamed)" for i, name in enumerate(names)]
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return ", ".join(shown[:_LISTED]) + more


def printable(name: str) -> str:
    """A name from a file, without the control characters that a terminal would act on."""
    return "".join(letter for letter in name if letter.isprintable()).strip()
