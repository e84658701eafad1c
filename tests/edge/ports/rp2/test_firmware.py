"""The deployed firmware under real MicroPython, from SPI bytes to the buzzer's pin."""

import json
import random
import re
from contextlib import contextmanager

import numpy as np
import pytest
import serial

from edge import framing
from edge.alerts import patterns
from edge.settings.table import defaults
from host_tools.box import config, journal
from host_tools.box.client import connect
from host_tools.box.samples import Stream
from host_tools.errors import CabpulseError
from host_tools.sim.chip import FAULTS
from host_tools.sim.rig import run_ecg
from host_tools.sim.synthetic import synthetic_beats, synthetic_ecg
from host_tools.trip.journal_file import read_trip
from host_tools.trip.packed_samples import counts_per_mv
from host_tools.trip.record import WINDOW_COLUMNS, make_table
from host_tools.trip.recorder import Recorder
from tests.support.command import cabpulse
from tests.support.pico.board import Board, deployed_flash
from tests.support.receiver import burst

FIRST_WRITE_OVER_S = 16  # the shift is stored once as a drive begins


def driver(duration_s, drowsiness=0):
    beats = synthetic_beats(duration_s, lambda _: drowsiness)
    return synthetic_ecg(beats, duration_s).astype(np.float32)


@contextmanager
def started(folder, ecg_mv, settings=None, **setup):
    """A board at power-up with these settings stored, and a link to it."""
    with Board(folder, deployed_flash(), ecg_mv, **setup) as board, connect(board.port) as box:
        if settings:
            push(box, settings)
            board.power_cycle()
            board.sounds.clear()
        yield board, box


def push(box, settings):
    return config.push(box, config.difference(config.pull(box).values, settings))


def fault(box):
    return (box.request("status")["fault"] or {}).get("name")


def counters(box):
    return box.request("status")["counters"]


def durations(sounds):
    """The on, off, on... times, to the patterns' 50 ms."""
    return tuple(round(gap / 50) * 50 for gap in np.diff([time_ms for time_ms, _ in sounds]))


def download(box, folder):
    path = folder / "trip.cpj"
    path.write_bytes(journal.fetch(box, journal.list_trips(box)[-1]))
    return read_trip(path)


def test_a_slow_pulse_sounds_the_alarm_just_as_in_replay_across_both_clock_wraps(tmp_path):
    settings = {"state.method": "fixed", "state.drowsy_below_bpm": 68, "alerts.button": True}
    ecg = driver(250, drowsiness=1)
    replay = Recorder()
    run_ecg([ecg.astype(float)], defaults() | settings, replay, lambda *_: None)
    alert = next(event for event in replay.events if event.event == "alert")

    # An erase that takes no time loses no sample, just as in the replay.
    with started(tmp_path, ecg, settings, wrap_after_s=60, erase_ms=0) as (board, box):
        board.run(alert.time_s + 2.8)
        chirp, alarm = board.sounds[:2], board.sounds[-6:]
        assert durations(chirp) == patterns.START_CHIRP
        assert durations(alarm) == patterns.ALARM_STAGES[0][1]
        assert alarm[0][0] - chirp[0][0] == pytest.approx(1000 * alert.time_s, abs=100)
        assert counters(box)["lost"] == 0

        board.set("button_down", True)
        board.run(0.3)
        board.set("button_down", False)
        board.run(15)
        assert board.sounds[-6:] == alarm
        trip = download(box, tmp_path)
    shared = int(alert.time_s) // 10 - 1
    for name, column in make_table(WINDOW_COLUMNS, replay.windows[:shared]).items():
        np.testing.assert_array_equal(trip.windows[name][:shared], column)
    assert trip.windows["lf_hf"][shared - 1] > 0
    assert alert in trip.events
    assert board.halts == []


def test_real_ecg_comes_out_of_usb_unchanged_with_every_optional_module_loaded(tmp_path, ecg208):
    ecg = ecg208.astype(np.float32)
    with started(tmp_path, ecg) as (board, box):
        push(box, {"cleaning.method": "wavelet"})
        box.request("selftest")
        board.run(8)
        checks = box.request("selftest_result")["checks"]
        assert [check["ok"] for check in checks] == [True] * 5 + [None], checks

        stream, received = Stream(box), []
        board.run(3)
        while len(received) < 750:
            received.extend(stream.read().counts)
        status = cabpulse("status", "--json", "--port", board.port)
    sent = np.rint(ecg.astype(float) * counts_per_mv(6)).astype(np.int32)
    assert np.array(received, np.int32).tobytes() in sent.tobytes()
    assert json.loads(status.stdout)["chip"] == "ADS1292R"


