from dataclasses import replace

import numpy as np
import pytest

import cabpulse
from edge.alerts.patterns import LOST_REMINDER, START_CHIRP
from edge.records import GOOD, NO_HEART
from edge.settings.table import defaults
from host_tools.recordings.model import BeatRecording
from host_tools.replay.player import replay
from host_tools.sim.direct import run_direct
from host_tools.sim.scene import parse_scene
from host_tools.sim.synthetic import demo_drive
from tests.support import command
from tests.support.bench import Notes
from tests.support.driver import course, write_rr


def assert_same(direct, through_spi):
    for table in ("beats", "windows", "intervals"):
        np.testing.assert_equal(getattr(direct, table), getattr(through_spi, table))
    assert direct.conditions == through_spi.conditions
    first, second = (
        [event for event in trip.events if not event.event.startswith("buzzer")]
        for trip in (direct, through_spi)
    )
    assert first == second


def test_a_drive_with_checks_and_an_alarm_is_the_same_without_the_chip():
    drive = replace(demo_drive(), length=250 * 720)
    settings = {"alerts.button": True, "state.method": "fixed", "state.drowsy_below_bpm": 85}
    trips = [replay(drive, settings, direct=way, scene=parse_scene(300)) for way in (True, False)]
    assert_same(*trips)
    assert {"check", "answered", "alert"} <= {event.event for event in trips[0].events}


@pytest.mark.parametrize(
    "settings", [{}, {"ecg.gain": 12, "ecg.channel": 1, "ecg.lead_off": False}]
)
def test_so_is_real_ecg_with_gaps_and_clipping(ecg208, settings):
    mv = ecg208[: 250 * 150 + 17].copy()
    mv[[0, 700, -1]] = mv[10_000:14_000] = np.nan
    mv[20_000:20_500], mv[21_000:21_100] = 900, -900
    trips = [cabpulse.replay_ecg(mv, 250, settings=settings, direct=way) for way in (True, False)]
    assert_same(*trips)
    assert len(trips[0].beats["time_s"]) > 150 and trips[0].summary()["alerts"]


def test_the_simulated_driver_answers_up_to_a_time_and_never_after(tmp_path):
    rr = write_rr(tmp_path / "rr.txt", 22, course((0, 70)))
    sets = ("--set", "alerts.button=true", "--set", "alerts.check_every_min=10", "--no-report")
    done = command.cabpulse("replay", rr, "--out", tmp_path / "out", "--answer-until", 900, *sets)
    assert "Checks: " in done.stdout, done.stderr
    events = [
        (row["event"], float(row["time_s"])) for row in command.rows(tmp_path / "out/events.csv")
    ]
    checks = [time_s for event, time_s in events if event == "check"]
    assert [at - 1 for event, at in events if event == "answered"] == [
        c for c in checks if c <= 900
    ]
    assert [at - 13 for event, at in events if event == "alert"] == [checks[-1]] != checks


def test_answering_needs_a_button_and_a_time():
    assert "alerts.button" in cabpulse.replay_rr([800] * 50, answer_until=10).notes[0]
    for time_s in (-1, float("nan")):
        with pytest.raises(cabpulse.InputError, match="--answer-until"):
            cabpulse.replay_rr([800] * 50, answer_until=time_s)


def test_beats_reach_the_monitor_and_a_long_gap_the_buzzer():
    times = np.r_[np.arange(0.5, 60, 1.5), np.arange(160.2, 170.5, 0.8)]
    after_gap = np.diff(times, prepend=0) > 5
    notes = Notes()
    run_direct(BeatRecording("", (), times, after_gap, 169.9), defaults(), notes, notes.on_pin)
    assert notes.beats == [(round(t * 4000), gap) for t, gap in zip(times, after_gap, strict=True)]
    assert notes.conditions == [GOOD] * 59 + [NO_HEART] * 101 + [GOOD] * 9
    chirp, _, *reminder = notes.pin_durations_ms()
    assert ([chirp], reminder[:5]) == (list(START_CHIRP), list(LOST_REMINDER))
    assert notes.pin[-1][1] is False
