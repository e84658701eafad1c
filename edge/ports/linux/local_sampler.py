"""Acquisition in the calling process: the acquisition process runs it, and so does replay."""

from typing import TYPE_CHECKING

from edge.acquisition.sampler import Acquisition
from edge.ports.linux.bus import LinuxBus
from edge.ports.linux.system import System

if TYPE_CHECKING:
    from edge.settings.table import Settings

RING_SIZE = 16384  # a minute of samples, for a main process that is held up by the SD card


class LocalSampler(Acquisition):
    """It samples only inside `idle`."""

    def __init__(self, system: System, settings: "Settings") -> None:
        self._wires = LinuxBus(system, settings)
        super().__init__(self._wires, settings, RING_SIZE)

    def idle(self, duration_ms: int) -> None:
        """Read the frames that come within this time."""
        try:
            self._wires.watch(self.on_edge, duration_ms)
        except OSError as error:
            self.bus_failed(error)
