"""One self-tuning search zone, with the test for its wave's presence.

A beat arrives as running sums of its samples at 8 ms steps, so that the mean of any band costs
one subtraction. Positions are indices of those steps, with R at `R_STEP`.
"""

from edge.compat import const
from edge.fixedpoint import clamp

TICKS_PER_STEP = const(32)
R_STEP = const(68)  # 544 ms before R: the longest PR and the band beyond it
STEPS = const(193)  # up to 1 s after R

MEMORY_BEATS = const(28)  # 25 s at a usual pulse, a cut-off of 0.04 Hz
_LEAST_BEATS = const(5)  # fewer cannot show that a wave recurs
_LEAST_HEIGHT = const(5)  # 8 µV; a lower wave cannot be told from the filters' ripple
_MOST_TILT = const(4096)  # in 1/16 unit a step, 48 mV/s; keeps the search within 31 bits


class SearchZone:
    """Follows one wave from beat to beat."""

    def __init__(self, sigma_ticks: int, smooth: int, inner: int, outer: int) -> None:
        """The last three are half-widths in steps: of the smoothing and of the test's bands."""
        self._first_sigma_ticks = sigma_ticks
        self._smooth = smooth
        self._inner = inner
        self._outer = outer
        self._slope_q4 = 0  # across the outer bands last measured
        self._height_q4 = 0
        self.restart(0)

    def restart(self, centre_ticks: int) -> None:
        """Forget the wave, and expect it upright at this distance from R."""
        self.first = 0  # the bands stay within these steps
        self.last = STEPS - 1
        self._tilt_q4 = 0
        self.move(centre_ticks, 1, 0)

    def move(self, centre_ticks: int, sign: int, height: int) -> None:
        """Put the zone, at its first width, on a wave that is upright (1) or inverted (-1)."""
        if not height or self._height_q4 >> 5 > height:  # what was learned belongs to another wave
            self._beats = self._height_q4 = self._scatter_q4 = 0
        self.centre_q4 = centre_ticks << 4
        self.sign = sign
        self._variance = self._first_sigma_ticks * self._first_sigma_ticks
        self._sigma_ticks = self._first_sigma_ticks

    def find_classic(self, sums: "list[int]") -> "int | None":
        """The peak's distance from R in ticks, by the published search and test alone."""
        ticks = self._peak(sums)
        return ticks if ticks is not None and self._height(sums, ticks) > 0 else None

    def find(self, sums: "list[int]", learn: bool) -> "int | None":
        """The same on a levelled baseline, for a wave that recurs and has its usual height."""
        centre = self._step(self.centre_q4 >> 4)
        level = self._outer_level(sums, centre)
        self._tilt_q4 = clamp(self._slope_q4, _MOST_TILT)
        if learn:
            self._learn_height(self.sign * ((sums[centre + 2] - sums[centre - 1]) // 3 - level))
        if not self.recurs():
            return None
        usual = self._height_q4 >> 4
        ticks = self._peak(sums)
        return ticks if ticks is not None and 4 * self._height(sums, ticks) > usual else None

    def recurs(self) -> bool:
        """Whether beat after beat has a wave here, unlike a flat lead, fibrillation or noise."""
        height = self._height_q4 >> 4
        stands_out = height >= _LEAST_HEIGHT and height >= self._scatter_q4 >> 4
        return stands_out and self._beats >= _LEAST_BEATS

    def follow(self, ticks: int) -> None:
        """Move the centre and the width towards the running mean and deviation."""
        error = ticks - (self.centre_q4 >> 4)
        self.centre_q4 += (error << 4) // MEMORY_BEATS
        self._variance += (error * error - self._variance) // MEMORY_BEATS
        # One Newton step a beat tracks the square root. The limits keep the zone from closing on
        # a steady wave and from opening without end on noise.
        sigma = (self._sigma_ticks + self._variance // self._sigma_ticks) >> 1
        first = self._first_sigma_ticks
        self._sigma_ticks = max(first * 3 >> 2, min(sigma, 2 * first))

    def _step(self, ticks: int) -> int:
        step = R_STEP + (ticks + TICKS_PER_STEP // 2) // TICKS_PER_STEP
        if step >= self.last:
            step = self.last - 1
        return step if step > self.first else self.first + 1

    def _learn_height(self, height: int) -> None:
        """Average the height at the zone's centre, where noise adds nothing to the mean."""
        error_q4 = (height << 4) - self._height_q4
        if self._beats < MEMORY_BEATS:
            self._beats += 1
        beats = self._beats
        if beats > _LEAST_BEATS:  # from here on, one artefact counts for little
            limit = 3 * self._scatter_q4 + (_LEAST_HEIGHT << 4)
            error_q4 = clamp(error_q4, limit)
        self._height_q4 += error_q4 // beats
        if beats > 1:
            self._scatter_q4 += (abs(error_q4) - self._scatter_q4) // beats

    def _peak(self, sums: "list[int]") -> "int | None":
        """The highest local maximum within three deviations of the centre."""
        wide = self._smooth
        narrow = wide >> 1  # two nested boxes make a nearly triangular window
        centre = self.centre_q4 >> 4
        reach = 3 * self._sigma_ticks
        start = max(self._step(centre - reach) - 1, wide)
        stop = min(self._step(centre + reach) + 2, STEPS - wide)
        sign = self.sign
        tilt = self._tilt_q4 * (wide + narrow + 1) >> 3
        found = None
        best = before = here = 0
        for i in range(start, stop):
            after = sums[i + wide + 1] - sums[i - wide] + sums[i + narrow + 1] - sums[i - narrow]
            after = sign * (after - tilt * i)
            if before < here >= after and i > start + 1 and (found is None or here > best):
                best = here
                vertex = (after - before) * (TICKS_PER_STEP // 2) // (2 * here - before - after)
                found = (i - 1 - R_STEP) * TICKS_PER_STEP + vertex
            before = here
            here = after
        return found

    def _height(self, sums: "list[int]", ticks: int) -> int:
        """The peak's height above the outer band, or 0 if under 1.5 times that above the inner."""
        step = self._step(ticks)
        peak = sums[step + 1] - sums[step]
        start, stop = step - self._inner, step + self._inner + 1
        if start < self.first:
            start = self.first
        if stop > self.last:
            stop = self.last + 1
        above_inner = self.sign * (peak - (sums[stop] - sums[start]) // (stop - start))
        above_outer = self.sign * (peak - self._outer_level(sums, step))
        return above_outer if 2 * above_outer >= 3 * above_inner else 0

    def _outer_level(self, sums: "list[int]", step: int) -> int:
        """The mean of the two outer bands. One that does not fit shrinks to its last step."""
        # Comparisons, as `min` and `max` cost several times as much on either interpreter.
        start, left_stop = step - self._outer, step - self._inner
        if start < self.first:
            start = self.first
        if left_stop <= start:
            left_stop = start + 1
        right_start, stop = step + self._inner + 1, step + self._outer + 1
        if stop > self.last:
            stop = self.last + 1
        if right_start >= stop:
            right_start = stop - 1
        left = (sums[left_stop] - sums[start]) // (left_stop - start)
        right = (sums[stop] - sums[right_start]) // (stop - right_start)
        self._slope_q4 = ((right - left) << 5) // (right_start + stop - start - left_stop)
        return (left + right) >> 1
