"""Runs the RR series through method 1's filter, which changes values and leaves times alone."""

from array import array

from edge.compat import const
from edge.hrv.plain import PlainCleaner
from edge.hrv.series import FOLLOWS, INDEX_MASK, MAX_RR_TICKS, MIN_RR_TICKS, REPAIRED, Series
from edge.hrv.wavelet import DELAY, WaveletCleaner
from edge.records import Beat

TYPE_CHECKING = False
if TYPE_CHECKING:
    from edge.hrv.plain import OnInterval

_RAW_MASK = const(127)  # the ring of raw intervals outlasts the filter's delay
_GRID_MASK = const(7)  # three levels of the transform repeat every 8 intervals


class FilteredCleaner(PlainCleaner):
    """Intervals enter the series as measured, and are overwritten as the filter catches up."""

    def __init__(self, series: Series, on_interval: "OnInterval", selective: bool) -> None:
        super().__init__(series, on_interval)
        self._filter = WaveletCleaner(selective, self._take_final)
        self._raw_ticks = array("H", range(_RAW_MASK + 1))
        self._preview = array("i", range(DELAY + 1))
        self._oldest = series.head  # where the oldest interval in the filter lies in the series
        self._index = -2  # of the interval that the latest beat ends, counting those in gaps

    def add_beat(self, beat: Beat) -> None:
        self._index = (self._index + 1) & _GRID_MASK
        PlainCleaner.add_beat(self, beat)

    def settle(self, until_ticks: int) -> None:
        for i in range(self._filter.preview(self._preview)):
            self._overwrite((self._oldest + i) & INDEX_MASK, self._preview[i])

    def flush(self) -> None:
        self._filter.flush()
        PlainCleaner.flush(self)

    def _pass_on(self, end_ticks: int, rr_ticks: int) -> None:
        self._raw_ticks[(self._series.head - 1) & _RAW_MASK] = rr_ticks
        self._filter.push(rr_ticks, self._index)

    def _take_final(self, rr_ticks: int) -> None:
        series, index = self._series, self._oldest
        self._oldest = (index + 1) & INDEX_MASK
        repaired = self._overwrite(index, rr_ticks)
        self._on_interval(series.end_ticks[index], series.rr_ticks[index], repaired)

    def _overwrite(self, index: int, rr_ticks: int) -> bool:
        """The filter touches most values a little. A change of over an eighth is a repair."""
        series, raw = self._series, self._raw_ticks[index & _RAW_MASK]
        series.rr_ticks[index] = max(MIN_RR_TICKS, min(rr_ticks, MAX_RR_TICKS))
        repaired = abs(rr_ticks - raw) > raw >> 3
        series.flags[index] = series.flags[index] & FOLLOWS | (REPAIRED if repaired else 0)
        return repaired
