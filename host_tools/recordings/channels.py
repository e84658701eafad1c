"""Finds the ECG among a file's channels by its name."""

import re
import unicodedata
from collections.abc import Sequence

from host_tools.errors import InputError
from host_tools.recordings.units import unit_named

_ECG = re.compile(r"e[ck]g|ele[ck]tro[ck]ardio|экг|心电|心電|심전도")
_DERIVED = re.compile(
    r"\b(hr|rr|rate|bpm|quality|status|time|timestamp|peaks?|resp|marker|events?|flag|off|index)\b"
)
_ONE_LEAD = r"(?:i{1,3}|av[rlf]|m?v ?[1-9]?r?|v[xyz]|(?:ml|mcl|cm|cc|cs|d) ?(?:i{1,3}|\d{1,2}))"
# Older PhysioNet ECG databases label their leads "record 30, signal 0".
_LEAD = re.compile(rf"(?:lead |mod )?{_ONE_LEAD}(?: {_ONE_LEAD})?|lead ?\d*|record .* signal \d+")
_GENERIC = re.compile(
    r"(?:(?:raw|signal|sig|values?|val|voltage|amplitude|data|samples?|adc|channel|chan|ch|"
    r"column|col|x|y|\d+) ?)*"
)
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


def is_lead(name: str) -> bool:
    return any(_LEAD.fullmatch(form) for form in (stem(name), " ".join(words(name))))


def is_generic(name: str) -> bool:
    """Whether the name says nothing of what was measured."""
    return bool(_GENERIC.fullmatch(stem(name)))


def ecg_channels(names: Sequence[str]) -> list[int]:
    """Channels called ECG or, failing that, those named after a lead."""
    called_ecg = [index for index, name in enumerate(names) if says_ecg(name)]
    return called_ecg or [index for index, name in enumerate(names) if is_lead(name)]


def choose_channel(file: str, names: Sequence[str], wanted: str | int | None) -> int:
    """The channel asked for, else the first ECG, else a lone channel with no telling name."""
    if wanted is not None:
        return find_channel(file, names, wanted)
    if found := ecg_channels(names):
        return found[0]
    if len(names) == 1 and is_generic(names[0]):
        return 0
    raise InputError(
        f"{file} has no channel that is clearly an ECG; it has {listing(names)}. "
        "If one of them is, choose it with --channel."
    )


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


def listing(names: Sequence[str]) -> str:
    shown = [f"{i} {name[:40]!r}" if name else f"{i} (unnamed)" for i, name in enumerate(names)]
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return ", ".join(shown[:_LISTED]) + more


def printable(name: str) -> str:
    """A name from a file, without the control characters that a terminal would act on."""
    return "".join(letter for letter in name if letter.isprintable()).strip()
