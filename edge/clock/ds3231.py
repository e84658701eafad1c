"""A DS3231 real-time clock on I2C, for a board whose own clock stops with its power."""

from edge.clock.wall import utc_seconds
from edge.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from edge.clock.wall import WallClock

_ADDRESS = const(0x68)
_TIME = (6, 5, 4, 2, 1, 0)  # the registers from year to second, in BCD
# The alarm is unused, and the battery keeps its registers. One holds the offset from UTC in
# quarter hours, and the next its complement, so a chip that other software has set is not believed.
_ZONE = const(7)
_ZONE_OF_UTC = const(48)
_CONTROL = const(14)
_INTCN = const(0x04)  # with EOSC clear, which lets it run on the battery
_STATUS = const(15)
_OSF = const(0x80)  # the oscillator has stopped since the time was set


def attach(clock: "WallClock", i2c: "Any") -> None:
    """Set `clock` from the chip if that has the time, and have a host's time written to it."""

    def write(date: "list[int]", offset_s: int) -> None:
        registers = bytearray(16)
        for register, value in zip(_TIME, date):
            registers[register] = value % 100 // 10 * 16 + value % 10
        registers[3] = 1  # the weekday, which nothing reads
        registers[_ZONE] = offset_s // 900 + _ZONE_OF_UTC
        registers[_ZONE + 1] = registers[_ZONE] ^ 0x7F
        registers[_CONTROL] = _INTCN
        try:
            i2c.writeto_mem(_ADDRESS, 0, registers)
            clock.rtc_written = True
        except OSError:
            clock.rtc_written = False

    clock.set_rtc = write
    try:
        registers = i2c.readfrom_mem(_ADDRESS, 0, 16)
    except OSError:
        return
    date = [registers[register] // 16 * 10 + registers[register] % 16 for register in _TIME]
    date[0] += 2000
    utc_s, zone = utc_seconds(date), registers[_ZONE]
    if utc_s and zone ^ 0x7F == registers[_ZONE + 1] and not registers[_STATUS] & _OSF:
        clock.set(utc_s, (zone - _ZONE_OF_UTC) * 900, "rtc")
