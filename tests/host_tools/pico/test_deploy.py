"""`deploy`, with the real mpremote, against real MicroPython's REPL and littlefs on a pty."""

import re
import time
from contextlib import contextmanager
from dataclasses import replace
from unittest import mock

import pytest

from edge import __version__
from edge.ports.rp2.loader import ARCHIVE_FILE, ORDER_FILE
from host_tools.box import config, journal
from host_tools.box.client import connect
from host_tools.errors import CabpulseError, InputError
from host_tools.pico import deploy as deployment
from host_tools.pico.deploy import deploy
from host_tools.pico.repl import Facts, Repl
from tests.support.command import cabpulse
from tests.support.pico.board import Board, deployed_flash, image


@pytest.fixture(autouse=True)
def compile_once(monkeypatch):
    monkeypatch.setattr(deployment, "build_image", lambda **_: image())
    monkeypatch.setattr(deployment, "PATIENCE_S", 200)  # for a loaded machine


@pytest.fixture
def running(tmp_path):
    """A board that runs the firmware, with a setting changed and a trip stored."""
    with Board(tmp_path, deployed_flash()) as board:
        with connect(board.port) as box:
            config.push(box, [config.Change("ecg.gain", 6, 8)])
            board.run(12)
            (trip,) = journal.list_trips(box)
            board.trip = journal.fetch(box, trip)
        yield board


def assert_monitoring_with_nothing_lost(board):
    with connect(board.port) as box:
        assert config.pull(box).values["ecg.gain"] == 8
        assert journal.fetch(box, journal.list_trips(box)[0]).startswith(board.trip)


def wait_until(condition):
    deadline_s = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.01)


@contextmanager
def repl_of(board):
    repl = deployment._break_in(lambda: [board.port])
    halts = len(board.halts)
    try:
        yield repl
    finally:
        repl.restart()
    wait_until(lambda: len(board.halts) > halts)


def test_the_command_sets_up_a_board_and_keeps_someone_elses_program(tmp_path):
    theirs = b"import time\nwhile True:\n    time.sleep_ms(100)\n"
    with Board(tmp_path) as board:
        with repl_of(board) as repl:
            repl.write("/main.py", theirs)
            repl.write("/main.py.bak", b"older")
        done = cabpulse("deploy", "--port", board.port)
        assert done.returncode == 0, done.stderr
        assert f"cabpulse {__version__} is running" in done.stdout
        assert "/main.py.bak1" in done.stdout
        with repl_of(board) as repl:
            assert (repl.read("/main.py.bak"), repl.read("/main.py.bak1")) == (b"older", theirs)


def test_a_running_board_is_found_and_updated_after_an_interrupted_try(running, monkeypatch):
    def interrupt(share):
        if share > 0.1:
            raise KeyboardInterrupt

    monkeypatch.setattr(deployment, "find_ports", lambda ids: [running.port])
    with pytest.raises(KeyboardInterrupt):
        deploy(progress=interrupt)
    assert_monitoring_with_nothing_lost(running)

    running.setup["erase_ms"] = 400  # so the watchdog would end the copying if it went unfed
    assert deploy().backup is None
    assert running.halts == ["reset", "reset"]
    assert_monitoring_with_nothing_lost(running)
    with repl_of(running) as repl:
        assert sorted(repl.names()) == ["/cabpulse", "/firmware-b", "/main.py"]


@pytest.mark.parametrize(
    "last_order", ["mkdir('/firmware-b')", "os.rename(", "remove('/firmware-a')"]
)
def test_a_power_cut_at_any_stage_leaves_a_working_box(running, monkeypatch, last_order):
    def cut(repl, code):
        if last_order in code:
            run(repl, "machine.world.writes_until_power_cut = 1")
            monkeypatch.setattr(Repl, "run", run)
            # A real port vanishes with the power, and a pty does not.
            monkeypatch.setattr(repl._transport, "follow", lambda *_: await_halt(running))
        run(repl, code)

    run = Repl.run
    monkeypatch.setattr(Repl, "run", cut)
    with pytest.raises(CabpulseError, match="nothing on the board is lost"):
        deploy(running.port)
    assert running.halts[0] == "power cut"
    assert_monitoring_with_nothing_lost(running)


def await_halt(board):
    wait_until(lambda: board.halts)
    raise OSError("device disconnected")


