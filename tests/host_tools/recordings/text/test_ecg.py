"""ECG tables in the forms that people and their loggers save."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from host_tools.errors import InputError
from host_tools.recordings.opening import open_recording
from host_tools.recordings.text import table

START = datetime(2024, 1, 31, 23, 59, 57)


@pytest.fixture(scope="module")
def mv(ecg208):
    return ecg208[:1500].round(3)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **flags):
        (tmp_path / "ecg.csv").write_bytes(text.encode(encoding))
        return open_recording(tmp_path / "ecg.csv", **flags)

    return read


def text_of(header, form, values, times=None):
    times = np.arange(len(values)) / 250 if times is None else times
    return header + "".join(form(t, v) + "\n" for t, v in zip(times, values, strict=True))


def plain(values, times=None, digits=6):
    return text_of("time_s,ecg_mv\n", lambda t, v: f"{t:.{digits}f},{v}", values, times)


def stamp(seconds, form):
    return (START + timedelta(seconds=float(seconds))).strftime(form)


def samples(recording):
    return recording.read(0, recording.length)


FORMS = {
    "plain": ("time_s,ecg_mv\n", lambda t, v: f"{t:.3f},{v}"),
    "no header": ("", lambda t, v: f"{t:.3f},{v}"),
    "no header, whole ms and uV": ("", lambda t, v: f"{t * 1000:.0f},{v * 1000:.0f}"),
    "volts, unstated": ("Time,Voltage\n", lambda t, v: f"{t:.3f},{v / 1000:.6f}"),
    "volts": ("TIME [MS]\tEKG [V]\n", lambda t, v: f"{t * 1000:.0f}\t{v / 1000:.4e}"),
    "camel case": ("timeMs,ecgMicrovolts\n", lambda t, v: f"{t * 1000:.0f},{v * 1000:.0f}"),
    "decimal commas": ("sep=;\nZeit;EKG\n", lambda t, v: f"{t:.3f};{v}".replace(".", ",")),
    "spaces and commas": ("", lambda t, v: f"{t:.3f} {v}".replace(".", ",")),
    "other columns": ("resp,note,Lead II,t\n", lambda t, v: f'{t % 3:.2f},"a, b",{v},{t:.3f}'),
    "rr beside it": ("time,ecg,hr,rr\n", lambda t, v: f"{1.7e18 + t * 1e9:.0f},{v}"),
    "titles": ("Van 7\nRate,250\n\ntime,ecg\ns,mV\n", lambda t, v: f"{t:.3f},{v}\n"),
    "rdsamp": ("'Elapsed time','MLII'\n'hh:mm:ss.mmm','mV'\n", lambda t, v: f"'0:{t:06.3f}',{v}"),
    "clock": ("Clock,ECG\n", lambda t, v: f"{stamp(t, '%H:%M:%S.%f')},{v}"),
    "whole seconds": ("date,ECG\n", lambda t, v: f"{stamp(t, '%Y-%m-%d %H:%M:%S')},{v}"),
    "rate above one column": ("Sample Rate,250 hertz\nUnit,µV\n\n", lambda t, v: f"{v * 1000:.0f}"),
    "polar sensor logger": (
        "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]\n",
        lambda t, v: f"{stamp(t // 0.5, '%Y-%m-%dT%X')};{6e17 + t * 1e9:.0f};{t * 1e3};{v * 1e3}",
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_ecg(read, mv, form):
    recording = read(text_of(*FORMS[form], mv))
    assert recording.fs == 250
    np.testing.assert_allclose(samples(recording), mv, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("ECG (µV)", "utf-8"),
        ("ECG (μV)", "utf-16"),
        ("ECG (µV)", "cp1252"),
        ("ECG (µV)", "cp437"),
        ("ecg_µV", "mac-roman"),
        ("ЭКГ (мкВ)", "cp1251"),
        ("心电（μV）", "gbk"),
        ("心電図(μV)", "cp932"),
    ],
)
def test_microvolts_in_any_encoding(read, mv, name, encoding):
    recording = read(text_of(f"{name}\n", lambda t, v: f"{v * 1000:.0f}", mv), encoding, fs=250)
    np.testing.assert_allclose(samples(recording), mv, atol=1e-9)
    assert not recording.notes


@pytest.mark.parametrize("fs", [128, 130.2, 360, 512, 800, 1000])
def test_the_rate_is_found_from_times_rounded_to_a_millisecond(read, ecg208, fs):
    recording = read(plain(ecg208[:6000], np.arange(6000) / fs, digits=3))
    assert (recording.fs, recording.length) == (fs, 6000)


def test_jitter_makes_no_gaps_but_a_dropout_does(read, mv):
    times = np.arange(len(mv)) / 250 + np.random.default_rng(1).uniform(0, 0.003, len(mv))
    times[1000:] += 2
    recording = read(plain(mv, times))
    assert recording.fs == 250
    assert np.isnan(samples(recording)).sum() == pytest.approx(500, abs=1)


def test_many_lost_rows_are_gaps_but_delivery_in_bursts_is_not(read, mv):
    numbers = np.arange(len(mv))
    kept = np.flatnonzero((np.random.default_rng(2).random(len(mv)) > 0.2) | (numbers % 1499 == 0))
    lossy = read(plain(mv[kept], kept / 250))
    np.testing.assert_array_equal(samples(lossy), np.where(np.isin(numbers, kept), mv, np.nan))
    bursts = read(plain(mv, numbers // 20 * 0.08 + numbers % 20 * 1e-4))
    assert bursts.fs == pytest.approx(250, rel=0.015)
    np.testing.assert_array_equal(samples(bursts), mv)


def test_a_unit_that_cannot_be_right_is_mentioned(read, mv):
    assert "Check --unit" in read(plain(mv / 1000)).notes[0]


def test_missing_cells_and_rows_become_gaps_across_blocks(read, mv, monkeypatch):
    monkeypatch.setattr(table, "_BLOCK_CHARS", 1000)
    cells = [str(value) for value in mv]
    cells[0], cells[20], cells[30] = "nan", "", "#N/A"
    kept = np.delete(np.arange(len(mv)), [100, *range(700, 900)])
    expected = mv.copy()
    expected[[0, 20, 30, 100, *range(700, 900)]] = np.nan
    recording = read(plain([cells[n] for n in kept], kept / 250))
    np.testing.assert_array_equal(samples(recording), expected)
    np.testing.assert_array_equal(recording.read(850, 950), expected[850:950])


def test_a_bad_line_is_named_in_a_later_block(read, mv, monkeypatch):
    monkeypatch.setattr(table, "_BLOCK_CHARS", 1000)
    cells = [*mv[:1200], "oops", *mv[1201:]]
    with pytest.raises(InputError, match=r"Line 1202 .*'oops'"):
        read(plain(cells))


def test_flat_noisy_and_offset_signals_are_taken_as_they_are(read, mv):
    for values in (np.zeros(900), np.random.default_rng(0).normal(0, 10, 900), mv + 300):
        np.testing.assert_array_equal(samples(read(plain(values))), values)


def test_raw_counts_are_not_mistaken_for_intervals(read, mv):
    text = text_of("", lambda t, v: f"{512 + 100 * v:.0f}", mv)
    with pytest.raises(InputError, match="--fs"):
        read(text)
    assert "read as uV" in read(text, fs=250).notes[0]


def test_flags_choose_the_column_the_rate_and_the_unit(read, mv):
    text = text_of("time,a,b\n", lambda t, v: f"{t * 250:.0f},{-v},{v}", mv)
    with pytest.raises(InputError, match=r"0 'a', 1 'b'.*--channel"):
        read(text)
    with pytest.raises(InputError, match=r"steps by 1.*--fs"):
        read(text, channel="b")
    recording = read(text, channel=1, fs=500, unit="µV")
    assert recording.fs == 500
    np.testing.assert_allclose(samples(recording), mv / 1000)


def test_refusals_name_the_cause(read, mv):
    for text, cause in [
        (plain(mv)[:-4].rpartition(",")[0], "truncated"),
        (plain(mv) + plain(mv).partition("\n")[2], "backwards at data row 1501"),
        (plain(mv, np.arange(len(mv))), "1 Hz"),
        (plain(mv[:100]), "too short"),
        (plain(mv) + "6.000,", "truncated"),
        (plain([np.nan] * 50), "no ECG samples"),
        (plain(mv).replace("ecg_mv", "temperature"), "'temperature'"),
        (plain(mv) + "1e7,0.1\n", "limit is 14"),
        ("many words, " * 6000 + "\n1\n2\n", "one sample or interval on each line"),
    ]:
        with pytest.raises(InputError, match=cause):
            read(text)


@pytest.mark.parametrize("filled", [12, 400])
def test_a_column_that_fills_only_the_first_rows_is_no_clock(read, mv, filled):
    beats = [f"{0.8 * n + 0.6:.1f}" if n < filled else "" for n in range(len(mv))]
    text = text_of("ecg,beat_time\n", lambda t, v: f"{v},{t}", mv, beats).rstrip()
    recording = read(text, fs=250)
    np.testing.assert_array_equal(samples(recording), mv)
    assert "no clock" in recording.notes[0]
    with pytest.raises(InputError, match="--fs"):
        read(text)


def test_rows_with_no_time_keep_their_place(read, mv, monkeypatch):
    monkeypatch.setattr(table, "_BLOCK_CHARS", 3000)
    stamps = ["" if n % 73 else f"{n / 250:.3f}" for n in range(len(mv))]
    recording = read(text_of("time_s,ecg_mv\n", lambda t, v: f"{t},{v}", mv, stamps))
    assert recording.fs == 250
    np.testing.assert_array_equal(samples(recording), mv)
