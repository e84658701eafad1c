"""The quick path over stored windows is the box."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from edge import framing
from edge.settings.validate import validated
from host_tools.analysis.state.measuring import measure, replayed
from host_tools.analysis.state.present import present_settings
from host_tools.analysis.state.rerun import CHECK, DROWSY_ALERT, rerun
from host_tools.analysis.study.opening import open_study
from host_tools.recordings.arrays import ecg_recording, rr_recording
from host_tools.recordings.opening import open_recording
from host_tools.replay.player import replay
from host_tools.sim.gps_log import GpsLog
from host_tools.sim.scene import FIRST_DAY_S, Scene, parse_scene
from host_tools.sim.synthetic import synthetic_beats, synthetic_ecg
from tests.support.driver import course, rr_ms
from tests.support.study import write_trip

BUTTON = {"alerts.button": True, "alerts.break_after_min": 12}
ANSWERS_S = 800
DRIVES = int(os.environ.get("RERUN_DRIVES", 8))  # raise it for a longer search


@pytest.fixture(scope="module")
def drive():
    """A dip, 80 s without beats, and a lasting fall."""
    pulse = course((6, 72), (7, 60), (8, 72), (14, 72), (16, 50))
    whole = rr_recording(rr_ms(19, pulse))
    kept = (whole.times_s < 520) | (whole.times_s > 600)
    return replace(whole, times_s=whole.times_s[kept], after_gap=whole.after_gap[kept])


@pytest.fixture(scope="module")
def measured(drive):
    return replayed(drive, validated({}))


def heard_by(measured, changes):
    return rerun(measured, validated(changes), parse_scene(ANSWERS_S))


def times(events, name, start=""):
    return [e.time_s for e in events if e.event == name and e.detail.startswith(start)]


def random_drive(seed):
    """A pulse with steps and gaps, with random settings and a random scene."""
    rng = np.random.default_rng(seed)

    def spans(count, longest_s):
        starts_s = np.sort(rng.integers(0, 1500, count))
        return [(int(at), int(at + rng.integers(1, longest_s))) for at in starts_s]

    pulse = course(
        (0, 72), (6, 72), *((at, rng.choice([55, 62, 72, 95])) for at in range(8, 25, 3))
    )
    recording = rr_recording(rr_ms(25, pulse, seed=rng))
    kept = np.ones(len(recording.times_s), bool)
    for start_s, end_s in spans(rng.integers(3), 300):
        kept &= (recording.times_s < start_s) | (recording.times_s > end_s)
    recording = replace(
        recording, times_s=recording.times_s[kept], after_gap=recording.after_gap[kept]
    )
    settings = {
        "alerts.button": seed % 4 != 1,
        "alerts.check_every_min": int(rng.choice([10, 30])),
        "alerts.break_after_min": int(rng.choice([12, 120])),
        "state.method": str(rng.choice(["baseline", "baseline", "fixed"])),
        "state.sensitivity": str(rng.choice(["low", "normal", "high"])),
    }
    scene = parse_scene(
        press=[
            (at + 0.4, rng.choice([0.3, 3, 14]))
            for at in rng.choice(range(20, 1400, 60), rng.integers(3), False)
        ]
    )
    scene = replace(scene, unresponsive=tuple(spans(rng.integers(4), 900)))
    if rng.random() < 0.5:
        start_s = FIRST_DAY_S + 60 * int(rng.integers(1440))
        scene = replace(
            scene, start_utc_s=start_s, slept=(120, 300) if rng.random() < 0.5 else None
        )
    if rng.random() < 0.5:
        speeds_kmh = dict.fromkeys(range(1600), 60)
        for start_s, end_s in spans(3, 400):
            speeds_kmh |= dict.fromkeys(range(start_s, end_s), rng.choice([0, 0, None]))
        scene = replace(scene, gps=GpsLog(speeds_kmh))
    return recording, validated(settings), scene


def facts(event):
    """An answer's delay is cut to tenths, so a millisecond's difference in the steps can show."""
    detail = round(float(event.detail.split()[0])) if event.event == "answered" else event.detail
    return event.time_s, event.code, detail


def assert_as_replayed(recording, settings, scene):
    """Returns the codes of the events."""
    trip = replay(recording, settings, scene=scene)
    measured = replayed(recording, validated({}), Scene(gps=scene.gps))
    heard = rerun(measured, settings, replace(scene, gps=None))
    events = [event for event in trip.events if not event.event.startswith("buzzer")]
    assert list(map(facts, heard.events)) == list(map(facts, events))
    on, off = times(trip.events, "buzzer_on"), times(trip.events, "buzzer_off")
    sound_s = sum(stop - start for start, stop in zip(on, off, strict=True))
    assert sum(on_s for _, on_s in heard.sounds) == pytest.approx(sound_s, abs=1, rel=0.01)
    return {event.code for event in events}


def test_random_drives_give_the_events_of_their_replays():
    codes = set().union(*(assert_as_replayed(*random_drive(seed)) for seed in range(DRIVES)))
    assert any(code.startswith("check.routine") for code in codes)
    assert codes >= {
        *("answered", "check.drowsy", "alert.fatigue", "alert.drowsy.no_answer"),
        *("acknowledged.drowsy", "alert.drowsy.heart", "alert.lost.no_heart", "motion.standing"),
    }


def test_so_does_an_ecg_through_the_chip_whose_heartbeat_vanishes():
    ecg = ecg_recording(synthetic_ecg(synthetic_beats(40), 150), 250)
    assert "check.no_heartbeat" in assert_as_replayed(ecg, validated(BUTTON), Scene(((0, 135),)))


def test_a_drive_log_keeps_its_straps_silence_and_its_motion():
    log = open_recording(Path(__file__).parents[2] / "laptop/version-1.jsonl")
    measured = replayed(log, validated({}), Scene(gps=GpsLog(dict.fromkeys(range(200), 0))))
    assert "strap_quiet" in measured.conditions and "standing" in measured.motions.values()


def test_a_trip_gives_back_its_own_checks_under_its_own_settings(drive, measured, tmp_path):
    events = write_trip(tmp_path / "trip-0001", drive, {**BUTTON, "model.normal": 110}, ANSWERS_S)
    study = open_study([tmp_path], None)
    [trip], (settings, notes) = study.recordings, present_settings(study, None, [])
    assert "model.normal=110" in notes[0]
    assert present_settings(study, None, ["model.normal=90"])[0]["model.normal"] == 90
    stored = measure(trip.entry, None, settings)
    heard = heard_by(stored, settings)
    assert heard.times(CHECK) == times(events, "check") and len(heard.times(CHECK)) > 1
    assert not trip.labels.onsets_s and "score may have caused" in study.notes[0]
    assert heard.times(DROWSY_ALERT) == times(events, "alert", "drowsy")

    # As release 0.1 wrote it.
    records = [framing.decode(line) for line in trip.entry.path.read_bytes().splitlines()]
    records[0][2]["window"].remove("recent_hr_milli")
    trip.entry.path.write_bytes(b"".join(map(framing.encode, records)))
    assert "estimated" in open_study([tmp_path], None).notes[-1]
    estimated = heard_by(measure(trip.entry, None, settings), {}).times(DROWSY_ALERT)
    assert estimated == pytest.approx(heard_by(measured, {}).times(DROWSY_ALERT), abs=20)
