"""The resident memory of a strap box's two processes, over the work of twelve hours.

The main program runs on virtual time. The Bluetooth process runs the real bleak against the
stand-in BlueZ, which sends twelve hours of packets in a few minutes and drops the link on the way.
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

from edge.ports.linux.disk import PosixDisk
from edge.program import Program
from edge.strap.items import PACKET
from edge.strap.radio import RadioLink
from edge.strap.source import StrapSource
from edge.timebase import CLOCK_MASK
from tests.support.strap import ADDRESS, NAME, Played, as_items, heart, notifications

HOURS = (1, 2, 4, 8, 12)
_DROP_EVERY_S = 600


def resident_mb(pid):
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


def main_program(folder):
    link = Played(as_items(one for one in notifications(heart()) if one[0] % 50), step_ms=500)
    idle = dict.fromkeys(("set_buzzer", "button_down", "take_tap", "close"), lambda *_: None)
    port = SimpleNamespace(
        name="pi",
        disk=PosixDisk(folder),
        link=SimpleNamespace(read=lambda limit: b"", write=len),
        now_ms=lambda: link.now_ms & CLOCK_MASK,
        wall_clock=lambda: None,
        open_source=lambda settings, monitor, sink: StrapSource(NAME, monitor, link),
        open_receiver=lambda settings: None,
        open_pins=lambda settings: SimpleNamespace(**idle),
    )
    with closing(Program(port)) as program:
        for hours in HOURS:
            while link.now_ms < hours * 3_600_000:
                program.step()
            assert program.window["lf_hf_milli"]
            yield resident_mb(os.getpid())


def bluetooth_process():
    from tests.support.bluez import BlueZ, Strap  # kept out of the main program's figure

    with closing(BlueZ()) as bluez, closing(RadioLink(ADDRESS)) as link:
        os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = bluez.address
        strap = bluez.add(Strap(period_s=0.002))
        link.read()
        pid, packets, drops = link.child.process.pid, 0, 0
        for hours in HOURS:
            while packets < hours * 3600:
                time.sleep(0.05)
                packets += sum(item.kind == PACKET for item in link.read()[0])
                if packets // _DROP_EVERY_S > drops:
                    drops += 1
                    bluez.set_range(strap, False)
                    bluez.set_range(strap, True)
            yield resident_mb(pid)


if __name__ == "__main__":
    if sys.argv[1:]:
        print(*main_program(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            said = subprocess.check_output([sys.executable, "-m", __spec__.name, scratch])
        for row in zip(HOURS, map(float, said.split()), bluetooth_process(), strict=True):
            print("After {} h: main {:.1f} MB, Bluetooth {:.1f} MB".format(*row), end=", ")
            print(f"together {sum(row[1:]):.1f} MB")
