import importlib
import os
import time
from dataclasses import replace
from types import SimpleNamespace

import pytest

from edge.ports.linux.pins import LinuxPins
from edge.ports.linux.system import System
from edge.settings.table import defaults
from host_tools.sim.rig import Rig
from host_tools.sim.standins import simulated_system

PASSIVE = defaults() | {"buzzer.type": "passive", "buzzer.tone_hz": 2000}


def test_a_tone_on_gpiod_has_its_pitch_and_ends_low(monkeypatch):
    rig, real_sleep = Rig(on_pin=lambda time_s, high: changes.append(time_s)), time.sleep
    changes = []

    def oversleep(seconds):
        rig.clock.sleep(seconds + 60e-6)
        real_sleep(1e-5)

    clock = SimpleNamespace(monotonic=lambda: rig.time_s, sleep=oversleep)
    monkeypatch.setattr("edge.ports.linux.gpio.gpiod_lines.time", clock)
    pins = LinuxPins(simulated_system(rig.board), PASSIVE)
    pins.set_buzzer(True)
    deadline = time.monotonic() + 60
    while len(changes) < 202 and time.monotonic() < deadline:
        real_sleep(0.01)
    pins.close()
    assert 100 / (changes[201] - changes[1]) == pytest.approx(2000, rel=1e-3)
    assert not rig.buzzer_high


def test_a_tone_on_rpi_gpio_keeps_its_pitch_from_beep_to_beep():
    rig = Rig()
    system = simulated_system(rig.board)
    pins = LinuxPins(system, PASSIVE | {"pi.gpio": "rpi-gpio"})
    for on in (True, False, True):
        pins.set_buzzer(on)
        assert rig.buzzer_high == on
    assert system.library("RPi.GPIO").tones_hz == {18: 2000}
    pins.close()
    assert not rig.buzzer_high and not system.library("RPi.GPIO").tones_hz


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"gpio_chips": lambda: ["/dev/gpiochip0"]}, "label"),
        ({"gpio_chips": lambda: ["/dev/gpiochip9"]}, "gpiochip9"),
        ({"library": lambda name: SimpleNamespace(Chip=None)}, "version 2"),
        ({"library": lambda name: System().library("no_such_library")}, "cannot be loaded"),
    ],
)
def test_what_is_missing_is_named(changes, words):
    with pytest.raises(OSError, match=words):
        LinuxPins(replace(simulated_system(Rig().board), **changes), defaults())


def test_rpi_lgpio_is_imported_in_a_folder_of_its_own(monkeypatch):
    monkeypatch.setattr(importlib, "import_module", lambda name: os.getcwd())
    here = os.getcwd()
    assert len({here, System().library("RPi.GPIO"), System().library("RPi.GPIO")}) == 3
    assert os.getcwd() == here
