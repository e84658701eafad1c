"""The time of day on a Pi, from the two sources that deserve trust.

The system clock alone does not. At boot, systemd and fake-hwclock move it to the last saved time,
which looks right and is behind by as long as the power was off. The kernel's own flag cannot be
asked for, since the service's sandbox forbids adjtimex; both sources below are plain files.
"""

import time
from contextlib import suppress
from pathlib import Path

from edge.clock.wall import EPOCH_UNIX_S, LATEST_S

# systemd-timesyncd makes this file when a time server first answers. /run is empty at each boot.
_SYNCHRONISED = "run/systemd/timesync/synchronized"
# Read directly, as the kernel sets the system clock from rtc0 alone, and a saved time may follow.
_RTC_TIMES = "sys/class/rtc/rtc*/since_epoch"


def read_wall_clock(root: Path = Path("/")) -> tuple[int, int, str] | None:
    """See `Port.wall_clock`. The offset is that of the system's time zone at that moment."""
    with suppress(OSError):
        if (root / _SYNCHRONISED).exists() and (now := _reading(int(time.time()), "synchronised")):
            return now
    for file in sorted(root.glob(_RTC_TIMES)):
        with suppress(OSError, ValueError):  # many drivers refuse to read a clock that has stopped
            if now := _reading(int(file.read_text()), "rtc"):
                return now
    return None


def _reading(unix_s: int, source: str) -> tuple[int, int, str] | None:
    """An RTC that has lost power starts again in 1970 (the Pi 5's) or 2000 (a DS3231)."""
    if not 0 <= unix_s - EPOCH_UNIX_S <= LATEST_S:
        return None
    time.tzset()  # the zone may have been changed since the start
    return unix_s - EPOCH_UNIX_S, time.localtime(unix_s).tm_gmtoff, source
