"""`cabpulse-edge` with both its processes on the real clock, and stand-ins for the hardware.

Run this file with the arguments of `cabpulse-edge`. LIVE_BOX_PIN names a file that gets a 1 or a 0
for each change of the buzzer pin, and LIVE_BOX_ECG a file of float32 millivolts that is played in
a loop. Without it, sample k reads k counts by the machine's monotonic clock, modulo RAMP.
"""

import os
import sys
from array import array
from pathlib import Path

from edge.ports.linux import main, worker
from host_tools.sim.board import Board
from host_tools.sim.clock import RealClock
from host_tools.sim.standins import simulated_system

COMMAND = (sys.executable, "-P", __file__)
RAMP = 1 << 20


class Electrodes:
    def __init__(self):
        path = os.environ.get("LIVE_BOX_ECG")
        self.recording = array("f", Path(path).read_bytes()) if path else None
        self.chip = None

    def mv(self, k):
        if self.recording:
            return self.recording[k % len(self.recording)]
        return (self.chip.origin_ns // 4_000_000 + k) % RAMP / self.chip.converter.counts_per_mv(2)


def live_system(on_buzzer=None):
    electrodes = Electrodes()
    board = Board(RealClock(), electrodes)
    electrodes.chip = board.chip
    if on_buzzer:
        board.on_buzzer = on_buzzer
    return simulated_system(board, worker=(*COMMAND, "worker"))


def note_pin(high):
    with open(os.environ.get("LIVE_BOX_PIN", os.devnull), "a") as file:
        file.write(str(int(high)))


if __name__ == "__main__":
    if sys.argv[1:] == ["worker"]:
        worker.main(live_system())
    else:
        sys.exit(main.main(system=live_system(note_pin)))
