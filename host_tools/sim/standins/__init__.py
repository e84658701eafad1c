"""Stand-ins for the Pi's libraries, with the habits of the real ones."""

from typing import Any

from edge.ports.linux.system import System
from host_tools.sim.board import Board
from host_tools.sim.standins.gpiod import CHIP_LABELS, Gpiod
from host_tools.sim.standins.rpi_gpio import RpiGpio
from host_tools.sim.standins.spidev import Spidev


def simulated_system(board: Board, **others: Any) -> System:
    """What the Linux port takes from the machine, with `board` in the machine's place."""
    rpi_gpio = RpiGpio(board)
    libraries = {"spidev": Spidev(board), "gpiod": Gpiod(board), "RPi.GPIO": rpi_gpio}
    return System(
        library=libraries.__getitem__,
        gpio_chips=lambda: list(CHIP_LABELS),
        monotonic_ns=board.clock.monotonic_ns,
        sleep=board.clock.sleep,
        wait=rpi_gpio.call_back_until,
        **others,
    )
