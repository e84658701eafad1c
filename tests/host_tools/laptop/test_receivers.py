"""A drive with a GPS receiver or an NMEA log. test_drive.py has one on a serial port."""

# ruff: noqa: F811
import json
import random

import pytest

import cabpulse
from edge.gps.motion import Motion
from edge.settings.table import defaults
from host_tools.cli.drive import command
from host_tools.laptop.feeds import RecordingFeed
from host_tools.laptop.receivers import serial_port
from host_tools.laptop.view import view
from host_tools.recordings.arrays import rr_recording
from host_tools.recordings.formats.drive_log import TOP_SPEED_KMH
from host_tools.sim.gps_log import LogReceiver, read_gps_log
from tests.support.laptop import ItemFeed, VirtualDrive, laptop  # noqa: F401
from tests.support.receiver import POSITION_TEXTS, burst
from tests.support.strap import as_items, heart, notifications

SILENT = "silent"


class Road:
    """A `Receiver` with a sentence at every call. `legs` has (until seconds, speed or None)."""

    def __init__(self, legs):
        self.legs, self.speed_kmh, self.drive = legs, None, None

    def poll(self):
        self.speed_kmh = next(kmh for end_s, kmh in self.legs if self.drive.now_ms < 1000 * end_s)
        return self.speed_kmh != SILENT


def drive_on(monkeypatch, legs, typed=(), **options):
    road, feed = Road(legs), ItemFeed(as_items(notifications(heart())))
    road.drive = VirtualDrive(monkeypatch, feed, typed, receiver=road, **options)
    return road.drive


def test_the_screen_follows_the_vehicle_and_the_log_replays_the_same(monkeypatch, tmp_path):
    legs = [(40, 117), (60, None), (100, 0), (120, 64), (999, SILENT)]
    drive = drive_on(monkeypatch, legs, typed=[(30, "n"), (85, "n")])

    def shown(time_s):
        return view(drive.run(time_s).box, [], "COM5 at 9600 baud")

    assert shown(20).rows["Vehicle"] == "moving; the receiver has a fix (COM5 at 9600 baud)"
    assert shown(33).warnings == ("No nap began. The vehicle is moving. Park first.",)
    assert shown(55).rows["Vehicle"].startswith("moving; the receiver has no fix")
    assert shown(80).rows["Vehicle"].startswith("standing")
    assert shown(81).rows["Next check"] == "none while the vehicle stands"
    assert shown(90).headline.startswith("Napping")
    assert not shown(115).headline.startswith("Napping")
    assert shown(155).rows["Vehicle"].startswith("motion unknown")
    assert "GPS receiver is quiet" in shown(156).warnings[0]

    live = drive.run(170).finish(tmp_path / "log")
    motions = [event.code for event in live.events if event.event == "motion"]
    assert motions == ["motion.moving", "motion.standing", "motion.moving", "motion.unknown"]
    again = cabpulse.replay(tmp_path / "log")
    assert again.events == live.events and not again.notes
    speeds = [entry[2] for entry in map(json.loads, drive.lines[1:]) if entry[1] == "speed"]
    assert set(speeds) == {TOP_SPEED_KMH, None, 0} and len(speeds) <= 2 * 120


def test_the_box_decides_the_same_from_the_logged_speeds_as_from_the_true_ones():
    chance = random.Random(1)
    true, logged = Motion(), Motion()
    for _ in range(2000):
        speed_kmh = chance.choice([None, None, 0, chance.randrange(40), chance.randrange(150)])
        for _ in range(chance.randrange(1, 12)):
            true.end_second(speed_kmh)
            logged.end_second(speed_kmh and min(speed_kmh, TOP_SPEED_KMH))
            assert logged.value == true.value


@pytest.mark.parametrize("playing", [False, True])
@pytest.mark.parametrize("name", ["/dev/cu.usbmodem101", "COM5", "com12", r"\\.\COM12", "link"])
def test_a_port_need_not_be_there_yet(tmp_path, monkeypatch, name, playing):
    monkeypatch.chdir(tmp_path)
    assert serial_port(name, playing) == name


def test_a_log_is_taken_only_with_a_recording(tmp_path):
    (tmp_path / "road").write_text("$GPRMC")
    for path in (tmp_path / "road", tmp_path / "missing.nmea", "demo"):
        assert serial_port(str(path), playing=True) is None
        with pytest.raises(cabpulse.InputError, match="needs --play"):
            serial_port(str(path), playing=False)


@pytest.mark.linux
def test_a_file_under_dev_is_a_log_too(tmp_path):
    with (tmp_path / "road").open("w") as file:
        assert serial_port(f"/dev/fd/{file.fileno()}", playing=True) is None


def test_a_played_log_gives_the_motion_of_its_replay_even_through_a_skip(monkeypatch, tmp_path):
    speeds = [50] * 30 + [0] * 30 + [40] * 20
    (tmp_path / "road").write_bytes(b"".join(map(burst, speeds, range(len(speeds)))))
    rr_ms = [780 + n * 37 % 60 for n in range(150)]
    feed = RecordingFeed(rr_recording(rr_ms), defaults())
    receiver = LogReceiver(
        read_gps_log(tmp_path / "road").speeds_kmh, lambda: drive.box.program.loop.monitor.time_s
    )
    drive = VirtualDrive(monkeypatch, feed, [(3, "f")], receiver=receiver)
    played = drive.run(120).finish()
    assert drive.now_ms < 30_000
    replayed = cabpulse.replay_rr(rr_ms, gps=tmp_path / "road")
    one, other = ([e for e in trip.events if e.event == "motion"] for trip in (played, replayed))
    assert one == other and len(one) == 4


def test_the_command_plays_a_log_and_keeps_no_position_of_it(laptop):
    (laptop / "rr.txt").write_text("800\n820\n" * 20)
    (laptop / "road.nmea").write_bytes(b"".join(burst(50, second) for second in range(9)))
    command(play="rr.txt", gps="road.nmea", seconds=1.2, out=laptop / "out")
    (log,) = (laptop / "out").glob("*.jsonl")
    assert cabpulse.open_recording(log).header.gps and '"speed",30]' in log.read_text()
    assert not [part for part in POSITION_TEXTS if part in log.read_text()]
    with pytest.raises(cabpulse.InputError, match="RMC"):
        command(play="rr.txt", gps="rr.txt")
