"""Beats to windows: cleans the RR series and gives the HRV measures of the last two minutes."""

from edge.compat import const
from edge.hrv.cleaning.median import MedianCleaner
from edge.hrv.fourier import Fourier
from edge.hrv.rhythm_check import RhythmCheck
from edge.hrv.series import REPAIRED, WINDOW_S, WINDOW_TICKS, Series
from edge.hrv.signal_history import SignalHistory, second_ticks
from edge.hrv.spectrum import Spectrum
from edge.hrv.tachogram import Tachogram
from edge.hrv.time_domain import TimeDomain, pulse_milli
from edge.records import FILLING, TOO_FEW_BEATS, WRONG_INTERVALS, Beat, Window
from edge.timebase import TICKS_MASK, TICKS_PER_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from edge.hrv.cleaning.none import NoCleaner, OnInterval
    from edge.settings.table import Settings

_EVERY_S = const(10)
# A window's work is done in three steps, this long after its end. The first waits for late beats
# and the cleaner's look-ahead.
_CLOSE_AFTER_S = const(7)
_TRANSFORM_AFTER_S = const(8)
EMIT_AFTER_S = const(9)

_RECENT_S = const(30)
# Measures need intervals over three quarters of their span (90 s holds over three cycles of the
# slowest LF wave), and half of the span must be measured and not estimated.
_LEAST_COVERED_PERCENT = const(75)
_LEAST_MEASURED_PERCENT = const(50)
# With no usable beat in its last 15 s, a window describes the past and not the driver.
_STALE_TICKS = const(60000)
# After this long without a beat, the next one is joined to nothing.
_SILENCE_S = const(10)


