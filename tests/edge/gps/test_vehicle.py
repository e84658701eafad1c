"""From a UART's bytes to the whole program's motion, clock, status and files."""

import json
from datetime import timedelta

import numpy as np
import pytest

from edge.gps.uart import UartReceiver
from edge.gps.vehicle import Vehicle
from edge.monitor import Monitor
from edge.records import GOOD, MOVING, STANDING, UNKNOWN, Sink
from edge.settings.table import defaults
from host_tools.box.health import status_rows
from tests.support import micropython
from tests.support.box import Bench
from tests.support.receiver import NOON, POSITION_TEXTS, Uart, box_seconds, burst, rmc

SILENCE = "silence"
HOST = {"utc": "2030-06-15T08:00:00Z", "offset_s": 7200}


class Cab:
    def __init__(self):
        self.uart, self.monitor, self.failures = Uart(), Monitor(defaults(), Sink()), []
        self.vehicle = Vehicle(self.monitor, UartReceiver(self.uart))
        self.monitor.alerts.receiver_failed = lambda: self.failures.append(self.monitor.time_s)

    def hear(self, data):
        self.uart.waiting += data
        self.vehicle.step()
        self.monitor.end_second(GOOD)

    def run(self, seconds, kmh):
        for _ in range(seconds):
            self.hear(b"" if kmh == SILENCE else burst(kmh, self.monitor.time_s))
        return self.monitor.motion, self.vehicle.status()["state"]


def test_a_receiver_that_never_speaks_or_stops_is_told_once_each_time():
    cab = Cab()
    assert cab.run(25, SILENCE) == (UNKNOWN, "waiting")
    assert cab.run(100, SILENCE) == (UNKNOWN, "quiet")
    assert cab.run(100, None) == (UNKNOWN, "no_fix")
    assert cab.run(15, 0) == (STANDING, "fix")
    assert cab.run(7, SILENCE) == (UNKNOWN, "waiting")
    assert cab.run(5, 80) == (MOVING, "fix")
    assert cab.run(100, None) == (MOVING, "no_fix")
    assert cab.failures == [30]
    assert cab.run(100, SILENCE) == (UNKNOWN, "quiet")
    assert cab.failures == [30, 381]


def test_one_step_reads_a_bounded_part_of_an_endless_line():
    cab = Cab()
    cab.hear(b"$GPRMC," + b"1" * 10_000)
    assert len(cab.uart.waiting) > 9000


def test_two_fixes_that_agree_set_the_clock_and_a_lone_wrong_date_never_does():
    cab, true_s = Cab(), box_seconds(NOON)
    cab.run(5, None)
    cab.run(1, 0)
    assert cab.monitor.clock.utc_s is None
    for second in range(6, 200):
        wrong = timedelta(days=second) if second % 3 == 0 else timedelta()
        cab.hear(rmc(0, NOON + timedelta(seconds=second) + wrong))
        if second >= 8:
            assert (cab.monitor.clock.utc_s, cab.monitor.clock.source) == (
                true_s + second + 1,
                "gps",
            )


@pytest.mark.parametrize(("source", "wins"), [("rtc", "gps"), ("host", "host")])
def test_a_receiver_corrects_an_rtc_but_not_a_host_and_leaves_the_zone(source, wins):
    cab = Cab()
    cab.monitor.clock.set(1000, 3600, source)
    cab.run(5, 0)
    assert (cab.monitor.clock.source, cab.monitor.clock.offset_s) == (wins, 3600)


@pytest.fixture
def uart(monkeypatch):
    """A box gets this UART when its settings name a receiver."""
    uart = Uart()

    def open_vehicle(port, settings, monitor):
        return Vehicle(monitor, UartReceiver(uart)) if settings["gps.receiver"] == "pins" else None

    monkeypatch.setattr("edge.loop._open_vehicle", open_vehicle)
    return uart


def drive(bench, uart, speeds):
    for second, kmh in enumerate(speeds):
        uart.waiting += burst(kmh, second)
        bench.run(1)
    return {"port": "", **bench.request("hello"), **bench.request("status")}


def set_up(folder, board):
    """As `config push` does it, followed by a power cut."""
    bench = Bench(folder, board=board)
    bench.request("clock", **HOST)
    assert bench.push({"gps.receiver": "pins"})["ok"] == {"restart": ["gps.receiver"]}
    return Bench(folder, board=board)


