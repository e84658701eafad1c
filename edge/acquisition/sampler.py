"""Starts the chip, watches it and restarts it, without ever waiting."""

from edge import faults
from edge.acquisition.health import CHECK_US, REGISTER_FAULTS, Health
from edge.acquisition.intake import Intake
from edge.acquisition.ring import Ring, count_up
from edge.compat import const
from edge.devices.ads1292 import ELECTRODES, NAMES, SENSE_NONE, SENSE_PAIR, Ads1292
from edge.timebase import CLOCK_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable
    from typing import Any

    from edge.acquisition.chip_test import ChipTest
    from edge.port_contract import Bus
    from edge.settings.table import Settings

# The stages of a start, each named for what is done when its wait is over.
_OPEN = const(0)
_PULL_RESET = const(1)
_RELEASE_RESET = const(2)
_COMMAND_RESET = const(3)
_SET_UP = const(4)
_START = const(5)
_CHECK = const(6)

_POWER_UP_US = const(900_000)  # with the reset's stages, the 1 s that TI's start-up flow allows
_RETRY_US = const(500_000)  # a chip that lost power needs this long to charge VCAP1
_RESET_PULSE_US = const(1000)
_WAKE_US = const(100_000)  # a late release powers the chip down, and waking takes 10 ms
_RESET_COMMAND_US = const(1000)
_REFERENCE_US = const(100_000)

CHIP_SETTINGS = ("ecg.channel", "ecg.gain", "ecg.lead_off")
# These lie outside the chip. As long as it keeps its registers, a restart would only lose more.
_NOT_THE_CHIP = (faults.LATE_READS, faults.CORRUPT_FRAMES, faults.HANDLER_ERROR)


