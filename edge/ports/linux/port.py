"""The Linux port: what `Program` and `Loop` are given on a Pi."""

from glob import glob
from typing import TYPE_CHECKING, Any

from edge.ports.linux.pins import LinuxPins
from edge.ports.linux.system import System
from edge.ports.linux.wall_clock import read_wall_clock
from edge.sources.chip import ChipSource
from edge.timebase import CLOCK_MASK

if TYPE_CHECKING:
    from edge.monitor import Monitor
    from edge.port_contract import Pins, Receiver, Sampler, Source
    from edge.records import Sink
    from edge.settings.table import Settings

# Links to the ports that `hardware/install.sh --gps` has given to the service.
_RECEIVER_PATHS = {"usb": "/dev/cabpulse/gps-usb-*", "pins": "/dev/cabpulse/gps-pins"}


class LinuxPort:
    """A `Port` whose acquisition is a process of its own."""

    name = "pi"

    def __init__(self, system: System, disk: Any, link: Any, gps_path: str = "") -> None:
        self.disk = disk
        self.link = link
        self._system = system
        self._gps_path = gps_path

    def now_ms(self) -> int:
        return self._system.monotonic_ns() // 1_000_000 & CLOCK_MASK

    def wall_clock(self) -> tuple[int, int, str] | None:
        return read_wall_clock()

    def open_source(self, settings: "Settings", monitor: "Monitor", sink: "Sink") -> "Source":
        if settings["source.type"] != "strap" or self.name != "pi":  # a simulator has no radio
            return ChipSource(settings, monitor, sink, self)
        from edge.strap.radio import RadioLink  # a box with the chip has no use for these
        from edge.strap.source import StrapSource

        wanted = settings["source.strap"]
        return StrapSource(wanted, monitor, RadioLink(wanted, self._system.monotonic_ns))

    def open_sampler(self, settings: "Settings") -> "Sampler":
        from edge.ports.linux.process_sampler import ProcessSampler  # replay has no use for it

        return ProcessSampler(self._system, settings)

    def open_receiver(self, settings: "Settings") -> "Receiver | None":
        paths = _RECEIVER_PATHS.get(settings["gps.receiver"], "")
        if not (paths or self._gps_path) or self.name != "pi":  # a simulator opens no real port
            return None
        from edge.ports.serial_receiver import SerialReceiver  # not every box has a receiver

        return SerialReceiver(lambda: [self._gps_path] if self._gps_path else sorted(glob(paths)))

    def open_pins(self, settings: "Settings") -> "Pins":
        return LinuxPins(self._system, settings)

    def idle(self, duration_ms: int) -> None:
        """Let time pass between two steps."""
        self._system.sleep(duration_ms / 1000)
