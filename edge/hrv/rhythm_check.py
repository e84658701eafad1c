"""Recognises rhythms whose variability says nothing of the driver, from the beats as detected.

Three things mark an irregular one. Fibrillation and repeating ectopics make most steps in RR large,
without the autocorrelation that breathing gives them. A burst of bigeminy makes nearly every step
extreme, and shows sooner. A run of tachycardia starts abruptly and is soon over.

At the other extreme, a stuck sensor or a fixed-rate pacemaker repeats one interval.

An ECG adds evidence. A beat is conducted if it is sure, has the usual shape, and follows the usual
P wave at the usual distance. Moderate steps between such beats are no sign of fibrillation.
"""

from array import array

from edge.compat import const
from edge.fixedpoint import clamp
from edge.hrv.cleaning.running_median import RunningMedian
from edge.hrv.cleaning.viterbi import SURE_QUALITY
from edge.hrv.rate_check import RateCheck
from edge.hrv.series import MAX_RR_TICKS, MIN_RR_TICKS
from edge.hrv.signal_history import SignalHistory
from edge.records import DOUBTFUL, ECTOPIC, IRREGULAR, NO_VARIABILITY, NORMAL, Beat
from edge.timebase import ticks_diff

_PR_SPAN = const(9)
_PR_TOLERANCE_TICKS = const(64)  # 16 ms; PR shortens by about 10 ms after a deep breath

_LARGE = const(1)
_EXTREME = const(2)

# One bad beat in ten makes a quarter of the steps large, and fibrillation two thirds or more.
_SPAN = const(64)
_LARGE_TO_ENTER = const(37)
_LARGE_TO_STAY = const(26)
_BURST_SPAN = const(16)
_EXTREME_IN_BURST = const(13)

# A healthy heart varies more as it slows, so a large step is RR² / 10 s: 5 % at a pulse of 120
# and 10 % at 60. It is at least 20 ms, which coarse beat times alone can make, and at most 14 %.
_LARGE_DIVISOR_TICKS = const(40000)
_LEAST_LARGE_TICKS = const(80)
_SLOWEST_TICKS = const(5600)
# Premature atrial beats can have the usual P wave, so it excuses only steps under two large ones.
_MOST_SINUS_STEP = const(32)
# At a pulse under 60, a breath can be as short as three beats.
_SLOW_TICKS = const(4000)
# Up to a pulse of 80, steps that repeat every third beat are taken for quick breathing too, unless
# as many of the last 16 are extreme as in trigeminy.
_THREE_BEAT_TICKS = const(3000)
_EXTREME_IN_TRIGEMINY = const(5)

# An ectopic beat weighs as much as a typical step of fibrillation, even when on time.
_ECTOPIC_PENALTY = const(2500)

# A run starts within one beat at under 0.7 of the steady RR, and ends within this many beats.
_SHORTEST_RUN = const(5)  # two extra beats in a row make four short intervals
_LONGEST_RUN = const(64)

# Intervals within 1/256, about 3 ms, are one value that was rounded or timed in noise. The
# steadiest real hearts, in heart failure and sampled at 128 Hz, repeat a value up to 17 times.
_SAME_SHIFT = const(8)
_STUCK_REPEATS = const(24)


