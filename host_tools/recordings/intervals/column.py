"""Numbers out of a file that may be intervals or beat times, and the units they could be in."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from host_tools.errors import InputError
from host_tools.recordings.channels import NOT_HEART_RATES
from host_tools.recordings.intervals.checks import HEART_RATES, share_in_range
from host_tools.recordings.model import BeatRecording, Flags, Floats
from host_tools.recordings.units import SAMPLES, seconds_in

RACING_S = 0.3  # a heart rate of 200
_USUAL_RR_S = 0.8
_LATEST_FIRST_BEAT_S = 60  # a later one shows a clock that ran before the recording began
_COUNTS = (SAMPLES, "sample", "ticks", "counts", "frames")


@dataclass(frozen=True)
class Column:
    path: Path
    kind: str  # of file
    label: str
    values: Floats
    unit: str | None = None  # as the file states it
    stated_fs: float | None = None
    notes: list[str] = field(default_factory=list)
    stamps: Floats | None = None
    stamp_unit: str | None = None
    is_clock: bool = False  # the times count from midnight, not from the start
    gaps: list[int] = field(default_factory=list)  # values that are time with no beats in it

    def known(self) -> "Column":
        """Without the values and times that are missing."""
        stamps = None if self.stamps is None else self.stamps[~np.isnan(self.stamps)]
        return replace(self, values=self.values[~np.isnan(self.values)], stamps=stamps)

    def refusal(self, doubt: str, values: Floats, flags: Flags, if_ecg: str) -> InputError:
        """For a guess that the values are not intervals. It names the flags that overrule it."""
        typical = np.median(values) if len(values) else 0
        if HEART_RATES[0] < typical < HEART_RATES[1]:
            doubt += f" They may be heart rates. {NOT_HEART_RATES}"
        # A unit is named only if it gives an ordinary heart rate, so that it cannot mislead.
        units = self.likely_units(values, flags, as_stated=False)
        fitting = [unit for unit, scale in units.items() if RACING_S < typical * scale < 2.5]
        unit = fitting[0] if fitting else "samples and their rate as --fs, if they count samples"
        return InputError(
            f"The numbers in {self.label} of {self.path} do not look like RR intervals: {doubt} "
            f"If they are an ECG, give {if_ecg}. "
            f"If there really is one interval for each beat, give --unit {unit}."
        )

    def likely_units(
        self, intervals: Floats, flags: Flags, as_stated: bool = True
    ) -> dict[str, float]:
        """Seconds per unit for each unit that makes these a heart's intervals, likeliest first."""
        fs = flags.fs or self.stated_fs
        scales = {"s": 1.0, "ms": 1e-3, SAMPLES: 1 / fs if fs else 0.0}
        if as_stated and (unit := flags.unit or self.unit):
            is_count = unit in _COUNTS
            unit, scale = (SAMPLES, scales[SAMPLES]) if is_count else (unit, seconds_in(unit))
            if not scale:
                remedy = "their rate with --fs" if is_count else "--unit s, ms or s/N in its place"
                raise InputError(
                    f"The beats in {self.path} are in {unit[:20]!r}, whose length is not known. "
                    f"Give {remedy}."
                )
            return {unit: scale} if share_in_range(intervals * scale) >= 0.2 else {}
        whole = fs and np.allclose(intervals, np.rint(intervals), rtol=0, atol=1e-6)
        units = [SAMPLES, "s", "ms"] if whole else ["s", "ms"]
        units = [unit for unit in units if share_in_range(intervals * scales[unit]) >= 0.5]

        def oddness(unit: str) -> float:
            distance = abs(math.log(np.median(intervals) * scales[unit] / _USUAL_RR_S))
            if unit != SAMPLES:
                return distance
            if flags.fs:
                return distance - 0.05  # the flag wins a near tie, as between 1024 Hz and ms
            return distance + 0.4  # a title may give the rate of the ECG

        return {unit: scales[unit] for unit in sorted(units, key=oddness)}

    def recording(
        self, what: str, unit: str, flags: Flags, times_s: Floats, after_gap: NDArray[np.bool_]
    ) -> BeatRecording:
        if len(times_s) < 2:
            raise InputError(f"{self.path} holds no whole RR interval. Export it again.")
        fs = flags.fs or self.stated_fs
        if unit == SAMPLES:
            unit = f"samples at {fs:g} Hz"
        elif fs:
            rate = f"--fs {fs:g}" if flags.fs else f"The stated rate of {fs:g} Hz"
            self.notes.append(f"{rate} was not used: the {what} are in {unit}; --unit sets that.")
        skipped_s = float(times_s[0]) if times_s[0] > _LATEST_FIRST_BEAT_S else 0.0
        if skipped_s:
            times_s = times_s - skipped_s
            self.notes.append(
                f"Time is counted from the first beat, which the file puts at {skipped_s:.3f} s."
            )
        return BeatRecording(
            name=self.path.stem,
            files=(self.path,),
            times_s=times_s,
            after_gap=after_gap,
            duration_s=float(times_s[-1]),
            notes=tuple(dict.fromkeys(self.notes)),
            kind=self.kind,
            content=f"{what} in {self.label}, in {unit}",
            skipped_s=skipped_s,
        )
