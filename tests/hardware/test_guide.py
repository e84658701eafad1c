"""Holds the guide and its diagram to the default settings."""

import re
from itertools import permutations
from pathlib import Path
from xml.etree import ElementTree

import pytest

from edge.faults import REMEDIES
from edge.settings.table import defaults

ROOT = Path(__file__).parents[2]
GUIDE = (ROOT / "docs/guides/ecg-box.md").read_text(encoding="utf-8")
INSTALL = (ROOT / "docs/guides/install.md").read_text(encoding="utf-8")
FAULTS = (ROOT / "docs/guides/troubleshooting.md").read_text(encoding="utf-8")

# What is on header pins 1 to 40.
PI_HEADER = """3V3 5V 2 5V 3 GND 4 14 GND 15 17 18 27 GND 22 23 3V3 24 10 GND
    9 25 11 8 GND 7 0 1 5 GND 6 12 13 GND 19 16 26 20 GND 21"""
PICO_HEADER = """0 1 GND 2 3 4 5 GND 6 7 8 9 GND 10 11 12 13 GND 14 15
    16 17 GND 18 19 20 21 GND 22 RUN 26 27 GND 28 VREF 3V3 EN GND VSYS VBUS"""
SIGNAL_NAMES = {"RST": "reset", "CSB": "cs"}
VERSION_4_HEADER = ["CSB", "MOSI", "SCK", "MISO", "DRDY", "START", "RST", "CLK", "VCC", "GND"]


def pin_table(heading):
    section = GUIDE.split(f"### {heading} pins\n")[1].split("\n#")[0]
    rows = [line.split("|")[1:-1] for line in section.splitlines() if line.startswith("|")]
    return [[cell.strip(" `") for cell in row] for row in rows[2:]]


def wired_rows(heading):
    return [row for row in pin_table(heading) if row[1] != "Nothing"]


def wired_by_default(board):
    """The GPIO number and the setting of each signal."""
    settings = defaults()
    wired = {
        key.removeprefix(board + ".").removesuffix("_pin"): (value, key)
        for key, value in settings.items()
        if key.startswith(board + ".") and key.endswith("_pin")
    }
    if board == "pi":
        mosi, miso, sck, selects = {0: (10, 9, 11, (8, 7))}[settings["pi.spi_bus"]]
        wired["cs"] = (selects[settings["pi.spi_device"]], "pi.spi_device")
        for name, gpio in (("mosi", mosi), ("miso", miso), ("sck", sck)):
            wired[name] = (gpio, "pi.spi_bus")
    return wired


@pytest.mark.parametrize(
    ("heading", "board", "prefix", "header"),
    [("Raspberry Pi", "pi", "GPIO", PI_HEADER), ("Pico", "pico", "GP", PICO_HEADER)],
    ids=["pi", "pico"],
)
def test_the_pin_table_is_the_default_wiring(heading, board, prefix, header):
    listed = {}
    for signal, name, header_pin, setting in wired_rows(heading):
        assert header.split()[int(header_pin) - 1] == name.removeprefix(prefix)
        if setting:
            gpio = int(name.removeprefix(prefix))
            listed[SIGNAL_NAMES.get(signal, signal.lower())] = (gpio, setting)
    assert listed == wired_by_default(board)


@pytest.mark.parametrize("heading", ["Raspberry Pi", "Pico"])
def test_no_pin_of_the_breakout_gets_five_volts(heading):
    """Its logic level is its supply, so 5 V would come back on DRDY and MISO."""
    breakout = {signal: name for signal, name, *_ in pin_table(heading)[: len(VERSION_4_HEADER)]}
    assert list(breakout) == VERSION_4_HEADER
    assert (breakout["VCC"], breakout["CLK"]) == ("3V3", "Nothing")
    assert not {"5V", "VSYS", "VBUS"} & set(breakout.values())


def test_the_strap_box_is_wired_to_the_default_pins():
    page = (ROOT / "docs/guides/strap-box.md").read_text(encoding="utf-8")
    pins = re.findall(r"(?:GPIO)?(\d+|GND|5V) \((?:header )?pin (\d+)\)", page)
    assert all(PI_HEADER.split()[int(pin) - 1] == name for name, pin in pins)
    gpios = [int(name) for name, _ in pins if name.isdigit()]
    assert gpios == [defaults()["pi.buzzer_pin"], defaults()["pi.button_pin"]]


def test_the_diagram_shows_the_pins_of_the_tables():
    diagram = ElementTree.parse(ROOT / "hardware/wiring.svg")
    drawn = [[text.text for text in group] for group in diagram.iterfind("*[@class='signal']")]
    assert drawn == [
        [pi[0], f"{pi[1]} (pin {pi[2]})", f"{pico[1]} (pin {pico[2]})"]
        for pi, pico in zip(wired_rows("Raspberry Pi"), wired_rows("Pico"), strict=True)
    ]


def worst_fault_ua(leads_kohm):
    """The current through a wearer of no resistance, with one lead at 3.3 V and the rest at 0 V."""
    currents = []
    for faulty, first, second in permutations(leads_kohm):
        both_others_kohm = first * second / (first + second)
        currents.append(3300 / (faulty + both_others_kohm))
    return round(max(currents))


def test_the_resistor_in_the_rl_lead_gives_the_fault_current_that_the_guide_states():
    on_board = int(re.search(r"board has (\d+) kΩ in each", GUIDE)[1])
    added = int(re.search(r"\| A (\d+) kΩ resistor.* RL lead", GUIDE)[1])
    without, fitted, limit = map(int, re.findall(r"(\d+) µA", GUIDE))
    assert without == worst_fault_ua([on_board, on_board, 0])
    assert fitted == worst_fault_ua([on_board, on_board, added]) <= limit == 50
    diagram = ElementTree.parse(ROOT / "hardware/wiring.svg")
    assert f"{added} kΩ" in diagram.find("*[@id='rl-resistor']").itertext()


def test_it_covers_every_fault_and_names_only_settings_and_files_that_exist():
    settings = re.findall(r"`((?:ecg|alerts|buzzer|pi|pico)\.\w+)", GUIDE + INSTALL + FAULTS)
    faults = re.findall(r"`([a-z]+_[a-z]+)`", FAULTS.split("## Hardware faults")[1].split("\n#")[0])
    files = re.findall(r"hardware/[\w./-]+\w", GUIDE + INSTALL)
    assert settings and set(settings) <= set(defaults())
    assert set(faults) == set(REMEDIES)
    assert files and all((ROOT / file).exists() for file in files)
