"""A scene goes on top of a drive log."""

from pathlib import Path

import numpy as np
import pytest

import cabpulse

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