def test_a_board_that_nobody_takes_over_is_left_to_its_watchdog(running):
    with connect(running.port) as box:
        box.request("update")
    wait_until(lambda: running.at_repl)
    assert (running.watchdog_ms, running.sounds[-1][1]) == (8000, 0)


def test_a_file_that_arrives_damaged_is_never_started(running):
    running.tamper = lambda data: data.replace(b"w(b'M\\x06", b"w(b'N\\x06")
    with pytest.raises(CabpulseError, match="arrived damaged"):
        deploy(running.port)
    assert_monitoring_with_nothing_lost(running)


def test_firmware_that_does_not_load_is_never_started(running, monkeypatch):
    files = dict(image().files)
    files[ARCHIVE_FILE] = files[ARCHIVE_FILE].replace(b"\nM\x06", b"\nM\x05")
    monkeypatch.setattr(deployment, "build_image", lambda **_: replace(image(), files=files))
    with pytest.raises(CabpulseError, match=r"does not load \(ValueError: incompatible"):
        deploy(running.port)
    assert_monitoring_with_nothing_lost(running)


def test_a_board_that_crashes_at_every_start_can_be_rescued(running):
    with repl_of(running) as repl:
        repl.remove(f"/firmware-a/{ORDER_FILE}")
    wait_until(lambda: not running.at_repl)
    running.run(4)
    assert running.halts == ["reset", "reset"]
    deploy(running.port)
    assert_monitoring_with_nothing_lost(running)


@pytest.mark.parametrize(
    ("setup", "error", "cause"),
    [
        ({"platform": "esp32"}, InputError, "needs a Pico"),
        ({"implementation": {"version": [1, 23, 0]}}, InputError, "1.24.0 or later.*BOOTSEL"),
        ({"implementation": {"_mpy": 0x307}}, InputError, ".mpy version 7, but mpy-cross writes 6"),
        ({"heap_kb": 170}, InputError, "kB of heap"),
        ({"flash": b"\xff" * 96 * 1024}, CabpulseError, "flash lacks"),
    ],
)
def test_an_unfit_board_is_refused_before_anything_is_written(tmp_path, setup, error, cause):
    with Board(tmp_path, **setup) as board:
        with pytest.raises(error, match=cause):
            deploy(board.port)
        assert b"firmware" not in board.flash.read_bytes()


@pytest.mark.parametrize(
    ("abi", "machine_code"),
    [(0x1306, True), (0x1206, False), (0x1F06, False), (0x2F06, False)],
    ids=["pico", "pico with another ABI", "pico 2", "pico 2 as risc-v"],
)
def test_only_a_first_pico_is_sent_machine_code(monkeypatch, abi, machine_code):
    class Sent(Exception):
        pass

    def install(repl, chosen, progress):
        raise Sent(chosen.files[ARCHIVE_FILE])

    repl = mock.Mock(facts=Facts("rp2", (1, 25, 0), abi, 230_000))
    monkeypatch.setattr(deployment, "build_image", image)
    monkeypatch.setattr(deployment, "_break_in", lambda ports: repl)
    monkeypatch.setattr(deployment, "_install", install)
    with pytest.raises(Sent) as sent:
        deploy("port")
    architectures = set(re.findall(rb"\nM\x06(.)\x1f", sent.value.args[0], re.DOTALL))
    assert architectures == ({b"\x00", b"\x13"} if machine_code else {b"\x00"})


def test_a_pi_is_sent_to_its_installer(tmp_path, monkeypatch):
    pi = mock.MagicMock(hello={"board": "pi"})
    pi.__enter__.return_value = pi
    monkeypatch.setattr(deployment, "Box", lambda *_: pi)
    with pytest.raises(InputError, match=r"install\.sh"):
        deploy(str(tmp_path / "port"))
    pi.request.assert_not_called()


def test_no_board_two_boards_and_a_wrong_port_are_told_apart(monkeypatch, tmp_path):
    monkeypatch.setattr(deployment, "find_ports", lambda ids: [])
    with pytest.raises(CabpulseError, match="No Pico with MicroPython"):
        deploy()
    with pytest.raises(InputError, match="does not exist"):
        deploy(str(tmp_path / "port"))
    monkeypatch.setattr(deployment, "find_ports", lambda ids: ["one", "two"])
    with pytest.raises(InputError, match="one, two"):
        deploy()
