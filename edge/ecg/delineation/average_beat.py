"""The driver's running average beat, which shows where P and T lie and which way they point."""

from edge.compat import const
from edge.ecg.delineation.search_zone import R_STEP, TICKS_PER_STEP
from edge.fixedpoint import clamp, log2_q4

TYPE_CHECKING = False
if TYPE_CHECKING:
    from edge.ecg.delineation.search_zone import SearchZone

# A bin is two steps, 16 ms. Its value is in 1/8 of the trace's unit, about 0.19 µV.
_TICKS_PER_BIN = const(64)
_R_BIN = const(34)
_BINS = const(82)  # up to 770 ms after R
_MEMORY = const(16)  # beats in the average
# One beat counts as differing by at most 0.4 mV plus twice the average. So an artefact weighs
# little, even among the first beats, when the electrodes are still settling.
_MOST_CHANGE = const(2048)
_QRS_SLOPE_RATIO = const(6)  # QRS lasts while it has a sixth of its steepest slope

_SHORTEST_PR_BINS = const(5)  # 76 ms
_LONGEST_PR_BINS = const(25)  # 400 ms
_LONGEST_RT_BINS = const(37)  # 590 ms
_P_FLANK_BINS = const(4)  # a wave has fallen back within this distance of its peak
_T_FLANK_BINS = const(7)

# A candidate's score is a `log2_q4`, in which 16 stands for a factor of two.
_RIPPLE = const(16)  # 3 µV, added to each flank, so that a wave on a slope is not ruled out
_P_DISTANCE_COST = const(4)  # in sixteenths, times the squared bins from the usual place
_T_DISTANCE_COST = const(12)
_FAR_COST = const(72)  # and no more, so that a plain T is found however long QT is
_UPRIGHT = const(14)  # of two like lobes, P is the positive one, and T points as P does
_INCUMBENT = const(6)  # no hopping between near equals


class AverageBeat:
    """Averages beats, and puts the two zones on the waves that it finds in the average."""

    def __init__(self) -> None:
        self.beats = 0  # set to 0 to start afresh
        self._bins = [0] * _BINS

    def add(self, sums: "list[int]", rr_ticks: int) -> None:
        """Take a beat's running sums, up to 128 ms before the next R, which may be early."""
        if self.beats < _MEMORY:
            self.beats += 1
        beats = self.beats
        bins = self._bins
        level = (sums[R_STEP - 8] - sums[R_STEP - 24]) >> 3  # from 190 to 65 ms before R
        before = at = 0
        for i in range(min(_R_BIN + max(rr_ticks // _TICKS_PER_BIN - 8, 14), _BINS)):
            at += 2
            after = sums[at]
            change = 4 * (after - before - level) - bins[i]
            before = after
            if abs(change) > _MOST_CHANGE:
                change = clamp(change, _MOST_CHANGE + 2 * abs(bins[i]))
            bins[i] += change // beats

    def place(self, p: "SearchZone", t: "SearchZone", rr_ticks: int) -> None:
        """Find QRS, then T after it, then P between the last T and QRS."""
        rr = rr_ticks // _TICKS_PER_BIN
        onset = self._qrs_edge(-1) - 1  # a bin early, lest the foot of QRS make a trough of PR
        end = self._qrs_edge(1)

        # T peaks in the first 70 % of the cycle, and its bands stop before the next P.
        latest = min(max(rr - 10, rr * 5 // 9), rr * 7 // 10, _LONGEST_RT_BINS)
        latest = max(_R_BIN + latest, end + 3)
        t.first = 2 * end
        t.last = 2 * max(latest + 2, min(latest + _T_FLANK_BINS, _R_BIN + rr - 12)) + 1
        usual = _R_BIN + 9 + rr // 7  # 290 ms at 60 beats a minute, 215 ms at 120
        t_bin = self._choose(t, latest, usual, _T_FLANK_BINS, p.sign if p.recurs() else 1)

        # P peaks after the last T has ended, most often about 100 ms before QRS starts.
        earliest = max(_R_BIN - _LONGEST_PR_BINS, t_bin - rr + 5 + rr // 12)
        p.first = 2 * min(earliest, onset - 4) - 4
        p.last = 2 * onset + 1
        self._choose(p, min(onset - 2, _R_BIN - _SHORTEST_PR_BINS), onset - 7, _P_FLANK_BINS, 1)

    def _qrs_edge(self, direction: int) -> int:
        """The first bin on one side of R from which the slope stays gentle for 32 ms."""
        bins = self._bins
        steepest = 0
        for i in range(_R_BIN - 4, _R_BIN + 4):
            steepest = max(steepest, abs(bins[i + 1] - bins[i]))
        gentle = steepest // _QRS_SLOPE_RATIO
        i = _R_BIN + 2 * direction
        for _ in range(7):  # QRS reaches at most 144 ms from R
            beyond = bins[i + direction]
            if abs(beyond - bins[i]) < gentle and abs(bins[i + 2 * direction] - beyond) < gentle:
                break
            i += direction
        return i

    def _choose(self, zone: "SearchZone", latest: int, usual: int, flank: int, upright: int) -> int:
        """Move the zone to the candidate that is most like a wave, and return its bin.

        A candidate is where the average bends most. Unlike a turning point, that also finds a P
        on the slope of T.
        """
        bins = self._bins
        first = zone.first >> 1
        last = zone.last >> 1
        current = (R_STEP + (zone.centre_q4 >> 4) // TICKS_PER_STEP) >> 1
        best = -9999
        best_sign = height = before = here = 0
        chosen = usual
        for i in range(first - 1, latest + 1):
            after = 2 * bins[i + 1] - bins[max(i + 2 - flank, first)] - bins[min(i + flank, last)]
            sign = 1 if here > 0 else -1
            if i > first and sign * before < sign * here >= sign * after:
                left = self._drop(i, max(i - flank, first), sign)
                right = self._drop(i, min(i + flank, last), sign)
                score = log2_q4(left + _RIPPLE) + log2_q4(right + _RIPPLE)
                if flank == _P_FLANK_BINS:  # its fall counts twice, as the last T may hide its rise
                    score += log2_q4(right + _RIPPLE) - (_P_DISTANCE_COST * (i - usual) ** 2 >> 4)
                else:
                    score -= min(_T_DISTANCE_COST * (i - usual) ** 2 >> 4, _FAR_COST)
                if sign == upright:
                    score += _UPRIGHT
                if sign == zone.sign and abs(i - current) <= 2:
                    score += _INCUMBENT
                if score > best:
                    best = score
                    best_sign = sign
                    chosen = i
                    height = (left + right + 15) >> 4  # their mean, in the trace's unit
            before = here
            here = after
        # A zone that holds its wave centres itself. One that does not may be just beside it.
        on_wave = best_sign == zone.sign and abs(chosen - current) <= 1 and zone.recurs()
        if best_sign and not on_wave:
            zone.move((chosen - _R_BIN) * _TICKS_PER_BIN + TICKS_PER_STEP // 2, best_sign, height)
        return chosen

    def _drop(self, peak: int, far: int, sign: int) -> int:
        """How far the average falls from a peak on the way to another bin."""
        bins = self._bins
        top = bins[peak]
        drop = 0
        for i in range(min(peak, far), max(peak, far) + 1):
            fall = sign * (top - bins[i])
            if fall > drop:
                drop = fall
        return drop
