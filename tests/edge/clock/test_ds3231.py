from datetime import datetime

import pytest

from edge.clock.ds3231 import attach
from edge.clock.wall import WallClock
from host_tools.trip.times_of_day import box_time
from tests.support.ds3231 import Chip


def power_up(chip):
    clock = WallClock()
    attach(clock, chip)
    return clock


@pytest.mark.parametrize("offset_h", [-12, -3.5, 0, 5.75, 14])
def test_a_hosts_time_and_zone_outlast_the_power(offset_h):
    chip = Chip()
    power_up(chip).set_rtc([2031, 12, 28, 23, 59, 48], round(offset_h * 3600))
    assert chip.registers[:7].hex() == "48592301281231"
    chip.registers[:7] = bytes.fromhex("05301402290232")
    clock = power_up(chip)
    assert clock.utc_s == box_time(datetime.fromisoformat("2032-02-29T14:30:05Z"))[0]
    assert (clock.offset_s, clock.source) == (offset_h * 3600, "rtc")


@pytest.mark.parametrize("fault", ["new", "stopped", "set elsewhere", "unwired"])
def test_a_chip_without_the_time_gives_none(fault):
    chip = Chip()
    if fault != "new":
        power_up(chip).set_rtc([2031, 1, 1, 0, 0, 0], 0)
    chip.registers[15] |= 0x80 * (fault == "stopped")
    chip.registers[8] *= fault != "set elsewhere"
    chip.wired = fault != "unwired"
    assert power_up(chip).utc_s is None
