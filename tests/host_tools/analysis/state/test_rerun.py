"""The quick path over stored windows is the box."""

from dataclasses import replace

import numpy as np
import pytest

from edge import framing
from edge.settings.validate import validated
from host_tools.analysis.state.measuring import measure, replayed
from host_tools.analysis.state.present import present_settings
from host_tools.analysis.state.rerun import CHECK, DROWSY_ALERT, rerun
from host_tools.analysis.study.opening import open_study
from host_tools.recordings.arrays import rr_recording
from host_tools.replay.player import replay
from host_tools.sim.scene import parse_scene
from tests.support.driver import course, rr_ms
from tests.support.study import write_trip

BUTTON = {"alerts.button": True, "alerts.break_after_min": 12}
ANSWERS_S = 800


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
    return rerun(measured, validated(changes), np.arange(2000) > ANSWERS_S)


def times(events, name, start=""):
    return [e.time_s for e in events if e.event == name and e.detail.startswith(start)]


@pytest.mark.parametrize("changes", [{}, BUTTON, {**BUTTON, "state.method": "fixed"}])
def test_prompts_and_sound_equal_a_replays(drive, measured, changes):
    events = replay(drive, changes, scene=parse_scene(ANSWERS_S)).events
    heard = heard_by(measured, changes)
    assert heard.times(DROWSY_ALERT) == times(events, "alert", "drowsy") != []
    assert heard.times(CHECK) == times(events, "check")
    assert times(events, "alert", "lost")
    on, off = times(events, "buzzer_on"), times(events, "buzzer_off")
    sound_s = sum(stop - start for start, stop in zip(on, off, strict=False))
    assert sum(on_s for _, on_s in heard.sounds) == pytest.approx(sound_s, abs=1, rel=0.01)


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
