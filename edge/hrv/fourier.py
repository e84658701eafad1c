"""A 256-point real FFT in integers, giving the magnitude and phase of its lowest bins."""

from array import array

from edge.compat import const

# No value in an FFT exceeds the sum of its input's magnitudes. Below this bound, a value times a
# Q10 twiddle factor fits 31 bits, and no stage needs to scale.
MAX_INPUT_SUM = const(1_000_000)

HALF_PI_Q12 = const(6434)

_HALF = const(128)

# A quarter of a sine wave in Q10. It is written out so that no platform's floats affect it.
# fmt: off
_SINE = array("h", (
    0, 25, 50, 75, 100, 125, 150, 175, 200, 224, 249, 273, 297, 321, 345, 369, 392, 415, 438, 460,
    483, 505, 526, 548, 569, 590, 610, 630, 650, 669, 688, 706, 724, 742, 759, 775, 792, 807, 822,
    837, 851, 865, 878, 891, 903, 915, 926, 936, 946, 955, 964, 972, 980, 987, 993, 999, 1004,
    1009, 1013, 1016, 1019, 1021, 1023, 1024, 1024,
))
# fmt: on


def cosine_q10(step: int) -> int:
    """The cosine of `step` 256ths of a turn, for steps from 0 to 128."""
    return _SINE[64 - step] if step <= 64 else -_SINE[step - 64]


def _reversed_bits(index: int) -> int:
    result = 0
    for bit in range(7):
        result |= (index >> bit & 1) << (6 - bit)
    return result


class Fourier:
    """Packs the real input into 128 complex points, transforms those and unpacks the result."""

    def __init__(self) -> None:
        # Lists, since both interpreters index them faster than arrays. They are free for other
        # work between `polar` and the next `transform`.
        self.real = [0] * _HALF
        self.imag = [0] * _HALF
        self._order = bytes(_reversed_bits(i) for i in range(_HALF))

    def transform(self, samples: "array[int]", shift: int) -> None:
        """Transform `samples / 2^shift`, padded with zeros. Their count is even."""
        real, imag, order = self.real, self.imag, self._order
        half = 1 << shift >> 1
        pairs = len(samples) >> 1
        for i in range(pairs):
            real[order[i]] = (samples[i + i] + half) >> shift
            imag[order[i]] = (samples[i + i + 1] + half) >> shift
        for i in range(pairs, _HALF):
            real[order[i]] = imag[order[i]] = 0
        self._first_two_stages()
        for stage in range(2, 7):
            self._stage(1 << stage)

    def _first_two_stages(self) -> None:
        """Four-point transforms, which need no multiplication."""
        real, imag = self.real, self.imag
        for i in range(0, _HALF, 4):
            j, k, m = i + 1, i + 2, i + 3
            sum_re, sum_im = real[i] + real[j], imag[i] + imag[j]
            gap_re, gap_im = real[i] - real[j], imag[i] - imag[j]
            re, im = real[k] + real[m], imag[k] + imag[m]
            turned_re, turned_im = imag[k] - imag[m], real[m] - real[k]
            real[i], imag[i] = sum_re + re, sum_im + im
            real[k], imag[k] = sum_re - re, sum_im - im
            real[j], imag[j] = gap_re + turned_re, gap_im + turned_im
            real[m], imag[m] = gap_re - turned_re, gap_im - turned_im

    def _stage(self, span: int) -> None:
        """Join transforms of `span` points in pairs."""
        real, imag = self.real, self.imag
        for first in range(span):
            step = first * _HALF // span
            cos = _SINE[64 - step] if step <= 64 else -_SINE[step - 64]
            sin = _SINE[step] if step <= 64 else _SINE[_HALF - step]
            i = first
            while i < _HALF:
                j = i + span
                re, im = real[j], imag[j]
                re, im = (re * cos + im * sin + 512) >> 10, (im * cos - re * sin + 512) >> 10
                base = real[i]
                real[i], real[j] = base + re, base - re
                base = imag[i]
                imag[i], imag[j] = base + im, base - im
                i = j + span

    def polar(self, magnitude: "array[int]", phase_q12: "array[int]") -> None:
        """Fill bins 1 to 64 with their magnitude and the size of their phase (0 to pi)."""
        real, imag = self.real, self.imag
        for k in range(1, 65):
            # The spectra of the even and the odd samples, from bin k and its mirror image.
            mirror_re, mirror_im = real[_HALF - k], imag[_HALF - k]
            even_re, even_im = (real[k] + mirror_re) >> 1, (imag[k] - mirror_im) >> 1
            odd_re, odd_im = even_im + mirror_im, mirror_re - even_re
            cos, sin = _SINE[64 - k], _SINE[k]
            re = even_re + ((odd_re * cos + odd_im * sin + 512) >> 10)
            across, up = abs(re), abs(even_im + ((odd_im * cos - odd_re * sin + 512) >> 10))

            # Least-squares polynomials in the tangent t (0 to 1) give sqrt(1 + t²) and atan(t),
            # both to better than one part in a thousand.
            long = across if across >= up else up
            t = ((across + up - long) << 10) // long if long else 0
            t2 = t * t >> 8
            excess = (2040 - ((450 - (108 * t2 >> 12)) * t2 >> 12)) * t2 >> 14
            magnitude[k] = long + ((long * excess + 512) >> 10)
            angle = (4079 - ((1196 - (339 * t2 >> 12)) * t2 >> 12)) * t >> 10
            if up > across:
                angle = HALF_PI_Q12 - angle
            phase_q12[k] = 2 * HALF_PI_Q12 - angle if re < 0 else angle
