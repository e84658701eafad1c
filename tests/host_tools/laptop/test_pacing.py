"""Whole drives on virtual time, and the replay of their logs."""

import numpy as np
import pytest

import cabpulse
from edge.settings.table import defaults
from host_tools.laptop.feeds import RecordingFeed
from host_tools.laptop.view import view
from host_tools.recordings import arrays
from host_tools.replay.player import replay
from host_tools.sim.synthetic import demo_drive, synthetic_beats, synthetic_ecg
from host_tools.trip.summary import summarise
from host_tools.trip.times_of_day import box_time, last_sleep
from tests.support.laptop import STARTED, ItemFeed, VirtualDrive, held
from tests.support.strap import as_items, heart, notifications

OFTEN = {"alerts.check_every_min": 10}


def strap(lost=lambda time_s: False):
    return ItemFeed(as_items(sent for sent in notifications(heart()) if not lost(sent[0])))


def assert_same_tables(one, other, *names):
    for name in names:
        np.testing.assert_equal(getattr(one, name), getattr(other, name))


def test_replay_of_the_log_gives_the_very_same_drive(monkeypatch, tmp_path):
    before = VirtualDrive(monkeypatch, strap()).run(400)
    before.finish()
    utc_s, offset_s = box_time(STARTED)
    drive = VirtualDrive(
        monkeypatch,
        strap(lambda time_s: time_s % 97 == 0 or 700 < time_s < 760),
        typed=[(30, "s"), (500, "n"), (560, " ")],
        sleeps=[(100, 0.9), (700, 60)],
        settings=OFTEN | {"cleaning.method": "wavelet"},
        clock=(utc_s + 460, offset_s),
        slept=last_sleep((180, 300), utc_s, offset_s),
        files={"shift": before.box.disk.files["shift"]},
    )
    asked_s = drive.run_to("check")
    drive.typed = type(drive.typed)(sorted([*drive.typed, (asked_s + 1, " ")]))
    drive.clock_error_s = 3600
    live = drive.run(900.5).finish(tmp_path / "log")
    assert {"answered", "sleepy", "nap"} <= {event.event for event in live.events}
    assert live.windows["state"][15] != "learning"  # the resting levels came with the shift
    assert sum(b'"clock"' in line for line in drive.lines[1:]) == 1

    again = cabpulse.replay(tmp_path / "log")
    assert_same_tables(live, again, "beats", "windows", "intervals", "events", "conditions")
    assert again.summary() == summarise(live)
    np.testing.assert_equal(again.recording.times_s, live.beats["time_s"])


def test_a_space_bar_that_is_held_into_a_check_raises_the_alarm(monkeypatch):
    drive = VirtualDrive(monkeypatch, strap(), settings=OFTEN)
    asked_s = drive.run_to("check")
    drive.typed += held(" ", asked_s + 1, 30)
    drive.run(asked_s + 25)
    assert not drive.times("answered")
    assert view(drive.box, []).headline == "WAKE UP. Let go of the keyboard."
    drive.run(asked_s + 33)
    assert view(drive.box, []).headline.startswith("Are you awake?")


def test_the_space_bar_has_the_buttons_gestures(monkeypatch):
    typed = [*held(" ", 20, 2), (40, " "), (40.25, " "), (40.5, " ")]
    drive = VirtualDrive(monkeypatch, strap(), typed).run(60)
    assert drive.times("sleepy") == [22]
    assert view(drive.box, []).headline.startswith("Napping")


def test_space_and_then_n_during_an_alarm_begins_no_nap(monkeypatch):
    drive = VirtualDrive(monkeypatch, strap(), held(" ", 20, 11))
    assert view(drive.run(31).box, []).headline.startswith("WAKE UP")
    assert view(drive.run(50).box, []).headline.startswith("WAKE UP")
    drive.typed += [(50.5, " "), (50.9, "n")]
    shown = view(drive.run(54).box, [])
    assert not drive.times("nap") and shown.headline == "Watching."
    assert shown.warnings == (
        "No nap began. N works only after 10 s with no press, sound or check.",
    )
    assert not view(drive.run(65).box, []).warnings
    drive.typed.append((66, "n"))
    shown = view(drive.run(68).box, [])
    assert shown.headline.startswith("Napping") and not shown.warnings


