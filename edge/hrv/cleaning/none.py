"""Cleaning method `off`: intervals as measured, less gaps and doubtful beats."""

from edge.hrv.series import MAX_RR_TICKS, MIN_RR_TICKS, Series
from edge.records import DOUBTFUL, Beat
from edge.timebase import ticks_diff

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    OnInterval = Callable[[int, int, bool], None]


class NoCleaner:
    """Every cleaner has these three public methods, and writes to the series."""

    def __init__(self, series: Series, on_interval: "OnInterval") -> None:
        self._series = series
        self._on_interval = on_interval
        self._last_ticks: int | None = None
        self._index = -2  # modulo 8, of the interval that the latest beat ends, those in gaps too

    def add_beat(self, beat: Beat, conducted: bool) -> None:
        self._index = (self._index + 1) & 7
        if beat.after_gap or beat.label == DOUBTFUL:
            self.flush()
        if beat.label == DOUBTFUL:
            return
        if self._last_ticks is not None:
            rr = ticks_diff(beat.ticks, self._last_ticks)
            if rr < MIN_RR_TICKS:
                return
            if rr > MAX_RR_TICKS:
                self.flush()
            else:
                self._add_interval(beat.ticks, rr)
        self._last_ticks = beat.ticks

    def settle(self, until_ticks: int) -> None:
        """A window is due: the series must hold the best that is known up to this time."""

    def flush(self) -> None:
        """The run of beats has ended: give out what is held, and join nothing to it."""
        self._last_ticks = None

    def _add_interval(self, end_ticks: int, rr_ticks: int) -> None:
        self._series.append(end_ticks, rr_ticks, rr_ticks, 0)
        self._on_interval(end_ticks, rr_ticks, False)
