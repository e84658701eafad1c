"""Cleaning method `median`: keeps the beats that can be trusted and retimes those between."""

from edge.compat import const
from edge.fixedpoint import clamp
from edge.hrv.cleaning.running_median import RunningMedian
from edge.hrv.cleaning.viterbi import AHEAD, Viterbi
from edge.hrv.series import MAX_RR_TICKS, MIN_RR_TICKS, REPAIRED, Series
from edge.records import NORMAL, Beat
from edge.timebase import TICKS_MASK, ticks_diff

TYPE_CHECKING = False
if TYPE_CHECKING:
    from edge.hrv.cleaning.none import OnInterval

# The median RR follows the pulse within 8 beats. The median step spans several breaths.
_RR_SPAN = const(15)
_STEP_SPAN = const(47)
_LEAST_KNOWN = const(3)  # intervals needed before their median can count beats
_LEAST_STEP_TICKS = const(16)  # added to the median step: 4 ms, for the rounding of beat times
_SLOWER_PROOF = const(4)  # beats are not missed alternately for this long without a sign of noise
_MOST_FILLED = const(5)  # a hole of more intervals than this stays a gap

# Limits in median steps.
_CALM_STEPS = const(3)  # a beat with smaller steps on both sides is trusted without a search
_REPAIR_APART_STEPS = const(4)  # a repair this far from both its neighbours is no sinus interval
_LONE_APART_STEPS = const(6)  # nor is a measured one this far off, and by a sixth of its length
# Slow, deep breathing makes large steps, but along a smooth curve: three in five or more go the way
# of the one before. There an interval must also stay near the line between its neighbours.
_OFF_LINE_STEPS = const(3)
# A sinus node slows abruptly but speeds up gradually, so a conducted beat has two limits.
_PREMATURE_STEPS = const(3)
_PAUSE_STEPS = const(12)

_CONDUCTED = const(101)  # in place of a beat's quality


