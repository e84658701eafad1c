"""RR files in the forms that people and their apps save."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from host_tools.errors import InputError
from host_tools.recordings.opening import open_recording

RNG = np.random.default_rng(3)
RR = np.round(960 + 70 * np.sin(np.arange(240) / 2) + RNG.normal(0, 15, 240)).astype(int)
ENDS = np.cumsum(RR) / 1000
BEATS = np.append(0, ENDS)
START = datetime(2024, 1, 31, 23, 58, 30)


def rows(form):
    """One line for each interval, from its length in ms and the time of its end in s."""
    return "".join(form(rr, end) + "\n" for rr, end in zip(RR, ENDS, strict=True))


def stamp(seconds, form="%Y-%m-%dT%H:%M:%S.%f"):
    return (START + timedelta(seconds=float(seconds))).strftime(form)


def comma(number):
    return f"{number:.3f}".replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **flags):
        (tmp_path / "rr.txt").write_bytes(text.encode(encoding))
        return open_recording(tmp_path / "rr.txt", **flags)

    return read


PLAIN = rows(lambda rr, end: f"{rr}")
FORMS = {
    "elite hrv": PLAIN.replace("\n", "\r\n"),
    "old mac line ends": PLAIN.replace("\n", "\r"),
    "seconds": rows(lambda rr, end: f"{rr / 1000}"),
    "decimal comma in seconds": rows(lambda rr, end: comma(rr / 1000)),
    "decimal comma in ms": "RR\n" + rows(lambda rr, end: f"{rr},0"),
    "thousands comma": "rr_ms\n" + rows(lambda rr, end: f'"{rr:,}"'),
    "thousands point": "rr_ms\n" + rows(lambda rr, end: f"{rr:,}".replace(",", ".")),
    "thousands space": rows(lambda rr, end: f"{rr:,}".replace(",", "\xa0")),
    "units in cells": rows(lambda rr, end: f"{rr} ms"),
    "titles and blank rows": "Morning drive\n2024-01-31\n\n" + PLAIN.replace("\n", "\n\n", 9),
    "a title that says ECG": "Holter ECG, night time\n\n" + rows(lambda rr, end: f"{rr},0"),
    "a start time above": "2024-01-31 10:00:00\n" + PLAIN,
    "title directly above": "Elite HRV export\n" + PLAIN,
    "details above the header": "Age;45\nWeight;80\nRR-Intervall (ms);Puls\n"
    + rows(lambda rr, end: f"{rr};{60000 // rr}"),
    "footer": "Beat,IBI\n" + rows(lambda rr, end: f"N,{rr}") + f"Total,{RR.sum()}\n",
    "row numbers": "".join(f"{n},{rr}\n" for n, rr in enumerate(RR)),
    "pandas index": ",RRInterval\n" + "".join(f"{n},{rr}\n" for n, rr in enumerate(RR)),
    "time and rr": "time_s,rr_ms\n" + rows(lambda rr, end: f"{end:.3f},{rr}"),
    "no header": rows(lambda rr, end: f"{end:.3f},{rr}"),
    "no header, times in ms": rows(lambda rr, end: f"{end * 1000:.0f},{rr}"),
    "quoted": '"Time","RR"\n' + rows(lambda rr, end: f'"{end:.3f}","{rr}"'),
    "padded": "Time (s), RR (ms)\n" + rows(lambda rr, end: f"{end:.3f}, {rr}"),
    "spaces": "Time (s) RR (ms)\n" + rows(lambda rr, end: f" {end:8.3f} {rr:6}"),
    "numpy comment header": "# time_s rr_ms\n" + rows(lambda rr, end: f"{end:.18e} {rr:.18e}"),
    "german": "Zeit [s];RR [s]\n" + rows(lambda rr, end: f"{comma(end)};{comma(rr / 1000)}"),
    "times of the starts": "time,rr\n" + rows(lambda rr, end: f"{end - rr / 1000:.3f},{rr}"),
    "epoch ms": "timestamp,rr\n" + rows(lambda rr, end: f"{1.7e12 + end * 1000:.0f},{rr}"),
    "clock over midnight": "Time\tNN\n"
    + rows(lambda rr, end: f"{stamp(end, '%H:%M:%S.%f')}\t{rr}"),
    "12-hour clock": "When,RR\n" + rows(lambda rr, end: f"{stamp(end, '%I:%M:%S %p')},{rr}"),
    "day first": rows(lambda rr, end: f"{stamp(end, '%d.%m.%Y %H:%M:%S')};{rr}"),
    "month first": rows(lambda rr, end: f"{stamp(end, '%m/%d/%Y %H:%M:%S')} {rr}"),
    "whole minutes": "date,rr\n" + rows(lambda rr, end: f"{stamp(end, '%Y-%m-%d %H:%M')},{rr}"),
    "kubios two columns": rows(lambda rr, end: f"{end:.3f}\t{rr / 1000:.3f}"),
    "polar flow": "duration,offline\n" + rows(lambda rr, end: f"{rr},false"),
    "polar hrm": "[Params]\nVersion=106\nInterval=238\n\n[IntTimes]\n00:03:50.0\n\n[HRData]\n"
    + PLAIN,
    "polar sensor logger": "Phone timestamp;RR-interval [ms]\n"
    + rows(lambda rr, end: f"{stamp(np.ceil(end) + RNG.uniform(0, 0.05))};{rr}"),
    "a line break in the header": '"Time\n(s)","RR\n(ms)"\n'
    + rows(lambda rr, end: f"{end:.3f},{rr}"),
    "line breaks in notes": "note;time_s;rr_ms\n"
    + rows(lambda rr, end: f'"said ""stop"";\n\n{rr} m on";{end:.3f};{rr}'),
    "ditto marks": "time_s,rr_ms,note\n" + rows(lambda rr, end: f'{end:.3f},{rr},"'),
    "a rate above seconds": "Test 1\n250\n" + rows(lambda rr, end: f"{rr / 1000}"),
    "a rate and a count above seconds": "300\n240\n" + rows(lambda rr, end: f"{rr / 1000}"),
    "a rate above ms": "Test 1\n250\n" + PLAIN,
    "ms since power-up": "timestamp,rr\n" + rows(lambda rr, end: f"{6e5 + end * 1000:.0f},{rr}"),
    "beat times since power-up": "beat_s\n" + "".join(f"{90 + at:.3f}\n" for at in BEATS),
    "our beats.csv": "time_s,rr_ms,label,p_s,t_s,sinus\n0.0,,normal,,0.3,\n"
    + rows(lambda rr, end: f"{end:.4f},{rr},normal,{end - 0.15:.3f},{end + 0.3:.3f},1"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_beats(read, form):
    recording = read(FORMS[form])
    np.testing.assert_allclose(recording.times_s, BEATS, atol=1e-5)
    assert not recording.after_gap[1:].any()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(read, encoding):
    text = "Fahrer: Jürgen\n\nRR (ms)\n" + PLAIN
    np.testing.assert_allclose(read(text, encoding).times_s, BEATS)


def test_fractions_of_a_millisecond_survive(read):
    exact = RR + 0.37
    ends = np.cumsum(exact) / 1000
    listed = "".join(f"{rr:.2f}\n" for rr in exact)
    timed = "".join(f"{end:.3f},{rr:.2f}\n" for end, rr in zip(ends, exact, strict=True))
    for text in (listed, timed):
        np.testing.assert_allclose(np.diff(read(text).times_s) * 1000, exact, atol=0.4)
        np.testing.assert_allclose(np.diff(read(text).times_s)[1:] * 1000, exact[1:], atol=1e-6)


def test_times_stay_absolute_and_a_jump_is_a_gap(read):
    recording = read("time_s,rr_ms\n10.8,800\n11.7,900\n12.5,800\n60.0,700\n60.75,750\n")
    np.testing.assert_allclose(recording.times_s, [10, 10.8, 11.7, 12.5, 59.3, 60, 60.75])
    assert np.flatnonzero(recording.after_gap).tolist() == [0, 4]


def test_what_is_left_out_before_the_first_beat_is_noted(read):
    late = read(FORMS["ms since power-up"])
    assert late.skipped_s == pytest.approx(600) and "at 600.000 s" in late.notes[0]
    assert "The 250 at the top was left out" in read(FORMS["a rate above seconds"]).notes[0]
    assert read("1000\n" + PLAIN).times_s[1] == 1


def test_a_line_break_in_a_cell_survives_the_end_of_a_block(read, monkeypatch):
    monkeypatch.setattr("host_tools.recordings.text.table._BLOCK_CHARS", 257)
    text = FORMS["line breaks in notes"]
    np.testing.assert_allclose(read(text).times_s, BEATS, atol=1e-5)
    with pytest.raises(InputError, match="Line 722 "):
        read(text + ";300;8o0\n" + ";301;800\n" * 11)


def test_a_gap_shows_through_loose_stamps_but_a_late_packet_does_not(read):
    arrival = np.ceil(ENDS) + 20 * (np.arange(len(RR)) >= 150)
    arrival[50:55] = arrival[55]
    lines = (f"{stamp(at)};{rr}\n" for at, rr in zip(arrival, RR, strict=True))
    recording = read("Phone timestamp;RR-interval [ms]\n" + "".join(lines))
    assert np.flatnonzero(recording.after_gap).tolist() == [0, 151]
    assert recording.times_s[-1] == pytest.approx(ENDS[-1] + 20, abs=1)


def test_time_without_contact_is_a_gap(read):
    recording = read("duration,offline\n800,false\n810,false\n9000,true\n790,false\n800,false\n")
    np.testing.assert_allclose(recording.times_s, [0, 0.8, 1.61, 10.61, 11.4, 12.2])
    assert np.flatnonzero(recording.after_gap).tolist() == [0, 3]


def test_a_missing_interval_is_a_gap_and_is_mentioned(read):
    recording = read("800\n800\nnan\n800\n800\n")
    assert np.flatnonzero(recording.after_gap).tolist() == [0, 3]
    assert "Missing intervals (1)" in recording.notes[0]


@pytest.mark.parametrize(
    "series", [[500, 1100] * 60, [800] * 99, [*RR[:50], 90, 30000, 1900, *RR[50:]]]
)
def test_unhealthy_and_spoilt_series_are_still_intervals(read, series):
    times_s = read("\n".join(map(str, series))).times_s
    np.testing.assert_allclose(np.diff(times_s) * 1000, series)


def test_the_unit_flag_settles_a_wrong_header(read):
    text = "rr_ms\n" + FORMS["seconds"]
    with pytest.raises(InputError, match="--unit s"):
        read(text)
    np.testing.assert_allclose(read(text, unit="s").times_s, BEATS)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (rows(lambda rr, end: f"{60000 // rr}"), "do not look like RR"),
        ("".join(f"{value:.3f}\n" for value in RNG.random(300)), "do not look like RR"),
        ("price\n" + PLAIN, "0 'price'.*--channel"),
        ("time,hr_bpm\n" + rows(lambda rr, end: f"{end},{60000 // rr}"), "'hr_bpm'"),
        ("rr\n800\n810\nab0ut\n" + PLAIN, "Line 4 .* 'ab0ut'"),
        ("rr\nabout 800\n" + PLAIN, "Line 2 .* 'about 800'"),
        (FORMS["time and rr"] + "0.8,800\n", "backwards at data row 241"),
        (FORMS["time and rr"] + "231.", "truncated in the middle of line 242"),
        (FORMS["time and rr"] + "9e6,800\n", "limit is 14"),
        ("time_s,rr_ms\n" + rows(lambda rr, end: f"{end * 60},{rr}"), "not successive beats"),
        ("[Params]\nInterval=5\n[HRData]\n70\n71\n", "averaged heart rates"),
        ("time_s,rr_ms\n", "no rows of numbers"),
    ],
    ids=lambda value: value[:16],
)
def test_refusals_name_the_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_list_cut_off_within_a_number_is_truncated(tmp_path):
    path = tmp_path / "rr.txt"
    listed = rows(lambda rr, end: str(rr))
    path.write_text(listed + "81")
    with pytest.raises(InputError, match="truncated in the middle of line 241"):
        open_recording(path)
    for whole in ("812", "81\n"):
        path.write_text(listed + whole)
        assert len(open_recording(path).times_s) == 242
