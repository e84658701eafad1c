"""What passes for a heart's intervals, in which unit, and under which clocks."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from host_tools.errors import InputError
from host_tools.recordings.annotations import reference_beats
from host_tools.recordings.intervals import checks
from tests.support.inputs import (
    BEATS,
    ENDS,
    RR,
    assert_same_beats,
    ecg_counts,
    lines,
    opened,
    pulse_counts,
)

RNG = np.random.default_rng(5)
N = np.arange(len(RR))
GRID = np.arange(1, 320, 0.25)
IN_SAMPLES = np.diff(np.rint(BEATS * 360)).astype(int)

NOT_INTERVALS = {
    "slow ecg": ecg_counts(100, 30),
    "fast ecg": ecg_counts(500),
    "ecg with hum": ecg_counts(128, 30) + np.round(15 * np.sin(np.arange(3840) * 2.454)),
    "pulse wave": pulse_counts(),
    "slow pulse wave": pulse_counts(25, 60),
    "cubic at 4 Hz": CubicSpline(ENDS, RR + np.random.default_rng(0).normal(0, 15, len(RR)))(
        GRID
    ).round(1),
    "linear at 4 Hz": np.interp(GRID, ENDS, RR).round(1),
    "held at 4 Hz": RR[np.searchsorted(ENDS, GRID)],
    "pulse among them": np.where(N % 3, RR, 60000 // RR),
}
INTERVALS = {
    "fibrillation": RNG.gamma(5, 70, 600).round() + 300,
    "bigeminy": RR + np.where(N % 2, 300, -300),
    "every fourth early": RR + np.choose(N % 4, [0, 0, -320, 320]),
    "apnoea": np.tile(
        np.interp(range(50), [0, 6, 9, 16, 35, 49], [780, 1100, 820, 950, 680, 780]), 30
    )
    + RNG.normal(0, 12, 1500).round(),
    "a stuck value": np.r_[RR, [800] * 375, RR],
    "ectopics": RR + np.convolve(RNG.random(len(RR)) < 0.04, [-300, 300], "same"),
    "an ectopic every 40": RR + 300 * (N % 40 == 1) - 300 * (N % 40 == 0),
    "dropouts": RR * np.where(RNG.random(len(RR)) < 0.08, RNG.integers(2, 9, len(RR)), 1),
    "pulse 180": np.round(333 + RNG.normal(0, 2, 900) + np.linspace(9, -9, 900)),
    "slow breathing": np.round(900 + 130 * np.sin(N / 1.8) + RNG.normal(0, 9, len(RR))),
    "paced, timed at 128 Hz": np.round((109 + (RNG.random(900) < 0.2)) * 1000 / 128),
    "two sines, a beat missed": np.round(800 + 30 * np.sin(N / 2) + 800 * (N == 150)),
    "two sines": (800 + 40 * np.sin(N * 0.5) + 20 * np.sin(N * 1.26)).round(2),
}


@pytest.mark.parametrize("kind", NOT_INTERVALS)
def test_other_numbers_are_refused_until_the_user_says_otherwise(tmp_path, kind):
    for header in ("", "rr_ms\n"):
        with pytest.raises(InputError, match=r"not look like RR intervals.*--unit ms"):
            opened(tmp_path, header + lines(NOT_INTERVALS[kind]))
    assert "--unit was obeyed" in opened(tmp_path, lines(NOT_INTERVALS[kind]), unit="ms").notes[0]


@pytest.mark.parametrize("kind", INTERVALS)
def test_unusual_hearts_pass(tmp_path, kind):
    rr = INTERVALS[kind]
    assert_same_beats(opened(tmp_path, lines(rr)), np.append(0, np.cumsum(rr)) / 1000)


def test_where_no_rule_can_tell_the_list_is_read_with_a_note(tmp_path):
    for kind, note in (("two sines", "as if simulated"), ("apnoea", "give --fs")):
        assert note in opened(tmp_path, lines(INTERVALS[kind])).notes[0]
    assert not opened(tmp_path, lines(INTERVALS["fibrillation"])).notes


def test_every_arrhythmia_record_passes(data):
    for header in sorted(data.glob("mitdb/*.hea")):
        assert not checks.unnamed_doubt(np.diff(reference_beats(header).times_s), 1), header


def test_every_half_hour_of_a_night_with_apnoea_passes(data):
    for night in ("slp14", "slp66"):
        rr_ms = np.loadtxt(data / f"nights/{night}.csv", delimiter=",", skiprows=1)[:, 1]
        for piece in np.array_split(rr_ms, int(rr_ms.sum() / 1_800_000)):
            assert not checks.unnamed_doubt(piece, 1e-3), night


def test_a_log_of_several_kinds_is_read_only_on_the_users_word(tmp_path):
    values = np.column_stack([RR, N * 0 + 170]).ravel()
    text = "time,kind,value\n" + lines(
        np.repeat(ENDS.round(3), 2), ["HRV", "PULSE"] * len(RR), values
    )
    with pytest.raises(InputError, match="--unit"):
        opened(tmp_path, text)
    recording = opened(tmp_path, text, unit="ms")
    assert_same_beats(recording)
    assert recording.notes == ("Only the rows named 'HRV' were read as intervals.",)


def test_small_values_are_left_out_of_a_log_whose_rows_have_no_names(tmp_path):
    values = np.column_stack([RR, N * 0 + 170]).ravel()
    text = "time,value\n" + lines(np.repeat(ENDS.round(3), 2), values)
    recording = opened(tmp_path, text, unit="ms")
    assert_same_beats(recording)
    assert f"{len(RR)} are far too small" in recording.notes[0] and "left out" in recording.notes[1]


@pytest.mark.parametrize(
    ("name", "unit", "others"),
    [
        ("HEART_RATE_VARIABILITY", "ms", {"HEART_RATE": 70, "CALORIES": 700, "STEPS": 400}),
        ("rr_interval", "ms", {"calories": 700}),
        ("IBI", "s", {"RR": 15, "speed": 1.2}),
        ("Schlagabstand", "ms", {"Puls": 70, "Kalorien": 700}),
    ],
)
def test_other_kinds_of_row_are_no_intervals_though_they_have_the_size(
    tmp_path, name, unit, others
):
    text = "time;kind;value\n"
    for number, (end, rr) in enumerate(zip(ENDS, RR, strict=True)):
        text += f"{end:.3f};{name};{rr if unit == 'ms' else rr / 1000}\n"
        if number % 5 == 0:
            text += "".join(f"{end + 0.1:.3f};{kind};{value}\n" for kind, value in others.items())
    assert_same_beats(opened(tmp_path, text, unit=unit))


@pytest.mark.parametrize("names", [["rest", "driving"], ["Normal", "Ventricular"], ["N", "V"]])
def test_names_of_phases_or_of_beats_leave_out_no_row(tmp_path, names):
    text = lines(ENDS.round(3), np.resize(names, len(RR)), RR)
    assert_same_beats(opened(tmp_path, text, unit="ms"))


def test_a_rate_means_samples_where_that_gives_the_likelier_heart(tmp_path):
    expected, text = np.rint(BEATS * 360) / 360, lines(IN_SAMPLES)
    timed = "sample,rr\n" + lines(np.cumsum(IN_SAMPLES), IN_SAMPLES)
    for form in ("RR\n" + text, text, timed):
        recording = opened(tmp_path, form, fs=360)
        assert_same_beats(recording, expected)
        assert recording.description.endswith("in samples at 360 Hz")
    assert_same_beats(opened(tmp_path, "Sampling rate: 360\nRR\n" + text), expected)
    with pytest.raises(InputError, match="--unit samples"):
        opened(tmp_path, text * 3, fs=360)
    assert len(opened(tmp_path, text * 3, fs=360, unit="samples").times_s) == 3 * len(RR) + 1


def test_a_rate_that_is_not_used_is_mentioned(tmp_path):
    for header, fs in (("RR\n", 360), ("rr_ms\n", 900), ("Sample rate: 500\n\n", None)):
        recording = opened(tmp_path, header + lines(RR), fs=fs)
        assert_same_beats(recording)
        assert "was not used" in recording.notes[0]


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("rr", ",".join),
        ("rr", " ".join),
        ("rr", "|".join),
        ("rr", lambda values: '"' + ",".join(values) + '"'),
        ("rr", lambda values: '"[' + ", ".join(values) + ']"'),
        ("rr", lambda values: "[" + ", ".join(values) + "]"),
        ("rr1,rr2,rr3", lambda values: ",".join([*values, "0", "0", "0"][:3])),
    ],
)
@pytest.mark.parametrize("slower", [1, 1.4, 0.6])
def test_a_row_each_second_with_none_one_or_several(tmp_path, header, form, slower):
    rr = np.round(RR * slower).astype(int)
    second = np.cumsum(rr) // 1000
    rows = [
        f"10:{s // 60:02}:{s % 60:02},70,{form([str(value) for value in rr[second == s]])}"
        for s in range(second[0], second[-1] + 1)
    ]
    recording = opened(tmp_path, f"time,hr,{header}\n" + lines(rows).rstrip())
    assert_same_beats(recording, np.append(0, np.cumsum(rr)) / 1000)


def test_intervals_that_run_on_past_other_columns(tmp_path):
    pairs = [[RR[n], RR[n + 1]] if n % 5 == 0 else [RR[n]] for n in range(400) if n % 5 != 1]
    pushed, appended = ([*rr, 70] for rr in pairs), ([rr[0], 70, *rr[1:]] for rr in pairs)
    logged = lines([f"HR: 70 bpm | contact: yes | RR: {list(map(int, rr))}" for rr in pairs])
    for rows in (pushed, appended):
        text = "rr,hr\n" + lines([",".join(map(str, row)) for row in rows])
        assert_same_beats(opened(tmp_path, text), BEATS[:401])
    assert_same_beats(opened(tmp_path, logged), BEATS[:401])


def test_columns_of_two_people_are_not_one_row_of_intervals(tmp_path):
    assert_same_beats(opened(tmp_path, "rr1,rr2\n" + lines(RR, RR[::-1])))


def test_rows_that_lack_beats_are_mentioned(tmp_path):
    seconds = np.arange(1, 320)
    recording = opened(tmp_path, "time_s,rr\n" + lines(seconds, RR[np.searchsorted(ENDS, seconds)]))
    assert "lacks or repeats beats" in recording.notes[0]
    with pytest.raises(InputError, match="not successive beats"):
        opened(tmp_path, "time_s,rr\n" + lines(GRID[::2], np.interp(GRID[::2], ENDS, RR)))


def test_intervals_noted_among_rows_of_samples(tmp_path):
    cells = np.full(3000, "", object)
    cells[np.rint(ENDS[:30] * 100).astype(int)] = RR[:30]
    text = "time_s,ecg,rr\n" + lines(np.arange(3000) / 100, ecg_counts(100, 30), cells)
    np.testing.assert_allclose(opened(tmp_path, text, channel="rr").times_s, BEATS[:31], atol=0.01)


@pytest.mark.parametrize("stamps_s", [ENDS, BEATS[:-1], np.ceil(ENDS / 5) * 5])
@pytest.mark.parametrize("back_s", [0.9, 20])
def test_a_clock_that_steps_back_loses_no_beat(tmp_path, stamps_s, back_s):
    stamps_ms = np.rint(1.6e12 + 1000 * (stamps_s - back_s * (N >= 200))).astype(int)
    text = "timezoneOffsetInMs,unixTimestampInMs,bbi\n" + lines(N * 0 + 3600000, stamps_ms, RR)
    assert_same_beats(opened(tmp_path, text))


def test_rows_that_come_twice_count_once(tmp_path):
    rows = np.r_[0:200, 190 : len(RR)]
    recording = opened(tmp_path, "time_s,rr_ms\n" + lines(ENDS[rows].round(3), RR[rows]))
    assert_same_beats(recording)
    assert "repeat earlier ones (10)" in recording.notes[0]


def test_an_interval_a_little_shorter_than_its_times_invents_no_beat(tmp_path):
    recording = opened(tmp_path, "time_s,rr_ms\n" + lines(ENDS.round(3), RR - 120 * (N == 50)))
    np.testing.assert_allclose(recording.times_s, BEATS)
    assert "disagree" in recording.notes[0]


def test_lists_of_beat_times(tmp_path):
    in_ms, peaks = np.cumsum(RR), np.cumsum(IN_SAMPLES)
    for text, flags, expected in [
        (lines(ENDS.round(3)), {}, ENDS),
        ("beat,time_s\n" + lines(N, ENDS.round(3)), {}, ENDS),
        ("R peak (ms)\n" + lines(in_ms), {}, ENDS),
        (lines((ENDS + 700).round(3)), {"unit": "s"}, ENDS - ENDS[0]),
        (lines((ENDS + 50).round(3)), {"unit": "s"}, ENDS + 50),
        (lines(in_ms), {"unit": "ms"}, ENDS),
        (lines(np.datetime64("2024-01-01T23:58:00.000") + in_ms), {}, ENDS - ENDS[0]),
        ("r_peaks\n" + lines(peaks), {"fs": 360}, peaks / 360),
        ("ECG_R_Peaks\n" + lines(peaks), {"fs": 360}, peaks / 360),
        ("---\nFs:      3.6e+02\n---\n\n" + lines(peaks), {}, peaks / 360),
    ]:
        assert_same_beats(opened(tmp_path, text, **flags), expected)
    ticks = "time\n" + lines((N * 0.56 + RNG.uniform(0, 0.05, len(N))).round(3))
    for text, cause in ((lines(peaks), "--fs, or --unit ms"), (ticks, "even times")):
        with pytest.raises(InputError, match=cause):
            opened(tmp_path, text)


def test_times_that_stop_early_cut_no_intervals(tmp_path):
    times = [f"{end:.3f}" if n < 40 else "" for n, end in enumerate(ENDS)]
    recording = opened(tmp_path, "rr_ms,time_s\n" + lines(RR, times))
    assert_same_beats(recording)
    assert "set aside" in recording.notes[0]


@pytest.mark.parametrize("seed", range(4))
def test_times_rebuilt_for_each_packet_show_only_the_real_gap(tmp_path, seed):
    """Every 5 s a packet arrives, and the logger counts back from that moment by its intervals."""
    ends_s = ENDS + 9 * (ENDS // 5 >= 30)
    packets = (ENDS // 5).astype(int)
    arrival_s = 5 * packets + 5 + 9 * (packets >= 30)
    arrival_s = arrival_s + np.random.default_rng(seed).uniform(0, 0.3, 99)[packets]
    last = np.searchsorted(packets, packets, "right") - 1
    stamps_ms = np.rint(1000 * (arrival_s - ends_s[last] + ends_s)).astype(int)
    header = "Phone Data RX timestamp;PP-interval [ms];blocker\n"
    stamps = np.datetime64("2024-01-01T10:00:00.000") + stamps_ms
    recording = opened(tmp_path, header + lines(stamps, RR, N * 0, between=";"))
    np.testing.assert_allclose(np.diff(recording.times_s)[~recording.after_gap[1:]] * 1000, RR)
    assert recording.after_gap[1:].sum() == 1
    assert recording.duration_s == pytest.approx(ends_s[-1], abs=1)
