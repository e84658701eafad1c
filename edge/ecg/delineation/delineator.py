"""The P and T peaks of each beat, and whether it belongs to normal sinus rhythm."""

from edge.compat import const
from edge.ecg.delineation.average_beat import AverageBeat
from edge.ecg.delineation.search_zone import MEMORY_BEATS, R_STEP, STEPS, SearchZone
from edge.records import NORMAL
from edge.timebase import ticks_diff

TYPE_CHECKING = False
if TYPE_CHECKING:
    from edge.records import Beat
    from edge.settings.table import Settings

_AVERAGED_STEPS = const(164)

_P_SIGMA_TICKS = const(44)  # 11 ms
_T_SIGMA_TICKS = const(60)  # 15 ms
_RR_LIMIT_TICKS = const(1500)  # 3 × 125 ms from the running mean
_FIRST_RR_TICKS = const(3400)  # 850 ms, until an interval has been seen
_LONGEST_RR_TICKS = const(10000)  # 2.5 s; anything longer is a pause
_RESTART_TICKS = const(40000)  # after 10 s with no beat the electrodes may have moved
_SETTLING_BEATS = const(8)
_SURVEY_BEATS = const(14)  # between two searches of the average, once settled


class Delineator:
    """Measures beats in time order. Allocates nothing once built."""

    def __init__(self, classic: bool = False) -> None:
        self._sums = [0] * (STEPS + 1)
        self._average = AverageBeat()
        self._last_ticks: int | None = None
        self._choose(classic)

    def configure(self, settings: "Settings") -> None:
        """Take the choice of search from the settings."""
        classic = settings["ecg.waves"] == "classic"
        if classic != self._classic:
            self._choose(classic)

    def measure(self, beat: "Beat", trace: "list[int]", r_index: int) -> None:
        """Fill the beat's PR, RT and `sinus` from a ring of 2^n samples, valid 1 s either side."""
        normal = beat.label == NORMAL
        on_time = self._follow_rhythm(beat)
        self._sum(trace, r_index)
        self._holds_normal = normal
        if self._classic:
            p_ticks = self._p.find_classic(self._sums)
            t_ticks = self._t.find_classic(self._sums)
        else:
            learn = normal and self._average.beats > 0
            p_ticks = self._p.find(self._sums, learn)
            t_ticks = self._t.find(self._sums, learn)
        if normal and p_ticks is not None:
            self._p.follow(p_ticks)
        if normal and t_ticks is not None:
            self._t.follow(t_ticks)
        # The zones count from the sample nearest R, which lies this far before R itself.
        offset = ((beat.ticks + 8) & 15) - 8
        beat.pr_ticks = None if p_ticks is None else offset - p_ticks
        beat.rt_ticks = None if t_ticks is None else t_ticks - offset
        beat.sinus = normal and on_time and p_ticks is not None and t_ticks is not None

    def _choose(self, classic: bool) -> None:
        self._classic = classic
        if classic:  # bands of ±60 and ±100 ms for P, ±150 and ±400 ms for T
            self._p = SearchZone(_P_SIGMA_TICKS, 2, 7, 12)
            self._t = SearchZone(_T_SIGMA_TICKS, 4, 18, 50)
        else:  # ±28 and ±76 ms for P, ±60 and ±140 ms for T
            self._p = SearchZone(_P_SIGMA_TICKS, 2, 3, 9)
            self._t = SearchZone(_T_SIGMA_TICKS, 6, 7, 17)
        self._restart()

    def _restart(self) -> None:
        self._rr_ticks = _FIRST_RR_TICKS
        self._intervals = 0
        self._beats = 0
        self._holds_normal = False  # the sums are those of a normal beat
        self._average.beats = 0
        self._start_zones()

    def _start_zones(self) -> None:
        self._p.restart(-16 * self._rr_ticks // 100)
        self._t.restart(30 * self._rr_ticks // 100)

    def _follow_rhythm(self, beat: "Beat") -> bool:
        """Learn from the cycle now complete, and tell whether it was close to the mean RR."""
        last = self._last_ticks
        self._last_ticks = beat.ticks
        if last is None:
            return False
        rr_ticks = ticks_diff(beat.ticks, last)
        if not 0 < rr_ticks < _RESTART_TICKS:
            self._restart()
            return False
        if beat.after_gap or rr_ticks > _LONGEST_RR_TICKS:
            return False
        if self._intervals < MEMORY_BEATS:
            self._intervals += 1
        error = rr_ticks - self._rr_ticks
        self._rr_ticks += error // self._intervals
        if not self._classic:
            self._learn(rr_ticks)
        elif self._intervals < MEMORY_BEATS:
            self._start_zones()
        return self._intervals == 1 or abs(error) <= _RR_LIMIT_TICKS

    def _sum(self, trace: "list[int]", r_index: int) -> None:
        """Running sums of every second sample; P and T hold nothing near the 62 Hz this keeps."""
        sums = self._sums
        steps = STEPS if self._classic else _AVERAGED_STEPS
        # Counted back from the last sample, since a negative index wraps round by itself.
        at = (r_index + 2 * (steps - R_STEP - 1)) % len(trace) - 2 * steps
        total = 0
        for i in range(1, steps + 1):
            at += 2
            total += trace[at]
            sums[i] = total

    def _learn(self, rr_ticks: int) -> None:
        """Average the last beat. Once settled, every second will do, and a rare survey."""
        if not self._holds_normal:
            return
        self._beats += 1
        if self._beats <= _SETTLING_BEATS or self._beats & 1 == 0:
            self._average.add(self._sums, rr_ticks)
        if self._beats == _SETTLING_BEATS + _SURVEY_BEATS:
            self._beats = _SETTLING_BEATS
        if self._beats <= _SETTLING_BEATS:
            self._average.place(self._p, self._t, self._rr_ticks)
