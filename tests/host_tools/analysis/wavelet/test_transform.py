import math

import numpy as np
import pytest
from scipy.special import eval_hermitenorm

from host_tools.analysis.wavelet.skeleton import skeleton
from host_tools.analysis.wavelet.table import read_transform, write_transform
from host_tools.analysis.wavelet.transform import WaveletBank, inverse, scales_ms, transform
from host_tools.errors import InputError


def bump(fs, centre_s=2.0, width_s=0.02):
    return np.exp(-0.5 * ((np.arange(4 * fs) / fs - centre_s) / width_s) ** 2)


@pytest.mark.parametrize("order", [1, 2, 3, 4, 9])
def test_coefficients_equal_the_defining_integral(ecg208, order):
    ecg = ecg208[:1000]
    result = transform(ecg, 250, order)
    for row in (13, 16, 20):
        scale = result.scales_ms[row]
        t = (np.arange(1000) - 480) * 4 / scale
        wavelet = -eval_hermitenorm(order, t) * np.exp(-t * t / 2)
        wavelet /= math.sqrt(scale * math.gamma(order + 0.5))
        assert result.coefficients_uv[row, 480] == pytest.approx(4000 * ecg @ wavelet, abs=1e-3)


@pytest.mark.parametrize("order", [1, 2, 3, 8, 64])
@pytest.mark.parametrize("length", [2, 997, 1000])
def test_the_inverse_is_exact(ecg208, order, length):
    ecg = ecg208[:length] + 300
    assert inverse(transform(ecg, 250, order)) == pytest.approx(ecg, abs=1e-9)


def test_the_scales_and_not_the_remainder_carry_the_ecg():
    bank = WaveletBank(1250, 250, 2, scales_ms(250))  # 0.1 Hz a bin
    assert bank.coarse_gain[1] > 0.999 and bank.coarse_gain[50:].max() < 1e-6


def test_order_two_ignores_a_sloping_baseline():
    ramp = transform(np.linspace(5, 9, 2000), 250)
    assert np.abs(ramp.coefficients_uv[:, 500:1500]).max() < 0.01


def test_coefficients_do_not_depend_on_the_sample_rate():
    slow, fast = transform(bump(250), 250), transform(bump(1000), 1000)
    assert slow.coefficients_uv[:, 500] == pytest.approx(fast.coefficients_uv[8:, 2000], rel=1e-6)


def test_a_bump_has_one_ridge_between_two_valleys_that_part():
    left, ridge, right = skeleton(transform(bump(250), 250))
    assert [left.maximum, ridge.maximum, right.maximum] == [False, True, False]
    assert (ridge.times_s == 2).all() and ridge.scales_ms[-1] == 128
    apart_s = np.sqrt(3 * (0.02**2 + (right.scales_ms / 1000) ** 2))
    assert right.times_s - 2 == pytest.approx(apart_s, abs=0.003)


@pytest.mark.parametrize("fs", [128, 360, 499.7])
def test_the_table_inverts_with_its_gap(tmp_path, ecg208, fs):
    ecg = ecg208[:500].copy()
    ecg[100:120] = np.nan
    write_transform(tmp_path / "t.csv", transform(ecg, fs, 3, start_s=7000))
    result = read_transform(tmp_path / "t.csv")
    assert (result.fs, result.order, result.start_s) == (fs, 3, 7000)
    np.testing.assert_allclose(inverse(result), ecg, atol=1e-5)


@pytest.mark.parametrize(
    "spoil, cause",
    [
        (lambda lines: [], "not a table"),
        (lambda lines: lines[:1], "do not rise"),
        (lambda lines: [line.replace(",", ";") for line in lines], "not a table"),
        (lambda lines: [*lines[:-1], lines[-1][:30]], "not a table"),
        (lambda lines: lines[:5] + lines[6:], "do not rise"),
        (lambda lines: [lines[0].replace("g2_4.000", "g2_5.000"), *lines[1:]], "lacks a scale"),
    ],
)
def test_a_spoilt_table_is_refused(tmp_path, ecg208, spoil, cause):
    path = tmp_path / "t.csv"
    write_transform(path, transform(ecg208[:20], 250))
    path.write_text("\n".join(spoil(path.read_text().splitlines())))
    with pytest.raises(InputError, match=cause):
        read_transform(path)
