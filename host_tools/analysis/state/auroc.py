"""The area under the ROC curve: how often a drowsy window outscores an awake one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from host_tools.recordings.model import Floats


@dataclass(frozen=True)
class Pairs:
    """Pairs of a drowsy and an awake window, with a row and a column for the group of each.

    From these the AUROC of any resample of the groups follows without ranking again.
    """

    won: Floats  # a tie counts half
    compared: Floats

    @classmethod
    def of(cls, drowsy: Sequence[Floats], awake: Sequence[Floats], weight: float = 1) -> "Pairs":
        """From each group's scores in either class. A drowsy window's pairs sum to `weight`."""
        sizes = [len(scores) for scores in drowsy]
        pooled, group = np.concatenate(drowsy), np.repeat(np.arange(len(drowsy)), sizes)
        columns = []
        for scores in map(np.sort, awake):
            below = (scores.searchsorted(pooled) + scores.searchsorted(pooled, "right")) / 2
            columns.append(np.bincount(group, below, len(drowsy)))
        awake_sizes = [len(scores) for scores in awake]
        each = weight / max(1, sum(awake_sizes))
        return cls(each * np.array(columns, float).T, each * np.outer(sizes, awake_sizes))

    def __add__(self, other: "Pairs") -> "Pairs":
        """The pairs of both. No window of one is compared with a window of the other."""
        return Pairs(self.won + other.won, self.compared + other.compared)

    def pooled(self, weights: Floats) -> Floats:
        """Over all windows, for each row of the groups' weights."""
        won, compared = ((weights @ pairs * weights).sum(-1) for pairs in (self.won, self.compared))
        return won / np.where(compared > 0, compared, np.nan)

    def each(self) -> Floats:
        """Within each group; NaN for one that lacks a class."""
        return self.pooled(np.eye(len(self.won)))

    def within(self, weights: Floats) -> Floats:
        """The mean of `each`, for each row of weights."""
        each = self.each()
        count = weights @ np.isfinite(each)
        return weights @ np.nan_to_num(each) / np.where(count > 0, count, np.nan)
