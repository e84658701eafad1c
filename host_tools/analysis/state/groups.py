"""The independent units of a study, by which it is resampled and left out of a fit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from host_tools.analysis.study.index import STRESS
from host_tools.analysis.study.opening import Study
from host_tools.recordings.model import Floats

FEWEST_GROUPS = 5  # with fewer, even a gain in every one of them is luck more than once in twenty
TRUSTED_AWAKE_HOURS = 1  # a rate from less comes with a caution, and decides nothing

_RESAMPLES = 2000


class Estimate(NamedTuple):
    """A figure with the middle 95 % of its resamples. NaN is unknown."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Groups:
    """People, or where there is only one, that person's recordings."""

    members: dict[str, list[int]]  # by name, the positions of each one's recordings in the study
    unit: str  # "people", "trips" or "recordings"

    @classmethod
    def of(cls, study: Study) -> "Groups":
        """A `stress` episode says nothing of drowsiness, and is in no group."""
        positions = [at for at, each in enumerate(study.recordings) if each.entry.kind != STRESS]
        entries = [study.recordings[at].entry for at in positions]
        names, unit = [entry.person for entry in entries], "people"
        if len(set(names)) == 1:
            paths = [entry.path.resolve() for entry in entries]
            distinct = len({path.stem for path in paths}) == len(set(paths))
            names = [path.stem if distinct else str(path) for path in paths]
            unit = "trips" if all(entry.is_trip for entry in entries) else "recordings"
        members: dict[str, list[int]] = {}
        for position, name in zip(positions, names, strict=True):
            members.setdefault(name, []).append(position)
        return cls(members, unit)

    @property
    def singular(self) -> str:
        return "person" if self.unit == "people" else self.unit[:-1]

    def counted(self) -> str:
        count = len(self.members)
        return f"{count} {self.singular if count == 1 else self.unit}"

    def estimate(self, statistic: Callable[[Floats], Any]) -> Estimate:
        """`statistic` takes how often each group counts, or a row of that for each resample."""
        count = len(self.members)
        value = float(statistic(np.ones(count)))
        weights = np.random.default_rng(0).multinomial(count, [1 / count] * count, _RESAMPLES)
        resampled = statistic(weights.astype(float))
        known = resampled[np.isfinite(resampled)]
        # A figure that one group alone gives is the same in every resample that has it at all.
        if np.isfinite(statistic(1 - np.eye(count))).sum() < count:
            return Estimate(value, np.nan, np.nan)
        return Estimate(value, *np.quantile(known, (0.025, 0.975)).tolist())
