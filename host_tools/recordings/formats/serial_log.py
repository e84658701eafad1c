"""What a board prints to a serial monitor: `ECG:512`, `10:00:00.123 -> 512`, `!` for a lead off."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from host_tools.recordings.model import Flags, Recording
from host_tools.recordings.text.file import TextFile
from host_tools.recordings.text.layout import stated_rate
from host_tools.recordings.text.reader import read_rows

_STAMP = re.compile(r"(\d\d:\d\d:\d\d\.\d+) -> ?")  # the Arduino IDE's
_BYTES = re.compile(r"b'([^'\\]*)(?:\\[rn])*'")  # a line that Python printed without decoding it
_LABEL = r"""([^\W\d][\w ()\[\]]{0,30})"? ?[:=][ \[]*+"""
_NUMBER = r"([-+]?\d++(?:\.\d+)?(?: ?(?:m?V|ms)\b)?)(?: ?(?i:bpm))?"
_WORD = rf"""{_LABEL}"?[^\W\d][\w/]*"?"""  # such as contact: yes
_FIELD = re.compile(rf"""[\s,;|>{{"]*+(?:(?:{_LABEL})?{_NUMBER}|{_WORD})(?:[\s,;|}}\]]++|$)""")
_LEAD_OFF = re.compile(r"\s*(!+|.{0,30}\b(leads?|electrodes?)[ _-]?off\b.*)\s*", re.IGNORECASE)
_TIME = "time"

Fields = dict[str, str]


def read(text: TextFile, flags: Flags) -> Recording | None:
    lines = [line for line in text.lines[:100] + text.lines[100:][-300:] if line.strip()]
    parsed = [_parse(line) for line in lines]
    values = [fields for _, fields in parsed if fields]
    offs = sum(fields == {} for _, fields in parsed)
    labelled = sum(any(name[:1] != "#" for name in fields) for fields in values)
    marked = labelled + offs + sum(bool(_BYTES.fullmatch(line)) for line in lines)
    marked += sum(bool(stamp) for stamp, _ in parsed)
    # Under a header, the general reader is the better one, and it too knows "!".
    bare = offs > 1 and all(len(fields) == 1 for fields in values) and parsed[0][1] is not None
    if len(values) + offs < 0.8 * len(lines) or not (bare or marked > max(len(lines) / 2, 2)):
        return None
    counts = Counter(name for fields in values for name in fields)
    labels = [name for name, count in counts.items() if count > 1][:40] or ["#0"]
    stamped = any(stamp for stamp, _ in parsed)
    skipped = Counter[str]()
    rows = text.rewritten(_rows(text, labels, stamped, skipped))
    names = ["" if name[0] == "#" else name for name in labels]
    if stamped:
        names.append(_TIME)
    fs = stated_rate("\n".join(text.lines[:20]))
    recording = read_rows(rows, flags, 0, names, "\t", kind="a serial log", stated_fs=fs)
    note = f"Lines that hold no values ({skipped.total()}) were left out."
    return replace(recording, notes=(*recording.notes, note)) if skipped else recording


def _parse(line: str) -> tuple[str, Fields | None]:
    """The time, and the values by label or by place: none for a lead off, None for a message."""
    line = printed[1] if (printed := _BYTES.fullmatch(line)) else line
    stamp = _STAMP.match(line)
    time, at = (stamp[1], stamp.end()) if stamp else ("", 0)
    fields: Fields = {}
    end = len(line.rstrip())
    while at < end and (field := _FIELD.match(line, at)):
        if field[2]:
            fields[(field[1] or f"#{len(fields)}").strip()] = field[2]
        at = field.end()
    if fields and at >= end:
        return time, fields
    return time, {} if _LEAD_OFF.fullmatch(line, stamp.end() if stamp else 0) else None


def _rows(text: TextFile, labels: list[str], stamped: bool, skipped: Counter[str]) -> Iterator[str]:
    """Labels may have a line each, so a row ends where one of them comes again."""
    row: Fields = {}
    time = ""

    def line_of(fields: Fields) -> str:
        cells = [fields.get(label, "nan") for label in labels]
        return "\t".join([*cells, time] if stamped else cells)

    for line in filter(str.strip, text.all_lines()):
        stamp, fields = _parse(line)
        if fields is None or (fields and fields.keys().isdisjoint(labels)):
            skipped["lines"] += 1
            continue
        if row and (not fields or not row.keys().isdisjoint(fields)):
            yield line_of(row)
            row = {}
        time = time if row else stamp
        row |= {label: fields[label] for label in labels if label in fields}
        if not fields:
            yield line_of(row)
    if row:
        yield line_of(row)
