import errno
from array import array

import numpy as np
import pytest

from edge import records
from edge.boards import Board
from edge.disk import Disk
from edge.journal.writer import Journal
from edge.recent_signal import INDEX_MASK, RecentSignal
from edge.settings.validate import validated
from host_tools.errors import InputError
from host_tools.trip.journal_file import read_trip, start_time
from host_tools.trip.packed_samples import counts_per_mv
from tests.support.box import PowerCut, failing_disk


class Drive:
    """Calls a journal as the program does. The pulse in each window is its end time."""

    def __init__(self, folder, board="pi", changes=None, disk=None):
        self.folder, self.time_s, self.recent = folder, 0, RecentSignal(1024)
        self.settings = validated(changes or {})
        self.journal = Journal(disk or Disk(str(folder)), Board(board), self.recent, self.settings)

    def run(self, seconds, condition=records.GOOD, at_wheel=False):
        window = records.Window()
        for _ in range(seconds):
            self.time_s += 1
            if self.settings["journal.raw_ecg"]:
                self.recent.add_samples(array("i", range(250)), 250)
            self.journal.end_second(self.time_s, condition, at_wheel)
            if self.time_s % 10 == 0:
                window.end_s, window.hr_milli = self.time_s, self.time_s * 1000
                self.journal.add_window(window)
            while self.journal.due:
                self.journal.do_due()
        return self

    def trip(self, number=1):
        parts = sorted(self.folder.glob(f"{number:06}-*.cpj"))
        (self.folder / "whole").write_bytes(b"".join(part.read_bytes() for part in parts))
        return read_trip(self.folder / "whole")

    def ends(self, number=1):
        return self.trip(number).windows["end_s"].tolist()

    def listed(self):
        return self.journal.files.trips(0, 1000)

    def numbers(self):
        return [entry["trip"] for entry in self.listed()]


def test_windows_events_and_settings_come_back(tmp_path):
    drive = Drive(tmp_path).run(25)
    drive.journal.add_event(25, "alert", "drowsy: $5 µV\n")
    drive.journal.configure(validated({"ecg.gain": 12}))
    drive.run(4).journal.end_trip()
    trip = drive.trip()
    assert trip.windows["hr_bpm"].tolist() == [10, 20] and np.isnan(trip.windows["lf_hf"]).all()
    assert trip.events == [(25, "alert", "drowsy: $5 µV\n")]
    assert (trip.duration_s, trip.settings["ecg.gain"], trip.notes) == (29, 12, ())
    assert trip.recording is None and trip.started is None


def test_a_power_cut_at_every_byte_keeps_every_whole_record_and_the_earlier_trip(
    tmp_path, monkeypatch
):
    Drive(tmp_path).run(32)
    earlier, torn = tmp_path / "000001-0001.cpj", tmp_path / "000002-0001.cpj"
    before = earlier.read_bytes()
    for cut in range(len(before)):
        torn.unlink(missing_ok=True)
        drive = Drive(tmp_path)
        with failing_disk(monkeypatch, cut), pytest.raises(PowerCut):
            drive.run(32)
        whole_lines = before[: cut + 1].count(b"\n")  # only the newline may be missing
        if whole_lines:
            assert len(read_trip(torn).windows["end_s"]) == max(whole_lines - 2, 0)
        else:
            with pytest.raises(InputError, match="cut off"):
                read_trip(torn)
        assert drive.listed()[0]["duration_s"] == 30
    assert earlier.read_bytes() == before
    assert Drive(tmp_path).run(12).ends(3) == [10]


@pytest.mark.parametrize(("board", "loss_s"), [("pi", 2), ("pico", 300)])
def test_a_record_waits_no_longer_than_stated(tmp_path, board, loss_s):
    drive = Drive(tmp_path, board).run(9 + loss_s)
    for _ in range(320):
        saved_s = drive.run(1).listed()[0]["duration_s"]
        assert saved_s >= (drive.time_s - loss_s) // 10 * 10


def test_a_pico_writes_rarely_but_soon_after_an_alert(tmp_path):
    writes_s = []

    class Flash(Disk):
        def append(self, name, pieces):
            writes_s.append(drive.time_s)

    drive = Drive(tmp_path, "pico", disk=Flash(str(tmp_path)))
    drive.run(3600)
    assert len(writes_s) <= 12
    writes_s.clear()
    for _ in range(20):
        drive.journal.add_event(drive.time_s, "alert", "drowsy: again")
        drive.run(7)
    assert writes_s == [3610, 3670, 3730]


def test_the_cap_holds_and_the_oldest_go_first_even_within_a_trip(tmp_path):
    small = {"journal.max_kb": 64}
    (tmp_path / "notes.cpj").write_text("not the journal's")
    for _ in range(30):
        drive = Drive(tmp_path, changes=small).run(12)
    assert drive.numbers() == list(range(18, 31))
    for _ in range(30):
        drive.run(600)
        assert sum(part.stat().st_size for part in tmp_path.glob("0*")) <= 64 * 1024
    trip = drive.trip(30)
    assert drive.numbers() == [30] and "made way" in trip.notes[0]
    assert set(np.diff(drive.ends(30))) == {10} and trip.windows["hr_bpm"][-1] == 18010
    assert (tmp_path / "notes.cpj").exists()