class MedianCleaner:
    """Holds a few beats back, and gives out intervals up to each beat that it comes to trust."""

    def __init__(self, series: Series, on_interval: "OnInterval") -> None:
        self._series = series
        self._on_interval = on_interval
        self._usual_rr = RunningMedian(_RR_SPAN)
        self._usual_step = RunningMedian(_STEP_SPAN)
        self._viterbi = Viterbi()
        self._running = False  # there is a trusted beat to go on from
        self._trusted_ticks = 0
        self._held = 0
        self._skipped = 0  # ectopic or doubtful beats since the last one held
        self._raw_rr = 0  # the latest interval as detected; 0 if unknown
        self._raw_step = 0
        self._smoothness = 0  # positive while the series follows a smooth curve
        self._last_rr = 0  # the latest one given out, and its step
        self._last_step = 0

    def add_beat(self, beat: Beat, conducted: bool) -> None:
        if beat.after_gap:
            self.flush()
        if beat.label != NORMAL:
            self._skipped = min(self._skipped + 1, _MOST_FILLED)
            return
        viterbi = self._viterbi
        if self._running:
            offset = ticks_diff(beat.ticks, self._trusted_ticks)
            span = offset - viterbi.offset_ticks[self._held]
            if span < MIN_RR_TICKS:
                return
            self._learn(span)
            if self._is_gap(span):
                self.flush()
            else:
                self._held = held = self._held + 1
                viterbi.offset_ticks[held] = offset
                quality = 100 if beat.quality is None else beat.quality
                viterbi.quality[held] = _CONDUCTED if conducted else quality
                viterbi.skipped[held] = self._skipped
                if held == AHEAD:
                    self._decide()
        if not self._running:
            self._running = True
            self._trusted_ticks = beat.ticks
        self._skipped = 0

    def settle(self, until_ticks: int) -> None:
        """A window is due: decide on the beats up to this time with what is in view."""
        offsets = self._viterbi.offset_ticks
        while self._held and ticks_diff(until_ticks, self._trusted_ticks) >= offsets[1]:
            self._decide()

    def flush(self) -> None:
        """The run of beats has ended: give out what is held, and join nothing to it."""
        while self._held:
            self._decide()
        self._running = False
        self._raw_rr = self._last_rr = self._last_step = 0

    def _learn(self, span: int) -> None:
        """The medians take intervals as detected, so that no repair can feed on itself."""
        if self._skipped or span > MAX_RR_TICKS:
            self._raw_rr = 0
            return
        self._usual_rr.add(span)
        step = span - self._raw_rr
        if self._raw_rr and 10 * abs(step) < 3 * self._usual_rr.median:  # larger ones are faults
            self._usual_step.add(abs(step))
            turned = step * self._raw_step <= 0
            self._smoothness += (-48 if turned else 32) - (self._smoothness >> 5)
            self._raw_step = step
        self._raw_rr = span

    def _is_gap(self, span: int) -> bool:
        if self._usual_rr.count < _LEAST_KNOWN:
            return not self._raw_rr
        return 2 * span > (2 * _MOST_FILLED + 1) * self._usual_rr.median

    def _decide(self) -> None:
        """Move on to the next beat that can be trusted."""
        viterbi = self._viterbi
        offsets = viterbi.offset_ticks
        usual = self._usual_rr.median
        step = self._usual_step.median + _LEAST_STEP_TICKS
        if self._usual_step.count < _STEP_SPAN >> 2:
            step = min(step, usual >> 4)  # one bad beat among so few can be the median
        before = self._last_rr or usual
        rr = offsets[1]
        calm = _CALM_STEPS * step
        if self._is_sinus(before, step) or (
            self._held > 1
            and abs(rr - before) < calm
            and abs(offsets[2] - rr - rr) < calm
            and 2 * rr < 3 * usual
        ):
            beat = 1
            self._give(rr, rr, viterbi.skipped[1] > 0)
        else:
            usual = max(usual, self._shortest_ahead())
            viterbi.run(self._held, usual, step, before, self._last_step)
            beat = viterbi.beat
            self._retime(before, step)
        self._advance(beat)

    def _is_sinus(self, before: int, step: int) -> bool:
        """Whether the next beat was conducted, and is neither premature nor the end of a pause."""
        viterbi, usual = self._viterbi, self._usual_rr.median
        if viterbi.quality[1] != _CONDUCTED or viterbi.skipped[1]:
            return False
        shorter, longer = min(before, usual), max(before, usual)
        least = shorter - min(_PREMATURE_STEPS * step, shorter >> 2)
        most = longer + min(_PAUSE_STEPS * step, (longer >> 1) + _CALM_STEPS * step)
        return least < viterbi.offset_ticks[1] < most

    def _shortest_ahead(self) -> int:
        """Several long intervals in a row are a slower pulse that the median has yet to follow."""
        if self._held < _SLOWER_PROOF:
            return 0
        offsets = self._viterbi.offset_ticks
        shortest = MAX_RR_TICKS
        for i in range(1, _SLOWER_PROOF + 1):
            if self._viterbi.skipped[i]:
                return 0
            shortest = min(shortest, offsets[i] - offsets[i - 1])
        return shortest

    def _retime(self, before: int, step: int) -> None:
        """Share a hop's time among its intervals, sloping as the intervals around it do."""
        viterbi = self._viterbi
        span, count = viterbi.offset_ticks[viterbi.beat], viterbi.intervals
        after = viterbi.after_ticks or before
        repaired = viterbi.beat > 1 or count > 1 or viterbi.skipped[1] > 0
        bridged = self._last_rr and viterbi.after_ticks and self._is_not_sinus(repaired, step)
        half = span // count >> 1  # caps the slope, so that the beats stay in order
        slope = clamp(after - before, half)
        start = 0
        for k in range(1, count + 1):
            end = span * k // count - slope * k * (count - k) // (2 * count + 2)
            if bridged:  # its time has passed all the same, so only the value is replaced
                self._give(end - start, before + (after - before) * k // (count + 1), True)
            else:
                self._give(end - start, end - start, repaired)
            start = end

    def _is_not_sinus(self, repaired: bool, step: int) -> bool:
        """Whether a hop is a pause, or holds a premature beat that restarted the heart's clock."""
        viterbi, before = self._viterbi, self._last_rr
        mean = viterbi.offset_ticks[viterbi.beat] // viterbi.intervals
        short = min(before, viterbi.after_ticks) - mean
        apart = max(short, mean - max(before, viterbi.after_ticks))
        if not repaired:
            if self._smoothness > 0 and apart > step:
                off_line = abs(mean - ((before + viterbi.after_ticks) >> 1))
                return off_line > _OFF_LINE_STEPS * step and 5 * off_line > mean
            return apart > _LONE_APART_STEPS * step and 6 * apart > mean
        early = viterbi.skipped[1] > 0 or 6 * viterbi.offset_ticks[1] < 5 * before
        if early and viterbi.intervals > 1 and short > step:
            return True
        return apart > _REPAIR_APART_STEPS * step

    def _give(self, span: int, rr: int, repaired: bool) -> None:
        """Give out the interval that follows the last one, unless no heart could have made it."""
        self._trusted_ticks = end_ticks = (self._trusted_ticks + span) & TICKS_MASK
        if not (MIN_RR_TICKS <= rr <= MAX_RR_TICKS and MIN_RR_TICKS <= span <= MAX_RR_TICKS):
            self._last_rr = self._last_step = 0
            return
        self._last_step = rr - (self._last_rr or rr)
        self._last_rr = rr
        self._series.append(end_ticks, span, rr, REPAIRED if repaired else 0)
        self._on_interval(end_ticks, rr, repaired)

    def _advance(self, beat: int) -> None:
        viterbi = self._viterbi
        offsets, quality, skipped = viterbi.offset_ticks, viterbi.quality, viterbi.skipped
        span = offsets[beat]
        self._held -= beat
        for i in range(1, self._held + 1):
            offsets[i] = offsets[i + beat] - span
            quality[i] = quality[i + beat]
            skipped[i] = skipped[i + beat]