def test_a_pico_without_an_rtc_has_the_local_time_after_a_power_cut(tmp_path, uart):
    bench = set_up(tmp_path, "pico")
    status = drive(bench, uart, [0] * 5)
    assert (status["clock"]["source"], status["clock"]["offset_s"]) == ("gps", 7200)
    assert status["sleep"]["kss_milli"]
    assert dict(status_rows(status))["Clock"].startswith("14:00 (UTC+02:00), from the GPS receiver")

    bench.request("clock", **HOST | {"offset_s": 3600})  # summer time has ended
    assert drive(Bench(tmp_path, board="pico"), uart, [0] * 5)["clock"]["offset_s"] == 3600


def test_a_pico_refuses_a_usb_receiver_and_the_uarts_pins_are_kept_free(tmp_path):
    bench = Bench(tmp_path, board="pico")
    assert "Wire one to GP1" in bench.push({"gps.receiver": "usb"})["message"]
    for clash in ({"pico.buzzer_pin": 0}, {"pi.buzzer_pin": 15}, {"pi.spi_bus": 5}):
        assert "gps.receiver" in bench.push({"gps.receiver": "pins", **clash})["message"]


def test_a_vehicle_that_moves_with_no_heartbeat_begins_a_trip(tmp_path, uart):
    set_up(tmp_path, "sim")
    bench = Bench(tmp_path, ecg=np.zeros(250 * 20))
    bench.program.journal.end_trip()
    assert drive(bench, uart, [None] * 5)["journal"]["trip"] is None
    assert drive(bench, uart, [50] * 12)["journal"]["trip"]


def test_no_reply_and_no_file_holds_the_position(tmp_path, uart):
    bench = set_up(tmp_path, "sim")
    status = drive(bench, uart, [0] * 12 + [50] * 12)
    assert status["gps"] == {"state": "fix", "speed_kmh": 50, "detail": ""}
    assert "the receiver has a fix" in dict(status_rows(status))["Vehicle"]
    bench.program.close()
    files = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert any(name.endswith(".cpj") for name in files)
    written = json.dumps([status, files])
    assert not [text for text in POSITION_TEXTS if text in written]


@pytest.mark.parametrize(("kmh", "ok"), [(0, True), (None, None), (SILENCE, False)])
def test_the_self_test_checks_the_receiver(tmp_path, uart, kmh, ok):
    bench = set_up(tmp_path, "sim").run(1)
    bench.request("selftest")
    while not (checks := bench.request("selftest_result")["checks"]):
        uart.waiting += b"" if kmh == SILENCE else rmc(kmh)
        bench.run(1)
    assert (checks[-2]["name"], checks[-2]["ok"], checks[-1]["name"]) == ("gps", ok, "buzzer")


LOCKED_RUN = """
import gc, micropython
gc.disable()
from edge.gps.uart import UartReceiver
from edge.gps.vehicle import Vehicle
from edge.monitor import Monitor
from edge.records import Sink
from edge.settings.table import defaults

class Uart:
    def __init__(self, file):
        self.readinto = file.readinto
    def any(self):
        return 50

def main():
    monitor, seen = Monitor(defaults(), Sink()), [None] * 2 * {seconds}
    with open("/input/bytes", "rb") as file:
        vehicle = Vehicle(monitor, UartReceiver(Uart(file)))
        micropython.heap_lock()
        try:
            for second in range({seconds}):
                vehicle.step()
                monitor.end_second("good")
                seen[2 * second] = monitor.motion
                seen[2 * second + 1] = monitor.clock.utc_s
        finally:
            micropython.heap_unlock()
    print(*seen)

gc.collect()
main()
"""


def test_micropython_gives_the_same_with_the_heap_locked():
    starts = (NOON.replace(year=2058), NOON - timedelta(weeks=1024))
    speeds = [None] * 3 + [0] * 20 + [1800] * 40
    data = b"".join(burst(kmh, at, start) for start in starts for at, kmh in enumerate(speeds))
    data += bytes(range(256)) + b"$GPRMC,%s,A,,,,E,%s,,%s" % ((b"9" * 20,) * 3) + b"," * 999
    seconds, cab, expected = len(data) // 200 + 40, Cab(), []
    for second in range(seconds):
        cab.hear(data[200 * second : 200 * second + 200])
        expected += [cab.monitor.motion, str(cab.monitor.clock.utc_s)]
    assert {MOVING, STANDING, UNKNOWN} < set(expected) and cab.failures
    printed, _ = micropython.run(LOCKED_RUN.format(seconds=seconds), {"bytes": data})
    assert printed.split() == expected