@pytest.mark.parametrize(("code", "words"), [(errno.ENOSPC, "full"), (errno.EROFS, "read-only")])
@pytest.mark.parametrize("landed", [0, 30, 200])
@pytest.mark.parametrize("before_s", [0, 20])
def test_a_failing_disk_is_named_and_loses_nothing_if_it_recovers_soon(
    tmp_path, monkeypatch, code, words, landed, before_s
):
    drive = Drive(tmp_path).run(before_s)
    with failing_disk(monkeypatch, landed, OSError(code, "")):
        drive.run(100 - before_s)
    assert words in drive.journal.problem
    drive.run(45)
    assert not drive.journal.problem and drive.ends() == list(range(10, 150, 10))


def test_a_long_disk_failure_takes_bounded_memory_and_keeps_the_events(tmp_path, monkeypatch):
    drive = Drive(tmp_path)
    with failing_disk(monkeypatch, 0, OSError(errno.ENOSPC, "")):
        drive.journal.add_event(0, "alert", "lost: early on")
        drive.run(5000)
    trip = drive.run(35).trip()
    assert trip.events == [(0, "alert", "lost: early on")]
    assert 50 < len(drive.ends()) < 100 and drive.ends()[-1] == 5030


def test_an_empty_cab_ends_the_trip_and_a_heartbeat_begins_the_next(tmp_path):
    drive = Drive(tmp_path).run(100).run(10_005, records.LEAD_OFF)
    assert [entry["duration_s"] for entry in drive.listed()] == [1900]
    assert drive.run(30).ends(2) == [10, 20, 30]
    assert drive.trip(2).windows["hr_bpm"].tolist() == [10_110, 10_120, 10_130]


def test_a_trip_ends_after_a_day_and_no_window_falls_between(tmp_path):
    drive = Drive(tmp_path, "pico").run(24 * 3600 + 320)
    assert drive.ends(1)[-1] == 24 * 3600 and drive.ends(2)[0] == 10


def test_the_hosts_time_dates_the_trip_whenever_it_comes(tmp_path):
    drive = Drive(tmp_path).run(90)
    drive.journal.set_clock("2030-01-01T00:01:00Z")
    drive.run(5)
    assert drive.trip().started.isoformat() == "2029-12-31T23:59:30+00:00"
    assert start_time(drive.listed()[0]["clock"]) == drive.trip().started


def test_a_box_that_keeps_crashing_does_not_crowd_out_the_real_trips(tmp_path):
    Drive(tmp_path, "pico").run(30).journal.end_trip()
    for _ in range(Board("pico").journal_files):
        Drive(tmp_path, "pico").run(3).journal.end_trip()
    drive = Drive(tmp_path)
    assert drive.numbers() == [1] and drive.ends() == [10, 20, 30]


def test_raw_ecg_is_stored_on_request_on_a_pi_even_as_its_index_wraps(tmp_path):
    raw = {"journal.raw_ecg": True}
    drive = Drive(tmp_path, changes=raw)
    drive.journal.end_trip()
    drive.time_s = (INDEX_MASK + 1) // 250 - 5
    drive.recent.next_sample = drive.time_s * 250
    drive.run(20).journal.end_trip()
    ecg = drive.trip().recording
    counts = ecg.read(ecg.length - 4001, ecg.length) * counts_per_mv(6)
    assert np.round(counts).tolist() == [249] + list(range(250)) * 16
    assert Drive(tmp_path, "pico", raw).run(320).trip(2).recording is None


def test_erasing_never_frees_a_number_and_the_journal_goes_on(tmp_path):
    for _ in range(3):
        drive = Drive(tmp_path).run(12)
    assert drive.journal.erase(2, 10) and drive.numbers() == [1, 3]
    assert not drive.journal.erase(None, 1)
    assert drive.journal.erase(None, 1) and drive.numbers() == []
    assert drive.run(10).numbers() == [4] and drive.ends(4) == [10]


def test_switched_off_it_writes_nothing(tmp_path):
    drive = Drive(tmp_path, changes={"journal.enabled": False}).run(60)
    drive.journal.end_trip()
    assert not list(tmp_path.iterdir())


def test_a_driver_with_no_heartbeat_keeps_a_trip_going_and_each_trip_opens_with_the_motion(
    tmp_path,
):
    drive = Drive(tmp_path)
    drive.journal.add_event(0, "motion", "moving", records.MOVING)
    drive.run(2000, records.LEAD_OFF, at_wheel=True)
    drive.journal.add_event(2000, "motion", "standing", records.STANDING)
    drive.run(2000, records.LEAD_OFF).run(20).journal.flush()
    assert drive.ends(1)[-1] >= 3790
    assert [event.code for event in drive.trip(2).events] == ["motion.standing"]
