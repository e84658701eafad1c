"""The main loop: a source's beats to the monitor, its sounds to the buzzer, faults to both."""

from edge.annunciator import Annunciator, SoundTap
from edge.compat import const
from edge.devices.buzzer import Buzzer
from edge.faults import NO_BUTTON, REMEDIES, STUCK_BUTTON
from edge.monitor import Monitor
from edge.records import Sink

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from edge.gps.vehicle import Vehicle
    from edge.port_contract import Port
    from edge.settings.table import Settings

_CLOCK_EVERY_S = const(60)
_NO_MEMORY = [{"name": "memory", "ok": False, "detail": "Too little is free. Restart the box."}]


def _open_vehicle(port: "Port", settings: "Settings", monitor: Monitor) -> "Vehicle | None":
    receiver = port.open_receiver(settings)
    if receiver is None:
        return None
    from edge.gps.vehicle import Vehicle  # not every box has a receiver, and a Pico's heap is small

    return Vehicle(monitor, receiver)


class Loop:
    """Runs a monitor on a port. A step never blocks, and allocates only on a fault or a press."""

    def __init__(self, port: "Port", settings: "Settings", sink: Sink) -> None:
        self._port = port
        self._sink = sink
        buzzer = Buzzer()
        self.monitor = Monitor(settings, SoundTap(sink, buzzer.play))
        self.fault = self._remedy = ""
        self._testing = False
        self._selftest_result: "list[dict[str, Any]] | None" = None
        self._annunciator = Annunciator(port, settings, buzzer, self.monitor.alerts)
        self._panel = self._annunciator.panel
        self.announce = self._annunciator.announce
        self.keep_time = self._annunciator.keep_time
        self.source = port.open_source(settings, self.monitor, sink)
        self._vehicle = _open_vehicle(port, settings, self.monitor)
        self._read_clock()

    def step(self) -> int:
        """Do what is due, and return the ms that may pass before the next step."""
        source = self.source
        running = source.poll()
        fault = source.fault or self._annunciator.fault
        if fault != self.fault:
            self._report(fault)
        if self._vehicle:
            self._vehicle.step()
        behind = running and source.deliver()
        wait_ms = self._annunciator.step(running)
        if self.monitor.time_s >= self._clock_due_s:
            self._read_clock()
        if self._testing:
            self._poll_selftest()
        return 1 if behind else wait_ms

    def configure(self, settings: "Settings") -> None:
        """Apply every setting that needs no restart."""
        self.source.configure(settings)
        self.monitor.configure(settings)

    def start_selftest(self) -> None:
        """Begin a self-test, unless one is running. The monitor may get no signal meanwhile."""
        if self._testing:
            return
        try:
            from edge.selftest import BEEPS  # seldom used, and a Pico's heap is small

            self.announce(BEEPS)
            self.source.start_test(self._port.now_ms())
            self._testing, self._selftest_result = True, None
        except MemoryError:
            self._selftest_result = _NO_MEMORY

    def selftest_result(self) -> "list[dict[str, Any]] | None":
        """The name, ok and detail of each check, or None until the self-test has ended."""
        return self._selftest_result

    def status(self) -> "dict[str, Any]":
        """The state of the hardware, fit for JSON. Counters wrap at 2^30."""
        status = self.source.status()
        detail = status.pop("detail")
        if self.fault == self._annunciator.fault:
            detail = self._panel.detail
        fault = {"name": self.fault, "remedy": self._remedy, "detail": detail}
        status["fault"] = fault if self.fault else None
        status["time_s"] = self.monitor.time_s
        status["buzzer_on"] = self._panel.buzzer_on
        status["gps"] = self._vehicle.status() if self._vehicle else None
        return status

    def ask_for_nap(self) -> bool:
        """See `Annunciator.ask_for_nap`."""
        return self._annunciator.ask_for_nap()

    def button_held(self) -> bool:
        """The button has been down for ten seconds."""
        return self._panel.held()

    def close(self) -> None:
        """Silence the buzzer and release the hardware."""
        self._panel.close()
        self.source.close()
        if self._vehicle:
            self._vehicle.receiver.close()

    def _read_clock(self) -> None:
        clock, reading = self.monitor.clock, self._port.wall_clock()
        self._clock_due_s: int = self.monitor.time_s + _CLOCK_EVERY_S
        if reading:
            clock.set(*reading)
        clock.pace(self._port.now_ms())

    def _report(self, fault: str) -> None:
        if self.fault:
            self._sink.on_event(self.monitor.time_s, "fault_cleared", self.fault, self.fault)
        self.fault = fault
        self.monitor.fault = fault not in ("", NO_BUTTON, STUCK_BUTTON)  # those leave it monitoring
        if fault:
            self._remedy = self.source.remedy if self.source.fault else REMEDIES[fault]
            self._sink.on_event(self.monitor.time_s, "fault", fault + ": " + self._remedy, fault)

    def _poll_selftest(self) -> None:
        try:
            self._selftest_result = self.source.test_result(self._port.now_ms(), self._panel)
            if self._selftest_result and self._vehicle:
                from edge.selftest import receiver_check

                self._selftest_result.insert(-1, receiver_check(self._vehicle.status()))
        except MemoryError:
            self._selftest_result = _NO_MEMORY
        self._testing = not self._selftest_result
