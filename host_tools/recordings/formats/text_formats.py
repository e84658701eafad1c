"""Offers a text to the reader of each named format, and then to the general table reader."""

import re
from importlib import import_module

from host_tools.errors import InputError
from host_tools.recordings.model import Flags, Recording
from host_tools.recordings.text.file import TextFile
from host_tools.recordings.text.reader import read_rows, read_table
from host_tools.recordings.text.table import Table

_NOT_READ = {  # how a text starts; what it then is, and what to do
    r"\W*date\W+type\W+frequency\W+duration\W+wearposition\W+signal": (
        "a Withings export, with a whole ECG in each cell. Copy the numbers in one pair of "
        "brackets to a file, and give it with that row's frequency as --fs."
    ),
    r"\W*reading_id\W.*\bwaveform_samples": (
        "a Fitbit export, with a whole ECG in one cell. Copy the numbers between its brackets to "
        "a file, and give it with --fs 250."
    ),
    r"\W*Type\W+Local Number\W+Message\W": "a FitCSVTool listing. Give the .fit file itself.",
    r"(?sm)(?=.{0,8000}?(\b(fi|re)SYS\b|BeatScope|Finometer)).*?^ *[\d.,:]++[\s;]++\[": (
        "a Finapres (BeatScope) table with events among its beats. Export only the time and IBI "
        "columns, without events."
    ),
}
_EMPATICA = re.compile(r""""?\d[\d.: -]+"?, ?"?IBI"?\n(?=[\d"])""")  # the start's time, and IBI
_ANN2RR = re.compile(r"( *\d+\t[^\s\d]\t *\d+\t[^\s\d]\t *\d+\n){3}")
_ANN2RR_NAMES = ["start (samples)", "", "RR (samples)", "", "time (samples)"]
_READERS = (
    *("opensignals", "labchart", "biopac_text", "shimmer", "kubios", "polar", "rdsamp", "rdann"),
    *("apple_watch", "serial_log", "long_rows"),  # these have the loosest signatures
)


def read_text(text: TextFile, flags: Flags) -> Recording:
    for signature, verdict in _NOT_READ.items():
        if re.match(signature, text.head):
            raise InputError(f"{text.path} is {verdict}")
    if _EMPATICA.match(text.head):
        return read_rows(text, flags, 1, ["time (s)", "IBI (s)"], ",", kind="an Empatica IBI file")
    if _ANN2RR.match(text.head):
        return read_rows(text, flags, 0, _ANN2RR_NAMES, "\t", kind="ann2rr text", ignored=(0,))
    found = (import_module(f"{__package__}.{name}").read(text, flags) for name in _READERS)
    return next(filter(None, found), None) or read_table(Table(text), flags)
