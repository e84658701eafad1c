"""The Pico as a port, and the program's outer loop on it."""

import gc
import os
from time import ticks_ms  # type: ignore[attr-defined]

from edge.acquisition.sampler import Acquisition
from edge.compat import const
from edge.disk import Disk
from edge.ports.rp2.bus import Bus
from edge.ports.rp2.pins import Pins
from edge.ports.rp2.usb import UsbLink
from edge.program import Program
from edge.sources.chip import ChipSource
from edge.timebase import elapsed_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import WDT

    from edge.monitor import Monitor
    from edge.port_contract import Receiver, Source
    from edge.records import Sink
    from edge.settings.table import Settings

# The journal leaves this much flash free for an update. It holds any firmware so far, the first
# release's included, and this one twice.
UPDATE_KB = const(480)
_SETTINGS_KB = const(32)  # and so do the settings, and littlefs itself to rewrite a block
# A collection takes 25 ms. `gc.threshold` is no use here: every large call frame counts toward it.
_COLLECT_EVERY_MS = const(30_000)
_COLLECT_WITH_HOST_MS = const(4000)  # requests make most of the garbage
_RECEIVER_PIN = const(1)  # UART0's RX. MicroPython takes GP0 for TX, though nothing is sent.
_CRASH_BEEP_MS = const(1500)  # longer than any beep of an alert


class PicoPort:
    """See `edge.port_contract`."""

    name = "pico"

    def __init__(self) -> None:
        # What an interrupted update left takes up the room of the next, not that of more trips.
        copies = sum(name.startswith("firmware-") for name in os.listdir("/"))
        update_kb = UPDATE_KB if copies < 2 else UPDATE_KB // 2
        self.disk = Disk("/cabpulse", _SETTINGS_KB + update_kb)
        self.link = UsbLink()
        self.pins: Pins | None = None

    def now_ms(self) -> int:
        return ticks_ms()

    def wall_clock(self) -> None:
        return None

    def open_source(self, settings: "Settings", monitor: "Monitor", sink: "Sink") -> "Source":
        if settings["pico.rtc"]:
            from machine import I2C, Pin

            from edge.clock.ds3231 import attach  # few boxes have one, and the heap is small

            attach(monitor.clock, I2C(0, sda=Pin(4), scl=Pin(5), freq=100_000))
        return ChipSource(settings, monitor, sink, self)

    def open_sampler(self, settings: "Settings") -> Acquisition:
        self.bus = bus = Bus(settings)
        acquisition = Acquisition(bus, settings)
        bus.on_edge, bus.on_error = acquisition.on_edge, acquisition.intake.on_error
        acquisition.on_listen = bus.listen
        return acquisition

    def open_receiver(self, settings: "Settings") -> "Receiver | None":
        if settings["gps.receiver"] != "pins":
            return None
        from machine import UART, Pin

        from edge.gps.uart import UartReceiver  # not every box has one, and the heap is small

        baud = settings["gps.pico_baud"]
        pin = Pin(_RECEIVER_PIN, Pin.IN, Pin.PULL_UP)  # so that a loose wire is an idle line
        # The buffer holds what comes during the longest step, or else a whole second's sentences.
        return UartReceiver(UART(0, baud, rx=pin, txbuf=32, rxbuf=512 if baud <= 9600 else 1024))

    def open_pins(self, settings: "Settings") -> Pins:
        self.pins = Pins(settings, self.disk)
        return self.pins


def run(watchdog: "WDT") -> None:
    """Monitor until a host asks for an update. However this ends, the buzzer is left off."""
    port = PicoPort()
    try:
        watchdog.feed()
        program = Program(port)
        try:
            from edge.ports.rp2 import forget_start_up  # noqa: F401

            port.bus.after_edge = program.loop.keep_time
            link = port.link
            collected_ms = ticks_ms() - _COLLECT_EVERY_MS
            while not program.stop_reason:
                wait_ms = program.step()
                port.disk.writing = False
                watchdog.feed()
                every_ms = _COLLECT_WITH_HOST_MS if link.heard else _COLLECT_EVERY_MS
                if wait_ms > 1 and elapsed_ms(ticks_ms(), collected_ms) >= every_ms:
                    gc.collect()
                    collected_ms = ticks_ms()
                    link.heard = False
                else:
                    link.wait(wait_ms)
        finally:
            program.close()
            watchdog.feed()
    except Exception:
        if port.pins:
            watchdog.feed()
            port.pins.sound_once(_CRASH_BEEP_MS)  # the driver is not being monitored
        raise
    finally:
        if port.pins:
            port.pins.close()
