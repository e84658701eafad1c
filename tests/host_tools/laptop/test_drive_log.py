"""Reading a drive log. The stored ones are synthetic, and must keep opening as they are."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cabpulse
from edge.strap.packets import parse
from host_tools.errors import InputError
from tests.support import command

STORED = Path(__file__).with_name("version-1.jsonl")
LINES = STORED.read_bytes().splitlines(keepends=True)


def replayed(folder, lines, **options):
    (folder / "log").write_bytes(b"".join(lines))
    return cabpulse.replay(folder / "log", **options)


def test_version_1_opens_whole():
    trip = cabpulse.replay(STORED)
    packets = [entry[3] for entry in map(json.loads, LINES[1:]) if entry[1] == "packet"]
    sent = [value for text in packets for value in parse(bytes.fromhex(text)).intervals]
    found_ms = trip.beats["rr_ms"][np.isfinite(trip.beats["rr_ms"])]
    assert found_ms == pytest.approx(np.array(sent) / 1.024, abs=0.3)
    assert (trip.duration_s, trip.started.isoformat()) == (200, "2026-03-02T10:00:00+01:00")
    assert trip.settings["cleaning.method"] == "wavelet"
    assert trip.windows["hr_bpm"][13] == pytest.approx(75, abs=0.5)
    assert trip.windows["kss"][0] > 5.5  # the log has a last sleep of two hours
    codes = {event.code for event in trip.events}
    assert {"alert.battery", "sleepy", "nap.begun", "nap.ended", "fault.no_adapter"} <= codes
    assert len(trip.notes) == 2 and "slept" in trip.notes[0] and "release 0.2.0" in trip.notes[1]


def test_version_1_of_a_played_recording_opens_whole():
    path = STORED.with_name("version-1-played.jsonl")
    trip = cabpulse.replay(path)
    ticks = [
        entry[2] for entry in map(json.loads, path.read_text().splitlines()[1:]) if "beat" in entry
    ]
    assert len(ticks) > 20 and trip.beats["time_s"] == pytest.approx(np.array(ticks) / 4000)
    assert len(trip.conditions) == 20 and [note[:31] for note in trip.notes] == [
        "This drive ran on release 0.2.0"
    ]
    assert {"check.routine.missed", "answered"} <= {event.code for event in trip.events}


def test_version_2_opens_whole():
    trip = cabpulse.replay(STORED.with_name("version-2.jsonl"))
    assert trip.duration_s == 100 and len(trip.beats["time_s"]) > 110
    assert trip.recording.header.gps and not cabpulse.open_recording(STORED).header.gps
    codes = [event.code for event in trip.events if event.event in ("motion", "nap", "sleepy")]
    assert codes == ["motion.moving", "sleepy", "motion.standing", "nap.begun", "motion.unknown"]


def test_flags_go_on_top_of_the_logs_own_settings(tmp_path):
    flags = "--set", "alerts.nap_min=5", "--no-report", "--out", tmp_path
    assert command.cabpulse("replay", STORED, *flags).returncode == 0
    settings = json.loads((tmp_path / "summary.json").read_text())["settings"]
    assert (settings["alerts.nap_min"], settings["cleaning.method"]) == (5, "wavelet")


def test_a_torn_last_line_costs_only_itself(tmp_path):
    whole, torn = (replayed(tmp_path, [*LINES[:100], rest]) for rest in (b"", LINES[100][:-9]))
    np.testing.assert_equal(torn.beats, whole.beats)
    assert len(torn.beats["time_s"]) > 90
    assert torn.notes == whole.notes and "breaks off" in torn.notes[-1]


def test_a_log_of_no_time_at_all_opens(tmp_path):
    trip = replayed(tmp_path, LINES[:1])
    trip.save(tmp_path)
    assert trip.duration_s == 0


def test_damaged_lines_are_counted_and_later_kinds_are_passed_over(tmp_path):
    damaged = [b"\0\0\0\n", b'[5,"packet",5,"zz",""]\n', b'[1e99,"nap"]\n', b"[" * 50_000 + b"\n"]
    trip = replayed(tmp_path, [*LINES[:20], *damaged, b'[9,"steering",3]\n', *LINES[20:]])
    assert "left out: 4." in trip.notes[-1]
    np.testing.assert_equal(trip.windows, cabpulse.replay(STORED).windows)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (b'"version":1', b'"version":3', "later cabpulse"),
        (b'"wavelet"', b'"magic"', "first line"),
        (b'"clock"', b'"', "first line"),
    ],
)
def test_a_first_line_that_cannot_be_used_is_refused(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        replayed(tmp_path, [LINES[0].replace(old, new), *LINES[1:]])


def test_a_log_past_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "log").open("wb") as file:
        file.writelines(LINES)
        file.truncate(101 * 10**6)
    with pytest.raises(InputError, match="100 MB"):
        cabpulse.replay(tmp_path / "log")


KINDS = "packet connected battery problem beat second speed button clock pause note nap end"
VALUES = st.none() | st.booleans() | st.integers(-5, 9000) | st.text("09af\ud800", max_size=8)


@given(st.lists(st.tuples(st.sampled_from(KINDS.split()), st.lists(VALUES, max_size=3))))
def test_no_entry_breaks_the_replay(tmp_path_factory, entries):
    lines = [json.dumps([2500, kind, *values]).encode() + b"\n" for kind, values in entries]
    assert replayed(tmp_path_factory.getbasetemp(), [*LINES[:9], *lines, b'[9000,"end"]']).summary()
