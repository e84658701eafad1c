"""The main process's side of acquisition: starts that process, and replaces it when it fails."""

import contextlib
import json
import socket
import subprocess
from array import array
from typing import TYPE_CHECKING, Any

from edge.acquisition.intake import PERIOD_US
from edge.acquisition.ring import Ring, count_up
from edge.acquisition.sampler import CHIP_SETTINGS
from edge.faults import ACQUISITION_DIED
from edge.ports.linux.local_sampler import RING_SIZE
from edge.ports.linux.system import System
from edge.ports.linux.worker import PACKET_BYTES
from edge.strap.child import environment
from edge.timebase import CLOCK_MASK, SAMPLE_LOST

if TYPE_CHECKING:
    from edge.settings.table import Settings

_SILENCE_US = 1_000_000  # forty reports missed in a row: the process hangs
_FIRST_REPORT_US = 15_000_000  # Python is slow to start on a Pi Zero that is still booting
_RESTART_US = 500_000
# Of a longer time between two steps no more than this counts as silence: whatever held this
# process up may have held up the other too.
_LONGEST_STEP_US = 100_000
_PACKETS_A_STEP = 16
_WORKER_COUNTERS = ("late", "bad_frames", "chip_restarts")


class ProcessSampler:
    """A `Sampler`. While there is no process, it fills the stream with lost samples itself."""

    def __init__(self, system: System, settings: "Settings") -> None:
        self.fault = ""
        self.process: subprocess.Popen[bytes] | None = None
        self._system = system
        self._settings = dict(settings)
        self._ring = Ring(RING_SIZE)
        self._channel: socket.socket | None = None
        self._status: dict[str, Any] = {}  # as this process last reported it
        self._detail = ""
        self._earlier = dict.fromkeys(_WORKER_COUNTERS, 0)  # counted by processes that are gone
        self._restarts = 0
        self._test = 0
        self._test_result: dict[str, Any] | None = None
        self._end_us: int | None = None  # when the stream's latest sample was converted
        self._joined = False  # this process's samples have been lined up with the stream
        self._silence_us = 0
        self._step_us = self._now_us()
        self._spawn()

    def read(self, block: "array[int]") -> int:
        now_us = self._now_us()
        self._silence_us += min(now_us - self._step_us, _LONGEST_STEP_US)
        self._step_us = now_us
        if self._channel:
            self._listen(self._channel)
        elif self._silence_us >= _RESTART_US and not self._still_there():
            self._restarts = count_up(self._restarts, 1)
            self._spawn()
        if self.fault and not self._joined:
            self._fill_until(now_us)
        return self._ring.read(block)

    def configure(self, settings: "Settings") -> None:
        self._settings.update((key, settings[key]) for key in CHIP_SETTINGS)
        self._send({"settings": self._settings})

    def start_test(self) -> None:
        self._test += 1
        self._test_result = None if self._channel else {}
        self._send({"test": self._test})

    def status(self) -> dict[str, Any]:
        return {
            "fault": self.fault,
            "detail": self._detail,
            "chip": self._status.get("chip"),
            "rate_millihz": self._status.get("rate_millihz"),
            "realtime": self._status.get("realtime"),
            "test": self._test_result,
            "counters": {
                "lost": self._ring.lost,
                **self._worker_counters(),
                "process_restarts": self._restarts,
            },
        }

    def close(self) -> None:
        self._hang_up()
        if self.process:
            try:
                self.process.wait(1)
            except subprocess.TimeoutExpired:
                self.process.kill()
                self.process.wait()

    def _now_us(self) -> int:
        return self._system.monotonic_ns() // 1000

    def _still_there(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def _spawn(self) -> None:
        self._silence_us = 0
        try:
            self._channel, far_end = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
            self._channel.setblocking(False)
            with far_end:
                self._send({"settings": self._settings})
                # A new interpreter, since a fork would inherit the buzzer's line.
                self.process = subprocess.Popen(
                    self._system.worker, stdin=far_end.fileno(), env=environment()
                )
        except OSError as error:
            self._give_up(f"it could not be started: {error}")

    def _send(self, order: dict[str, Any]) -> None:
        # A process that takes no orders is about to be replaced, with the current settings.
        if self._channel:
            with contextlib.suppress(OSError):
                self._channel.send(json.dumps(order).encode())

    def _listen(self, channel: socket.socket) -> None:
        for _ in range(_PACKETS_A_STEP):
            try:
                packet = channel.recv(PACKET_BYTES)
            except BlockingIOError:
                break
            except OSError:
                packet = b""
            if not packet:
                self._give_up("it ended")
                return
            self._silence_us = 0
            self._take(json.loads(packet))
        if self._silence_us >= (_SILENCE_US if self._status else _FIRST_REPORT_US):
            self._give_up("it hung")

    def _take(self, report: dict[str, Any]) -> None:
        self._status = report["status"]
        if report["test"] == self._test:
            self._test_result = self._status["test"]
        samples = report["samples"]
        if not samples:
            return
        if report["end_us"] is not None:
            now_us = self._now_us()
            end_us = now_us - ((now_us - report["end_us"]) & CLOCK_MASK)
        else:
            end_us = (self._end_us or self._now_us()) + len(samples) * PERIOD_US
        if not self._joined and self._end_us is not None:
            self._fill_until(end_us - len(samples) * PERIOD_US + PERIOD_US // 2)
            new = round((end_us - self._end_us) / PERIOD_US)
            if new <= 0:
                return
            samples = samples[-new:]
        self._joined = True
        self._end_us = end_us
        self.fault, self._detail = self._status["fault"], self._status["detail"]
        for sample in samples:
            if sample == SAMPLE_LOST:
                self._ring.skip(1)
            else:
                self._ring.put(sample)

    def _fill_until(self, time_us: int) -> None:
        if self._end_us is None:
            self._end_us = time_us
        count = max(0, (time_us - self._end_us) // PERIOD_US)
        self._end_us += count * PERIOD_US
        self._ring.skip(count)

    def _give_up(self, detail: str) -> None:
        self.fault, self._detail = ACQUISITION_DIED, detail
        self._earlier = self._worker_counters()
        self._status = {}
        self._joined = False
        self._silence_us = 0
        if self._test_result is None:
            self._test_result = {}
        self._hang_up()
        if self.process:
            self.process.kill()

    def _hang_up(self) -> None:
        if self._channel:
            self._channel.close()
        self._channel = None

    def _worker_counters(self) -> dict[str, int]:
        current = self._status.get("counters", {})
        return {key: count_up(self._earlier[key], current.get(key, 0)) for key in _WORKER_COUNTERS}
