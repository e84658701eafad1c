import os
from pathlib import Path

import numpy as np
import pytest
import wfdb

from edge import framing
from host_tools.box.journal import keep
from host_tools.errors import InputError
from host_tools.trip.journal_file import read_trip
from host_tools.trip.summary import summarise

FROZEN = Path(__file__).with_name("version-1.cpj")
CONTENT = FROZEN.read_bytes()


def read(tmp_path, content):
    (tmp_path / "trip.cpj").write_bytes(content)
    return read_trip(tmp_path / "trip.cpj")


def with_header(**changes):
    kind, time_s, header = framing.decode(CONTENT.splitlines()[0])
    return framing.encode([kind, time_s, {**header, **changes}])


def test_a_frozen_version_1_journal_still_opens():
    trip = read_trip(FROZEN)
    assert (trip.name, trip.duration_s, trip.notes) == ("trip 1", 20, ())
    assert trip.started.isoformat() == "2030-01-31T07:59:59+00:00"
    assert trip.windows["state"].tolist() == ["learning", "drowsy"]
    assert trip.windows["lf_hf"][1] == 1.25 and np.isnan(trip.windows["lf_hf"][0])
    assert trip.events == [(20, "alert", "drowsy: an example")]
    mv = trip.recording.read(0, 500)
    assert mv[:2] == pytest.approx([1, -1], abs=1e-4)
    assert np.flatnonzero(np.isnan(mv)).tolist() == [2, 3, *range(250, 500)]


def test_what_later_releases_add_is_passed_over(tmp_path):
    more = with_header(window=["new_milli", "state"], colour="red") + framing.encode(
        ["gps", 25, {}]
    )
    trip = read(tmp_path, CONTENT + more + framing.encode(["window", 30, [1, "awake"], "more"]))
    assert trip.windows["state"].tolist() == ["learning", "drowsy", "awake"] and not trip.notes


def test_a_trip_that_lost_its_beginning_is_as_long_as_what_is_left(tmp_path):
    whole, hour = read_trip(FROZEN), 3600
    records = [framing.decode(line) for line in CONTENT.splitlines()[1:]]
    later = [framing.encode([kind, time_s + hour, content]) for kind, time_s, content in records]
    trip = read(tmp_path, with_header(part=9, clock=[0, "2030-01-31T08:00:00Z"]) + b"".join(later))
    assert summarise(trip)["duration_s"] == 20 and "1 h into the trip" in trip.notes[0]
    assert trip.started.isoformat() == "2030-01-31T09:00:00+00:00"
    assert trip.events == whole.events and trip.windows["end_s"].tolist() == [10, 20]
    np.testing.assert_array_equal(trip.recording.read(0, 5000), whole.recording.read(0, 5000))


def test_damage_in_the_middle_costs_one_record(tmp_path):
    trip = read(tmp_path, CONTENT.replace(b'"learning"', bytes(4096)).replace(b"\n", b"\r\n"))
    assert trip.windows["end_s"].tolist() == [20] and trip.notes[0].endswith(": 1.")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "not a trip journal"),
        (bytes(range(256)) * 99, "not a trip journal"),
        (with_header(version=2), "later cabpulse"),
        (CONTENT + with_header(trip=2), "more than one trip"),
    ],
    ids=["empty", "binary", "later", "two"],
)
def test_what_cannot_be_read_is_named(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, content)


def test_a_download_replaces_only_a_shorter_copy_of_itself(tmp_path):
    contents = (CONTENT[:-40], CONTENT, with_header(board="pico"), CONTENT[:9])
    saved = [keep(content, 1, tmp_path, report=False) for content in contents]
    names = [folder.name for folder, _ in saved]
    assert names == ["trip-0001", "trip-0001", "trip-0001-2", "trip-0001-3"]
    kept = tmp_path / "trip-0001" / "trip-0001.cpj"
    assert kept.read_bytes() == CONTENT and "no tables" in saved[3][1]
    assert wfdb.rdrecord(str(kept.with_name("ecg"))).p_signal[0] == pytest.approx([1], abs=1e-4)
    if os.name == "posix":  # Windows has no such permissions
        assert not (kept.stat().st_mode | kept.parent.stat().st_mode) & 0o077