class RhythmCheck:
    """Marks the seconds of such rhythms in the history."""

    def __init__(self, history: SignalHistory) -> None:
        self.rate = RateCheck(history)
        self._history = history
        self._start_ticks = array("i", range(_SPAN))  # of the interval that ends each step
        self._kinds = bytearray(_SPAN)
        self._usual_pr = RunningMedian(_PR_SPAN)
        self.flush()

    def flush(self) -> None:
        """Forget the rhythm: the next beats may be another driver's."""
        for slot in range(_SPAN):
            self._kinds[slot] = 0
        self._slot = self._large = self._extreme = 0
        self._last_ticks: int | None = None
        self._last_rr = 0
        self._last_ectopic = False
        self._conducted = 0  # a bit for each of the last three beats
        self._small = 0  # and for each of the last two steps
        # The last steps, in sixteenths of a large one.
        self._step_1 = self._step_2 = self._step_3 = 0
        self._autocorrelation = 0  # of the steps; positive while breathing drives them
        self._third_lag = 0  # the same for breaths of three beats
        self._irregular = False
        self._steady_rr = 0  # the latest interval that two small steps led to
        self._run = 0  # short intervals in a row
        self._run_ticks = 0  # when they began
        self._repeated_rr = self._repeats = 0
        self._repeat_ticks = 0  # where the repeats that are not yet marked begin

    def add_beat(self, beat: Beat) -> bool:
        """Take the next beat, and tell whether it was conducted."""
        conducted = self._is_conducted(beat)
        self._conducted = (self._conducted << 1 | conducted) & 7
        start, before = self._last_ticks, self._last_rr
        ectopic = self._last_ectopic or beat.label == ECTOPIC
        self._last_ectopic = beat.label == ECTOPIC
        self._last_ticks = None if beat.label == DOUBTFUL else beat.ticks
        self._last_rr = 0
        if start is None or beat.after_gap or beat.label == DOUBTFUL:
            return conducted
        rr = ticks_diff(beat.ticks, start)
        if MIN_RR_TICKS <= rr <= MAX_RR_TICKS:
            self._last_rr = rr
            self.rate.add_interval(rr, beat.ticks)
            self._follow_repeats(rr, beat.ticks)
            if before:
                self._record(self._classify(rr, before, ectopic), start)
                self._judge(start, beat.ticks)
                self._follow_run(rr, before, start)
        return conducted

    def _is_conducted(self, beat: Beat) -> bool:
        pr, usual = beat.pr_ticks, self._usual_pr
        if pr is None or beat.label != NORMAL or (beat.quality or 0) < SURE_QUALITY:
            return False
        usual.add(pr)
        return abs(pr - usual.median) <= _PR_TOLERANCE_TICKS

    def _classify(self, rr: int, before: int, ectopic: bool) -> int:
        mean = (rr + before) >> 1
        large = max(mean * min(mean, _SLOWEST_TICKS) // _LARGE_DIVISOR_TICKS, _LEAST_LARGE_TICKS)
        step = clamp(((rr - before) << 4) // large, 48)
        # With r1 and r2 the steps' autocorrelations, this follows r1 - r2 / 2 + 0.1. That is -0.4
        # for fibrillation, lower for bigeminy, and positive for breaths of 3.2 beats or more.
        lagged = 10 * self._step_1 - 5 * self._step_2 + (3 * step if mean > _SLOW_TICKS else step)
        self._autocorrelation += step * lagged - (self._autocorrelation >> 5)
        # This follows r3 - 0.25. Fibrillation has an r3 of 0, and quick breathing about 0.5.
        lagged = 4 * self._step_3 if mean > _THREE_BEAT_TICKS else 0
        self._third_lag += step * (lagged - step) - (self._third_lag >> 5)
        # Atrial bigeminy can have the usual P wave, but no breath takes only two beats.
        alternating = step * self._step_1 < 0 < step * self._step_2
        self._step_3 = self._step_2
        self._step_2 = self._step_1
        self._step_1 = step
        if ectopic:
            self._autocorrelation -= _ECTOPIC_PENALTY
        small = abs(step) <= 16 and not ectopic
        self._small = (self._small << 1 | small) & 3
        if ectopic or abs(rr - before) > mean >> 2:
            return _EXTREME
        sinus = self._conducted == 7 and not alternating and abs(step) < _MOST_SINUS_STEP
        return 0 if small or sinus else _LARGE

    def _record(self, kind: int, start_ticks: int) -> None:
        kinds, slot = self._kinds, self._slot
        self._large += (kind > 0) - (kinds[slot] > 0)
        self._extreme += (kind >> 1) - (kinds[slot - _BURST_SPAN] >> 1)
        kinds[slot] = kind
        self._start_ticks[slot] = start_ticks
        self._slot = (slot + 1) % _SPAN

    def _judge(self, start_ticks: int, end_ticks: int) -> None:
        was_irregular = self._irregular
        enough = _LARGE_TO_STAY if was_irregular else _LARGE_TO_ENTER
        quick_breaths = self._third_lag > 0 and self._extreme < _EXTREME_IN_TRIGEMINY
        self._irregular = self._autocorrelation < 0 and not quick_breaths and self._large >= enough
        if self._irregular and was_irregular:
            self._history.mark(IRREGULAR, start_ticks, end_ticks)
        elif self._irregular:
            self._mark_back(_SPAN, end_ticks)
        elif self._autocorrelation < 0 and self._extreme >= _EXTREME_IN_BURST:
            self._mark_back(_BURST_SPAN, end_ticks)

    def _follow_run(self, rr: int, before: int, start_ticks: int) -> None:
        # A sinus rhythm takes several beats to speed up that much.
        short = 10 * rr < 7 * self._steady_rr and (self._run or 10 * rr < 7 * before)
        if short and self._run < _LONGEST_RUN:
            if not self._run:
                self._run_ticks = start_ticks
            self._run += 1
            return
        if self._run == _LONGEST_RUN:
            self._steady_rr = rr  # it is the new pulse
        elif self._run >= _SHORTEST_RUN:
            self._history.mark(IRREGULAR, self._run_ticks, start_ticks)
        elif self._small == 3:
            self._steady_rr = rr
        self._run = 0

    def _follow_repeats(self, rr: int, end_ticks: int) -> None:
        if abs(rr - self._repeated_rr) > rr >> _SAME_SHIFT:
            self._repeated_rr, self._repeats, self._repeat_ticks = rr, 1, end_ticks
        elif self._repeats < _STUCK_REPEATS - 1:
            self._repeats += 1
        else:
            self._history.mark(NO_VARIABILITY, self._repeat_ticks, end_ticks)
            self._repeat_ticks = end_ticks

    def _mark_back(self, span: int, end_ticks: int) -> None:
        """Mark from the first large one of the latest steps on."""
        slot = self._slot - span
        while not self._kinds[slot]:
            slot += 1
        self._history.mark(IRREGULAR, self._start_ticks[slot], end_ticks)