def test_n_says_that_a_nap_needs_a_button(monkeypatch):
    drive = VirtualDrive(monkeypatch, strap(), [(20, "n")], settings={"alerts.button": False})
    assert "needs a space bar" in view(drive.run(22).box, []).warnings[0]


def test_s_is_confirmed_for_some_seconds(monkeypatch):
    drive = VirtualDrive(monkeypatch, strap(), [(20, "s")])
    confirmed = [bool(view(drive.run(time_s).box, []).warnings) for time_s in (19, 20.3, 26, 30)]
    assert confirmed == [False, True, True, False]


def test_the_screen_shows_the_sleep_that_the_prediction_rests_on(monkeypatch):
    def shown(drive):
        return view(drive.run(40).box, []).rows["Last sleep"]

    assert shown(VirtualDrive(monkeypatch, strap())) == "taken to be the usual 23:00-07:00"
    told = VirtualDrive(monkeypatch, strap(), slept=last_sleep((1410, 240), *box_time(STARTED)))
    assert shown(told) == "23:30-04:00 (4.5 h)"
    told.finish()
    again = VirtualDrive(monkeypatch, strap(), files={"shift": told.box.disk.files["shift"]})
    assert shown(again) == "23:30-04:00 (4.5 h)"


def test_time_asleep_is_reported_and_is_a_break(monkeypatch):
    feed = strap(lambda time_s: 200 < time_s < 1400)
    drive = VirtualDrive(monkeypatch, feed, sleeps=[(202, 1200)]).run(190)
    assert view(drive.box, []).rows["At the wheel"] == "2 min"
    trip = drive.run(1440).finish()
    assert "slept or stood still for 20 min, from 3:22" in trip.notes[0]
    assert len(trip.conditions) == 1440 and set(trip.conditions[210:1400]) == {"strap_quiet"}
    assert view(drive.box, []).rows["At the wheel"] == "0 min"
    assert drive.box.program.loop.monitor.clock.utc_s == box_time(STARTED)[0] + 1440


def test_a_terminal_that_goes_away_is_a_broken_button(monkeypatch):
    drive = VirtualDrive(monkeypatch, strap()).run(30)
    drive.keyboard.lost = True
    assert view(drive.run(32).box, []).warnings == (
        "The terminal has gone, so there is no button.",
    )


@pytest.mark.parametrize("kind", ["ecg", "beats"])
def test_a_played_recording_gives_the_beats_and_windows_of_its_replay(monkeypatch, tmp_path, kind):
    beats_s = synthetic_beats(140.7)
    recording = (
        arrays.ecg_recording(synthetic_ecg(beats_s, 140.7), 250)
        if kind == "ecg"
        else arrays.rr_recording(1000 * np.diff(beats_s))
    )
    feed = RecordingFeed(recording, defaults())
    settings = {"alerts.button": True, "sleep.model": False}
    drive = VirtualDrive(monkeypatch, feed, sleeps=[(50, 30)], settings=settings)
    live = drive.run(feed.end_ms / 1000).finish(tmp_path / "log")
    assert np.isfinite(live.windows["lf_hf"][-1])
    assert_same_tables(live, replay(recording, settings, direct=True), "beats", "windows")
    assert_same_tables(live, cabpulse.replay(tmp_path / "log"), "beats", "windows", "events")


def test_skipping_stops_at_the_next_sound(monkeypatch):
    drive = VirtualDrive(monkeypatch, RecordingFeed(demo_drive(), defaults()), [(3, "f")])
    assert drive.run(2).run_to("buzzer_on") < 4 and drive.box.time_ms > 300_000
    start_ms = drive.now_ms
    drive.run(drive.box.time_ms / 1000 + 5)
    assert drive.now_ms - start_ms == pytest.approx(5000, abs=100)
