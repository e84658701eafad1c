"""The text of WFDB's `rdann`: a time, a sample number and a symbol for each annotation."""

import re

import numpy as np

from host_tools.errors import InputError
from host_tools.recordings.annotations import BEAT_SYMBOLS
from host_tools.recordings.intervals.column import Column
from host_tools.recordings.intervals.reading import from_beat_times
from host_tools.recordings.limits import check_beats
from host_tools.recordings.model import Flags, Recording
from host_tools.recordings.text.clock import Clock, is_clock
from host_tools.recordings.text.file import TextFile
from host_tools.recordings.units import SAMPLES

_GAP = r"[\s,;]++"
# With -x, the time comes in seconds, minutes and hours, and there is no sample number.
_ROW = re.compile(
    rf"\s*+(?:(\[[^\]]+\]|\d+:[\d:.]+){_GAP}(\d+)|(\d+\.\d+){_GAP}\d+\.\d+{_GAP}\d+\.\d+)"
    rf"{_GAP}([^\s\d]|\[\d+\])(?:{_GAP}-?\d+){{3}}(?![\d.])"
)


def read(text: TextFile, flags: Flags) -> Recording | None:
    first = [line for line in text.lines[:20] if line.strip()]
    if len(first) < 3 or not all(map(_ROW.match, first[1:])):
        return None
    clock, times_s, samples = Clock(), [], []
    for number, line in enumerate(text.all_lines(), 1):
        row = _ROW.match(line)
        if row and (row[3] or is_clock(row[1])):
            if row[4] in BEAT_SYMBOLS:
                times_s.append(float(row[3] or clock.parse([row[1]])[0]))
                samples.append(float(row[2] or "nan"))
        elif times_s and line.strip(" \t,;\0\x1a"):
            raise InputError(f"Line {number} of {text.path} is no annotation. Correct it.")
        check_beats(str(text.path), len(samples))
    column = Column(text.path, "rdann text", "its list of beats", np.array(times_s), "s")
    if len(samples) > 1 and samples[-1] > samples[0] and times_s[-1] > times_s[0]:
        fs = (samples[-1] - samples[0]) / (times_s[-1] - times_s[0])
        doubt = fs * 0.001 / (times_s[-1] - times_s[0])  # the times are rounded to 1 ms
        fs = round(fs) if abs(round(fs) - fs) <= doubt else fs
        column = Column(text.path, "rdann text", column.label, np.array(samples), SAMPLES, fs)
    return from_beat_times(column, flags)