def test_each_chip_fault_is_named_within_two_seconds_and_mends_itself(tmp_path):
    with started(tmp_path, driver(120), wrap_after_s=20) as (board, box):
        board.run(4)
        for name in FAULTS:
            board.ask(f"chip.inject({name!r})")
            if name == "ignored_writes":  # which only shows once the chip has to be set up again
                board.ask("chip.brown_out()")
            board.run(2)
            assert fault(box) == name
            board.ask(f"chip.clear({name!r})")
            board.run(4)
            assert fault(box) is None, name
        board.ask("chip.brown_out()")
        board.run(1)
        assert fault(box) == "chip_reset"
        board.run(4)
        assert fault(box) is None
        assert box.request("status")["time_s"] == pytest.approx(board.now_ms / 1000 - 1, abs=2)
    assert board.halts == []


def test_a_missing_chip_is_audible_on_a_passive_buzzer(tmp_path):
    with started(tmp_path, (), {"buzzer.type": "passive", "buzzer.tone_hz": 3100}) as (board, _):
        board.ask("chip.inject('no_chip')")
        board.run(16)
    assert durations(board.sounds[2:]) == patterns.FAULT_REMINDER
    assert [sound for _, sound in board.sounds] == [3100, 0] * 3


@pytest.mark.parametrize("oscillator_error", [-0.015, 0.015])
def test_time_is_kept_through_stalls_of_any_length(tmp_path, oscillator_error):
    with started(tmp_path, driver(120), {"journal.enabled": False}, wrap_after_s=20) as (
        board,
        box,
    ):
        board.ask(f"setattr(chip, 'oscillator_error', {oscillator_error})")
        board.run(FIRST_WRITE_OVER_S)
        lost_before = counters(box)["lost"]
        stalls_us = [400, 3000, 3990, 400_000, *random.Random(0).sample(range(400, 150_000), 40)]
        period_ns, overwritten = round(4e6 / (1 + oscillator_error)), 0
        for stall_us in stalls_us:
            # The last conversion within a stall can still be read, unless the next is 1 ms away.
            phase_ns = board.ask("world.now_ns - chip.origin_ns") % period_ns
            overwritten += max(0, (phase_ns + 1000 * (stall_us + 1030)) // period_ns - 1)
            board.ask(f"world.stall({stall_us * 1000})")
            board.run(1)
        counted = counters(box)
        elapsed_ns = board.ask("world.replied_ns - chip.origin_ns")
        assert fault(box) is None
    assert counted["samples"] == elapsed_ns // period_ns + 1
    assert counted["lost"] - lost_before == pytest.approx(overwritten, abs=1)


def test_flash_writes_are_rare_and_what_they_cost_is_counted(tmp_path):
    with started(tmp_path, driver(60)) as (board, box):
        board.run(FIRST_WRITE_OVER_S)
        assert board.ask("world.erases") <= 2  # the state folder, and the shift in it
        board.set("erases", 0)
        lost_before = counters(box)["lost"]
        board.run(35)
        assert board.ask("world.erases") == 0
        board.set("erase_ms", 400)
        box.request("trips", flush=True)
        board.run(3)
        missed = 99 * board.ask("world.erases")  # the last of 100 conversions is still read
        lost = counters(box)["lost"] - lost_before
        assert 0 < missed <= lost <= missed + 15  # page writes cost a few more
        assert fault(box) is None
    assert durations(board.sounds) == patterns.START_CHIRP


def test_a_long_step_neither_stretches_a_sound_nor_hides_a_tap(tmp_path):
    with started(tmp_path, driver(40), {"alerts.button": True}) as (board, box):
        while not board.sounds:
            board.run(0.02)
        board.ask("world.advance(700 * MS)")
        assert durations(board.sounds) == patterns.START_CHIRP

        board.run(15)
        board.set("button_down", True)  # letting go of a held button brings a check
        board.run(11)
        board.set("button_down", False)
        for tap_ms, state in ((5, "check"), (40, "watching")):
            board.run(0.5)
            board.ask(f"world.tap({tap_ms})")
            board.run(0.2)
            assert box.request("status")["alerting"] == state


def test_the_collector_runs_seldom_unless_a_host_makes_garbage(tmp_path):
    """On a Pico it takes 25 ms, and with a threshold every large call frame brings it nearer."""
    with started(tmp_path, driver(90)) as (board, box):
        board.run(6)  # until the link has been quiet for a while
        board.set("collections", 0)
        board.run(62)
        assert board.ask("world.collections") == 2
        for _ in range(10):
            box.request("status")
            board.run(1)
        assert 4 <= board.ask("world.collections") <= 6
        assert board.ask("__import__('gc').threshold()") == -1


def test_garbage_and_a_host_that_stops_reading_cost_no_sample(tmp_path):
    with started(tmp_path, driver(120)) as (board, box), serial.Serial(board.port) as host:
        board.run(FIRST_WRITE_OVER_S)
        lost_before = counters(box)["lost"]
        board.set("host_reads", False)
        host.write(b"\r\x03\x03\x01\x04AT+GCAP\r" + random.Random(0).randbytes(1500) + b"\n")
        host.write(framing.encode({"v": 1, "do": "status"}) * 5 + b'${"v":1,"do":"upd')
        board.run(10)
        board.set("host_reads", True)
        assert counters(box)["lost"] == lost_before
        assert board.ask("world.usb_blocked_ms") == 0
    assert board.halts == []


def test_the_interrupt_outlives_an_exception_and_comes_back_if_it_is_dropped(tmp_path):
    with started(tmp_path, driver(30)) as (board, box):
        board.run(3)
        board.set("trap", "('write_readinto', MemoryError())")
        board.run(3)
        counted = {name: count for name, count in counters(box).items() if count}
        assert counted == {"samples": counted["samples"], "lost": 1, "handler_errors": 1}
        assert box.request("status")["handler_error"] == "MemoryError"
        board.set("handler", None)
        board.run(5)
        assert (fault(box), counters(box)["chip_restarts"]) == (None, 1)


@pytest.mark.parametrize(("buzzer", "on"), [("active", 1), ("passive", 2700)])
def test_a_crash_in_a_beep_gives_one_long_beep_then_silence_and_a_restart(tmp_path, buzzer, on):
    with started(tmp_path, driver(30), {"buzzer.type": buzzer}) as (board, box):
        for _ in range(60):
            if not board.sounds:  # stop within the chirp
                board.run(0.05)
        board.set("trap", "('ticks_ms', ZeroDivisionError())")
        board.run(10)
        assert board.halts == ["reset"]
        assert b"ZeroDivisionError" in board.output
        assert re.search(rb'File "program", line \d+, in step', board.output)
        assert re.search(rb'File "ports.rp2.firmware", line \d+, in now_ms', board.output)
        assert [sound for _, sound in board.sounds] == [on, 0, on, 0]
        assert durations(board.sounds[2:]) == (1500,)
        board.run(3)
        assert durations(board.sounds[4:]) == patterns.START_CHIRP
        assert fault(box) is None


def test_the_watchdog_ends_a_hang(tmp_path):
    with started(tmp_path, driver(30)) as (board, box):
        board.run(3)
        board.set("trap", "('ticks_ms', None)")
        board.run(9)
        assert board.halts == ["watchdog"]
        assert box.request("hello")["run"] != box.hello["run"]


def test_wrong_pins_are_a_fault_that_a_push_can_mend(tmp_path):
    with started(tmp_path, driver(30), {"pico.sck_pin": 2}) as (board, box):
        board.run(3)
        assert fault(box) == "no_chip"
        assert push(box, {"pico.sck_pin": 18}).restart == ["pico.sck_pin"]
        board.power_cycle()
        board.run(3)
        assert fault(box) is None


def test_a_receiver_on_the_uart_gives_the_motion_and_the_time_until_it_goes_quiet(tmp_path):
    settings = {"gps.receiver": "pins", "gps.pico_baud": 38400}
    with started(tmp_path, driver(70), settings) as (board, box):
        board.set("receiver_baud", 38400)
        for first_s, kmh, motion in ((0, 60, "moving"), (13, 0, "standing")):
            board.set("receiver_sends", [b"\xb5b$GN" + burst(kmh, first_s + s) for s in range(13)])
            board.run(13)
            status = box.request("status")
            assert (status["motion"], status["gps"]["speed_kmh"]) == (motion, kmh)
        assert status["clock"]["source"] == "gps"
        board.run(32)
        status = box.request("status")
    assert (status["motion"], status["gps"]["state"]) == ("unknown", "quiet")
    assert board.halts == []


def test_a_receiver_with_wavelet_cleaning_is_refused_by_a_first_pico_only(tmp_path):
    both = {"gps.receiver": "pins", "cleaning.method": "wavelet"}
    loaded = "'edge.hrv.cleaning.wavelet_levels' in __import__('sys').modules"
    with started(tmp_path, ()) as (board, box):
        with pytest.raises(CabpulseError, match="lacks the memory for both"):
            push(box, both)
        push(box, {"gps.receiver": "pins"})
        with pytest.raises(CabpulseError, match="use a Pico 2"):
            push(box, {"cleaning.method": "wavelet-classic"})
        assert config.pull(box).values["cleaning.method"] == "median"
        assert not board.ask(loaded)
    with started(tmp_path, (), heap_kb=480) as (board, box):
        assert push(box, both).restart == ["gps.receiver"]
        assert board.ask(loaded)