class Acquisition:
    """The `Sampler` of every port. The port calls `on_edge` for each falling DRDY.

    The stream begins with the first frame or the first fault, and from then on has one entry for
    each sample period.
    """

    def __init__(self, bus: "Bus", settings: "Settings", ring_size: int = 512) -> None:
        self.fault = ""
        self._detail = ""
        self._bus = bus
        self._settings = {key: settings[key] for key in CHIP_SETTINGS}
        self._chip = Ads1292(bus)
        self._ring = Ring(ring_size)
        self.intake = Intake(bus, self._chip, self._ring)
        self.on_edge = self.intake.on_edge
        self.on_listen: "Callable[[], object]" = int  # for a port that mutes unwanted edges
        self._health = Health(self.intake)
        self._restarts = 0
        self._test: "ChipTest | None" = None
        self._test_result: "dict[str, Any] | None" = None
        self._after(0, _OPEN)

    def read(self, block: "array[int]") -> int:
        """Do what is due, then move waiting samples into `block` and return their number."""
        now_us = self._bus.now_us()
        if (now_us - self._since_us) & CLOCK_MASK >= self._wait_us:
            try:
                self._advance()
            except OSError as error:
                self.bus_failed(error)
            except MemoryError:
                if not self._test:
                    raise
                self._end_test()
                self._set_up_again()
        if not self.intake.listening and (self.intake.begun or self.fault):
            self.intake.pass_time(now_us)
        return self._ring.read(block)

    def configure(self, settings: "Settings") -> None:
        """Restart the chip if a setting of its own has changed."""
        chosen = {key: settings[key] for key in CHIP_SETTINGS}
        if chosen != self._settings:
            self._settings = chosen
            if self._test:
                self._test = None
                self.start_test()
            self._set_up_again()

    def start_test(self) -> None:
        """Take the chip through its test inputs. Meanwhile the stream is lost samples."""
        from edge.acquisition.chip_test import ChipTest  # seldom used, and a Pico's heap is small

        if not self._test:
            self._test = ChipTest(self._settings["ecg.gain"])
            self._test_result = None
            self._set_up_again()

    def bus_failed(self, error: OSError) -> None:
        """The bus raised an error, here or in the port's wait for DRDY."""
        self._fail(faults.NO_BUS, str(error))
        self._bus.close()

    def status(self) -> "dict[str, Any]":
        """The state of acquisition, fit for JSON. "test" is None until a test has ended."""
        period_ns = self._health.period_ns
        error_name = self.intake.error_name
        return {
            "fault": self.fault,
            "detail": error_name if self.fault == faults.HANDLER_ERROR else self._detail,
            "handler_error": error_name,
            "chip": NAMES.get(self._chip.chip_id),
            "rate_millihz": 10**12 // period_ns if period_ns else None,
            "realtime": None,
            "test": self._test_result,
            "counters": {
                "lost": self._ring.lost,
                "late": self.intake.late,
                "handler_errors": self.intake.errors,
                "bad_frames": self.intake.bad_frames,
                "chip_restarts": self._restarts,
                "process_restarts": 0,
            },
        }

    def close(self) -> None:
        """Stop reading and release the bus."""
        self.intake.listening = False
        self._bus.close()

    def _after(self, wait_us: int, stage: int) -> None:
        self._since_us = self._bus.now_us()
        self._wait_us = wait_us
        self._stage = stage

    def _advance(self) -> None:
        stage = self._stage
        if stage == _CHECK:
            self._check()
        elif stage == _OPEN:
            self._bus.open()
            self._after(0 if self.fault else _POWER_UP_US, _PULL_RESET)
        elif stage == _PULL_RESET:
            self._bus.set_reset(False)
            self._after(_RESET_PULSE_US, _RELEASE_RESET)
        elif stage == _RELEASE_RESET:
            self._bus.set_reset(True)
            self._after(_WAKE_US, _COMMAND_RESET)
        elif stage == _COMMAND_RESET:
            self._chip.reset()
            self._after(_RESET_COMMAND_US, _SET_UP)
        elif stage == _SET_UP:
            self._set_up()
        else:
            self._start()

    def _set_up_again(self) -> None:
        if self._stage > _SET_UP:
            self.intake.listening = False
            self._after(0, _COMMAND_RESET)

    def _set_up(self) -> None:
        if not self._identify():
            return
        if self._test:
            self._chip.set_up(self._settings, self._test.source(), self._test.sense())
        else:
            sense = SENSE_PAIR if self._settings["ecg.lead_off"] else SENSE_NONE
            self._chip.set_up(self._settings, ELECTRODES, sense)
        fault = REGISTER_FAULTS[self._chip.check_registers()]
        if fault:
            self._misread(faults.IGNORED_WRITES if fault == faults.CHIP_RESET else fault)
        else:
            self._after(_REFERENCE_US, _START)

    def _identify(self) -> bool:
        self._chip.stop_streaming()
        if self._chip.identify():
            return True
        chip_id = self._chip.chip_id
        if chip_id not in (0x00, 0xFF):
            self._misread(faults.WRONG_ID, "ID 0x%02X" % chip_id)
        elif self.fault == (faults.ONE_FRAMES if chip_id else faults.ZERO_FRAMES):
            self._fail(self.fault)  # DRDY showed that a chip is there
        else:
            self._fail(faults.NO_CHIP)
        return False

    def _misread(self, fault: str, detail: str = "") -> None:
        """A register read wrong. Where frames came damaged, the wires are the likelier cause."""
        self._fail(self.fault if self.fault == faults.CORRUPT_FRAMES else fault, detail)

    def _start(self) -> None:
        self._chip.start()
        self.intake.capture = self._test.buffer() if self._test else None
        self.intake.captured = 0
        self._health.restart()
        self.intake.listen()
        self.on_listen()
        self._after(CHECK_US, _CHECK)

    def _check(self) -> None:
        self._after(CHECK_US, _CHECK)
        fault = self._health.check()
        if fault in _NOT_THE_CHIP and not self.intake.registers and not self._test:
            self.fault, self._detail = fault, ""
        elif fault:
            self._diagnose(fault)
        elif self._test:
            self._continue_test(self._test)
        elif self._health.sound():
            self.fault = self._detail = ""

    def _diagnose(self, fault: str) -> None:
        """Ask a chip that has gone wrong whether it is still there and still set up."""
        self.intake.listening = False
        if fault == faults.NO_DRDY and not self._identify():
            return
        self._chip.stop_streaming()
        if REGISTER_FAULTS[self._chip.check_registers()] == faults.CHIP_RESET:
            fault = faults.CHIP_RESET
        self._fail(fault)

    def _fail(self, fault: str, detail: str = "") -> None:
        self.intake.listening = False
        self.fault, self._detail = fault, detail
        self._health.period_ns = 0
        self._restarts = count_up(self._restarts, 1)
        self._end_test()
        self._after(_RETRY_US, _OPEN)

    def _end_test(self) -> None:
        if self._test:
            self._test_result, self._test = self._test.results, None

    def _continue_test(self, test: "ChipTest") -> None:
        capture = self.intake.capture
        if capture is not None and self.intake.captured == len(capture):
            self.intake.listening = False
            self._chip.check_registers()  # the comparators, as late as can be
            if test.measure(capture, self._chip.open_inputs):
                self._end_test()
            self._set_up_again()
