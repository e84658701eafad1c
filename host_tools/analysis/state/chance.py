"""When a warning counts for an onset, and how often it would by chance.

Chance is what the same prompts catch when they are shifted against the onset. Only the prompts of
awake time are shifted, since those near drowsiness may be right. They keep their spacing, so a
timer is credited with all that regular prompts catch, and a cluster with little more than one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edge.alerts.timings import CHECK_S, SECOND_CALL_S
from host_tools.analysis.study.labels import NEAR_S, Mask


class Reach(NamedTuple):
    """A prompt counts if it comes from `first_s` to `last_s` after the onset."""

    first_s: int
    last_s: int

    def first(self, prompts_s: Sequence[int], onset_s: float) -> float | None:
        """How long after the onset the first prompt that counts came, if any did."""
        after_s = (at - onset_s for at in prompts_s)
        return next((delay for delay in after_s if self.first_s <= delay <= self.last_s), None)

    def hits(self, prompts_s: Sequence[int], onsets_s: Sequence[float]) -> int:
        return sum(self.first(prompts_s, onset_s) is not None for onset_s in onsets_s)

    def catching_shifts(self, prompts_s: Sequence[int], awake: Mask) -> int:
        """Of all shifts by whole seconds, one for each awake second, how many catch an onset.

        A prompt catches it in as many shifts as the reach is long. Those in which the prompt
        before it does so too are counted once.
        """
        width_s = self.last_s - self.first_s + 1
        gaps_s = np.diff(prompts_s, prepend=-width_s)
        return int(np.minimum(gaps_s, width_s)[awake[list(prompts_s)]].sum())


AROUND = Reach(-NEAR_S, NEAR_S)
BEFORE = Reach(-NEAR_S, -1)
AFTER = Reach(0, NEAR_S)
# A sleeper leaves the first check after the onset unanswered, and the alarm follows both calls.
CHECK_IN_TIME = Reach(1, NEAR_S - CHECK_S - SECOND_CALL_S)
