"""An emulated first Pico with the firmware on its flash and the simulated chip on its SPI0."""

import base64
import json
import subprocess
import tempfile
from pathlib import Path
from types import SimpleNamespace

from edge import framing
from edge.link.server import PROTOCOL
from edge.settings.table import defaults
from host_tools.sim.chip import Chip
from host_tools.sim.tape import Tape
from tests.pico.packages import BUILD, install_emulator

_ERASE_MS, _PAGE_MS = 45, 0.4  # typical of the flash chip, for 4 kB and for 256 bytes
_PINS = ("cs", "drdy", "reset", "start", "buzzer", "button")
_CS_HOLD_US = 10  # board.mjs checks the real one
_PATIENCE_S = 8
_LONGEST_WAIT_S = 400


class Pico:
    """Powered while its `with` block lasts. Time passes only in `run` and `request`.

    `sounds` lists when the buzzer's pin changed, `stalls` the start, length and kind of each flash
    operation, all in seconds. `printed` is what came over USB unasked.
    """

    def __init__(self, flash, ecg_mv, fast=True, interpreter=None):
        self.clock = SimpleNamespace(now_ns=0)
        self.chip = Chip(self.clock, Tape([ecg_mv]))
        self.sounds, self.stalls = [], []
        self.erase_ms, self.page_ms = _ERASE_MS, _PAGE_MS
        self.erase_ends_early_us = None  # if set, an erase lasts until this long before a DRDY
        self.printed = ""
        self._chip_was_reset = self._reset_was_high = False
        self._folder = tempfile.TemporaryDirectory()
        (Path(self._folder.name) / "flash").write_bytes(flash)
        setup = {
            "build": str(BUILD),
            "rom": str(install_emulator()),
            "flash": self._folder.name + "/flash",
            "pins": {name: defaults()[f"pico.{name}_pin"] for name in _PINS},
            "fast": fast,
            "interpreter": interpreter,
        }
        self._node = subprocess.Popen(
            ["node", Path(__file__).with_name("board.mjs"), json.dumps(setup)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self._serve()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._node.kill()
        self._node.communicate()
        self._folder.cleanup()

    @property
    def now_s(self):
        return self.clock.now_ns / 1e9

    def run(self, seconds):
        end_ns = self.clock.now_ns + round(seconds * 1e9)
        while self.clock.now_ns < end_ns:
            self.printed += self.order("run", end_ns - self.clock.now_ns)

    def run_until(self, condition, step_s):
        end_s = self.now_s + _LONGEST_WAIT_S
        while not condition():
            assert self.now_s < end_s and "Traceback" not in self.printed, self.printed
            self.run(step_s)

    def wait_for_chip_reset(self):
        """The main loop is running by then, and the first sample is yet to come."""
        self.run_until(lambda: self._chip_was_reset, 0.01)

    def send(self, name, **arguments):
        self.order("send", framing.encode({"v": PROTOCOL, "do": name, **arguments}).decode())

    def request(self, name, **arguments):
        """As `host_tools.box.client.Box.request`."""
        reply = self._reply(name, arguments)
        assert "ok" in reply, f"{name} got {reply}"
        return reply["ok"]

    def refusal(self, name, **arguments):
        """Why the box refuses a request. Empty if it does not."""
        return self._reply(name, arguments).get("message", "")

    def _reply(self, name, arguments):
        self.send(name, **arguments)
        line = self.order("run", _PATIENCE_S * 1e9)
        reply = framing.decode(line.encode("latin1"))
        assert reply, f"{name} got {self.printed + line!r}"
        return reply

    def press(self, seconds):
        """Hold the button down, with a bounce of the contacts at both ends."""
        for down, wait_s in ((1, 2e-4), (0, 2e-4), (1, seconds), (0, 2e-4), (1, 2e-4), (0, 0)):
            self.order("button", bool(down))
            self.run(wait_s)

    def ram(self):
        return base64.b64decode(self.order("ram"))

    def order(self, name, argument=None):
        """One of the orders in board.mjs."""
        self._say([name, argument])
        return self._serve()

    def _say(self, message):
        self._node.stdin.write(json.dumps(message) + "\n")
        self._node.stdin.flush()

    def _serve(self):
        while True:
            self.clock.now_ns, kind, *facts = json.loads(self._node.stdout.readline())
            if kind == "done":
                return facts[0]
            assert kind != "halt", f"{facts[0]} at {self.now_s:.3f} s, after {self.printed!r}"
            self._say(getattr(self, "_on_" + kind)(*facts))

    def _on_transfer(self, request, mode, speed_hz):
        return self._with_drdy(self.chip.transfer(bytes(request), mode, speed_hz, _CS_HOLD_US))

    def _on_reset(self, high):
        self._chip_was_reset |= not high and self._reset_was_high
        self._reset_was_high = bool(high)
        self.chip.set_reset(bool(high))
        return self._with_drdy()

    def _on_start(self, high):
        self.chip.set_start(bool(high))
        return self._with_drdy()

    def _with_drdy(self, reply=b""):
        edge_ns = self.chip.next_edge_ns(self.clock.now_ns)
        return list(reply), edge_ns, edge_ns and self.chip.next_edge_ns(edge_ns) - edge_ns

    def _on_buzzer(self, high):
        if high != len(self.sounds) % 2:
            self.sounds.append(self.now_s)

    def _on_flash(self, kind, size):
        stall_ms = self.erase_ms * size / 4096 if kind == "erase" else self.page_ms * size / 256
        stall_ns = round(stall_ms * 1e6)
        if kind == "erase" and self.erase_ends_early_us is not None:
            edge_ns = self.chip.next_edge_ns(self.clock.now_ns + stall_ns)
            stall_ns = edge_ns - 1000 * self.erase_ends_early_us - self.clock.now_ns
        self.stalls.append((self.now_s, stall_ns / 1e9, kind))
        return stall_ns