class HrvPipeline:
    """Takes beats and the passing seconds, and gives out a window for every tenth second."""

    def __init__(
        self, settings: "Settings", on_interval: "OnInterval", on_window: "Callable[[Window], None]"
    ) -> None:
        fourier = Fourier()
        self.spectrum = Spectrum(fourier)  # that of the latest window with measures
        self._on_interval = on_interval
        self._on_window = on_window
        self._series = Series()
        self._history = SignalHistory()
        self._rhythm = RhythmCheck(self._history)
        self._tachogram = Tachogram(fourier.real, fourier.imag)  # their steps never overlap
        self._time_domain = TimeDomain()
        self._window = Window()
        self._time_s = 0
        self._silent_s = 0
        self._method = settings["cleaning.method"]
        self._cleaner = self._build_cleaner()
        self.configure(settings)

    def configure(self, settings: "Settings") -> None:
        """Apply new settings. Intervals that are already cleaned stay as they are."""
        self._drowsy_amplitude_mhz = settings["k.drowsy_amplitude_cutoff_mhz"]
        self._drowsy_phase_mhz = settings["k.drowsy_phase_cutoff_mhz"]
        self._stress_amplitude_mhz = settings["k.stress_amplitude_cutoff_mhz"]
        self._stress_phase_mhz = settings["k.stress_phase_cutoff_mhz"]
        if settings["cleaning.method"] != self._method:
            self._cleaner.flush()
            self._method = settings["cleaning.method"]
            self._cleaner = self._build_cleaner()

    def _build_cleaner(self) -> "MedianCleaner | NoCleaner":
        if self._method == "median":
            return MedianCleaner(self._series, self._on_interval)
        # The other methods are imported only when chosen: their code takes heap on a Pico.
        if self._method == "off":
            from edge.hrv.cleaning.none import NoCleaner

            return NoCleaner(self._series, self._on_interval)
        from edge.hrv.cleaning.wavelet import WaveletCleaner

        return WaveletCleaner(self._series, self._on_interval, self._method == "wavelet")

    def add_beat(self, beat: Beat) -> None:
        """Take the next beat, at most 3 s after its time."""
        self._silent_s = 0
        self._cleaner.add_beat(beat, self._rhythm.add_beat(beat))

    def end_second(self, time_s: int, condition: str) -> None:
        """The second up to `time_s` has passed, with the signal in this condition."""
        self._time_s = time_s
        self._history.add_second(time_s, condition)
        if self._silent_s < _SILENCE_S:
            self._silent_s += 1
            if self._silent_s == _SILENCE_S:
                self._rhythm.flush()
                self._cleaner.flush()
        if time_s >= _EVERY_S:
            self._step(time_s)

    def withhold(self, seconds: int) -> None:
        """The beats of this many of the latest seconds were wrong."""
        now = second_ticks(self._time_s)
        self._history.mark(WRONG_INTERVALS, now - seconds * TICKS_PER_S, now)

    def finish(self) -> None:
        """The input has ended: give out the intervals and the window still held."""
        self._cleaner.flush()
        if self._time_s >= _EVERY_S:
            for time_s in range(self._time_s + 1, (self._time_s // _EVERY_S + 1) * _EVERY_S):
                self._step(time_s)
        self._time_s = 0  # nothing is pending now

    def _step(self, time_s: int) -> None:
        after_s = time_s % _EVERY_S
        window = self._window
        if after_s == _CLOSE_AFTER_S:
            self._close(time_s - after_s)
            if not window.reason:
                self._time_domain.measure(self._series, window)
                self._tachogram.resample(self._series)
            self._series.drop_provisional()
        elif after_s == _TRANSFORM_AFTER_S and not window.reason:
            self.spectrum.transform(self._tachogram)
        elif after_s == EMIT_AFTER_S:
            if not window.reason:
                self._measure_spectrum()
            self._on_window(window)

    def _close(self, end_s: int) -> None:
        """Collect the window's intervals, and decide whether they are enough."""
        window, series, history = self._window, self._series, self._history
        Window.__init__(window)
        window.end_s = end_s
        end_ticks = second_ticks(end_s)
        self._cleaner.settle(end_ticks)
        history.review(end_s)
        series.move_window((end_ticks - WINDOW_TICKS) & TICKS_MASK, history.barred)
        window.quality_milli = self._quality_milli()
        window.stepping = self._rhythm.rate.stepped_ticks > 0

        window.reason = history.veto(end_s)
        if window.reason:
            return
        fresh = series.count and series.end_ticks[series.count - 1] > WINDOW_TICKS - _STALE_TICKS
        if fresh and end_s >= _RECENT_S:
            window.recent_hr_milli = self._recent_pulse_milli()
        span_s = min(end_s, WINDOW_S)
        if not fresh or not _enough(series.total_ticks, series.repaired_ticks, span_s):
            window.reason = history.main_cause()
            if end_s < WINDOW_S and window.reason == TOO_FEW_BEATS:
                window.reason = FILLING
        elif end_s < WINDOW_S:
            window.reason = FILLING
            if end_s >= _RECENT_S:
                window.hr_milli = pulse_milli(series.count, series.total_ticks)

    def _quality_milli(self) -> int:
        series = self._series
        if not series.count:
            return 0
        measured = series.total_ticks - series.repaired_ticks
        # The window cuts through an interval at each end. Count the parts that lie inside.
        if not series.flags[0] & REPAIRED:
            measured -= max(series.rr_ticks[0] - series.end_ticks[0], 0)
        last = series.count - 1
        tail = WINDOW_TICKS - series.end_ticks[last]
        if 2 * tail < 3 * series.rr_ticks[last] and not series.flags[last] & REPAIRED:
            measured += tail
        return min((measured * 1000 + (WINDOW_TICKS >> 1)) // WINDOW_TICKS, 1000)

    def _recent_pulse_milli(self) -> "int | None":
        series = self._series
        total = repaired = 0
        i = series.count
        while i and series.end_ticks[i - 1] > WINDOW_TICKS - _RECENT_S * TICKS_PER_S:
            i -= 1
            total += series.rr_ticks[i]
            if series.flags[i] & REPAIRED:
                repaired += series.rr_ticks[i]
        enough = _enough(total, repaired, _RECENT_S)
        return pulse_milli(series.count - i, total) if enough else None

    def _measure_spectrum(self) -> None:
        window, spectrum = self._window, self.spectrum
        spectrum.resolve(window)
        window.k_amplitude_milli = spectrum.k_amplitude_milli(self._drowsy_amplitude_mhz)
        window.k_phase_milli = spectrum.k_phase_milli(self._drowsy_phase_mhz)
        window.k_amplitude_stress_milli = spectrum.k_amplitude_milli(self._stress_amplitude_mhz)
        window.k_phase_stress_milli = spectrum.k_phase_milli(self._stress_phase_mhz)


def _enough(total_ticks: int, repaired_ticks: int, span_s: int) -> bool:
    percent_ticks = span_s * TICKS_PER_S // 100
    return (
        total_ticks >= _LEAST_COVERED_PERCENT * percent_ticks
        and total_ticks - repaired_ticks >= _LEAST_MEASURED_PERCENT * percent_ticks
    )
