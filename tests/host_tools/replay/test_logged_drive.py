"""A scene goes on top of a drive log."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import cabpulse
from edge.clock.wall import DAY_S
from host_tools.laptop.logged_box import LoggedBox
from host_tools.recordings.formats.drive_log import Entry
from host_tools.trip.events import coded

STRAP = Path(__file__).parents[1] / "laptop/version-1.jsonl"
PLAYED = STRAP.with_name("version-1-played.jsonl")


def times(trip, code):
    return [event.time_s for event in trip.events if event.code.startswith(code)]


@pytest.fixture(scope="module")
def logged():
    return cabpulse.replay(STRAP)


def test_a_press_is_added_to_the_logs_packets_and_keys(logged):
    trip = cabpulse.replay(STRAP, press=[(10, 2)], answer_until=999)
    assert times(trip, "sleepy") == [12, *times(logged, "sleepy")]
    assert times(trip, "nap") == times(logged, "nap") != []
    assert trip.conditions == logged.conditions and "strap_quiet" in trip.conditions
    np.testing.assert_equal(trip.beats, logged.beats)


def test_a_simulated_driver_answers_where_the_logged_one_did_not(tmp_path):
    lines = PLAYED.read_bytes().splitlines(keepends=True)
    (tmp_path / "log").write_bytes(b"".join(line for line in lines if b'"button",' not in line))
    assert not times(cabpulse.replay(tmp_path / "log"), "answered")
    trip = cabpulse.replay(tmp_path / "log", answer_until=99)
    assert times(trip, "answered") == [times(trip, "check")[0] + 1]


@pytest.mark.parametrize(
    ("log", "flags", "like"),
    [
        (STRAP, {"clock": "02:00"}, {"clock": "02:00", "slept": "03:00-05:00"}),
        (STRAP, {"slept": "23:00-08:00"}, {"clock": "10:00", "slept": "23:00-08:00"}),
        (PLAYED, {"clock": "04:00"}, {"clock": "04:00"}),
    ],
    ids=["the logged sleep is kept", "the logged clock is kept", "a stored shift"],
)
def test_the_clock_and_the_sleep_replace_the_logs(log, flags, like):
    trip, plain = cabpulse.replay(log, **flags), cabpulse.replay_rr([1000] * 20, **like)
    assert trip.windows["kss"][0] == pytest.approx(plain.windows["kss"][0], abs=0.01)
    assert plain.notes[-1] in trip.notes
    assert f"{trip.started:%H:%M}" == like["clock"]
    assert times(trip, "answered") == times(cabpulse.replay(log), "answered")


@pytest.mark.parametrize(("days_later", "slept"), [(0, "03:00-05:00"), (2, None)])
def test_a_new_clock_keeps_a_recent_sleep_that_the_stored_shift_was_told_of(
    logged, tmp_path, days_later, slept
):
    header = logged.recording.header
    first = LoggedBox(header)
    first.program.shift_store.save()
    clock = (header.clock[0] + days_later * DAY_S, header.clock[1])
    second = replace(header, slept=None, clock=clock, files=first.disk.files)
    (tmp_path / "log").write_bytes(second.line() + Entry(20_000, "end").line())
    trip = cabpulse.replay(tmp_path / "log", clock="11:00")
    plain = cabpulse.replay_rr([1000] * 20, clock="11:00", slept=slept)
    assert trip.windows["kss"][0] == pytest.approx(plain.windows["kss"][0], abs=0.01)
    assert plain.notes[-1] in trip.notes


@pytest.mark.parametrize("kept_in", ["the log", "its folder"])
@pytest.mark.parametrize("extra_s", [None, 70])
def test_the_report_says_if_an_earlier_release_gave_other_alerts(
    logged, tmp_path, kept_in, extra_s
):
    events = logged.events + ([coded(extra_s, "check", "", "check.nap")] if extra_s else [])
    head, *lines = STRAP.read_bytes().splitlines(keepends=True)
    if kept_in == "the log":
        lines[:0] = [Entry(0, "event", (int(each.time_s), each.code)).line() for each in events]
    else:
        replace(logged, events=events).save(tmp_path, report=False)
        (tmp_path / "summary.json").write_text(json.dumps(logged.summary() | {"cabpulse": "0.2.0"}))
    (tmp_path / "log").write_bytes(b"".join([head, *lines]))
    trip = cabpulse.replay(tmp_path / "log")
    np.testing.assert_equal(trip.windows, logged.windows)
    if extra_s:
        trip.save(tmp_path / "out")
        assert "checks and alerts differ, first at 1:10" in (
            tmp_path / "out/report.html"
        ).read_text("utf-8")
    else:
        assert not any("release" in note for note in trip.notes)


@pytest.mark.parametrize("summary", ["{}", "[", '{"cabpulse": "0.2.0", "started": "2026-03-03"}'])
def test_with_nothing_to_compare_it_says_that_they_may_differ(logged, tmp_path, summary):
    logged.save(tmp_path, report=False)
    (tmp_path / "summary.json").write_text(summary)
    notes = cabpulse.replay(shutil.copy(STRAP, tmp_path)).notes
    assert "release 0.2.0" in notes[-1] and "may differ" in notes[-1]
