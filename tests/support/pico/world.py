"""The world around a mock Pico: virtual time, the chip, interrupts and the test's orders.

This and the files that `boot.py` imports run under MicroPython. Time stands still unless the test
lets it run or bytes arrive on USB, so results do not depend on the machine's load.
"""

import json
import select
import struct
import sys

import micropython

from host_tools.sim.chip import Chip

MS = 1_000_000
_INTERRUPT_LATENCY_NS = 30_000
_RUN_AFTER_USB_NS = 200 * MS  # long enough for any reply to go out
_USB_INPUT_BYTES = 512


class Electrodes:
    """Millivolts from a file of floats, one for each conversion; open after its end."""

    def __init__(self, path):
        self._file = open(path, "rb")  # noqa: SIM115
        self._sample = bytearray(4)

    def mv(self, k):
        self._file.seek(4 * k)
        found = self._file.readinto(self._sample)
        return struct.unpack("f", self._sample)[0] if found else float("inf")


class World:
    def __init__(self, setup):
        self.now_ns = 0
        self.chip = Chip(self, Electrodes(setup["ecg"]))
        self.handler = None  # of falling DRDY, with its pin
        self.button_handler = None
        self.in_interrupt = False
        self.ctrl_c = True
        self.usb_input = []
        self.button_down = False
        self.receiver_baud = 9600
        self.receiver_sends = []  # the bytes of each second to come
        self._receiver_due_ns = 0
        self.host_reads = True
        self.usb_blocked_ms = 0
        self.replied_ns = 0  # when the latest reply on USB began
        self.erase_ms = setup["erase_ms"]
        self.erases = self.collections = 0
        self.writes_until_power_cut = -1
        self.trap = None  # name of a stand-in's method, and what its next call raises
        self._watchdog_ns = self._fed_ns = 0
        self._edges_served_ns = 0
        self._run_until_ns = 0
        self._running = False  # on the test's order, which is answered when the time is up
        self._orders = open(setup["orders_fd"], "rb")  # noqa: SIM115
        self._reports = open(setup["orders_fd"], "wb")  # noqa: SIM115
        self._poll = select.poll()
        self._poll.register(self._orders, select.POLLIN)
        self._poll.register(sys.stdin.buffer, select.POLLIN)

    def report(self, kind, value=None):
        self._reports.write(json.dumps([kind, self.now_ns // MS, value]) + "\n")

    def halt(self, cause):
        """Stop dead, running no `finally`, until the test ends this process."""
        self.report("halt", cause)
        self._orders.read()
        raise SystemExit

    def spring_trap(self, name):
        if self.trap and self.trap[0] == name:
            error, self.trap = self.trap[1], None
            if error is None:  # a hang
                self.advance(60_000 * MS)
            raise error

    def start_watchdog(self, timeout_ms):
        self._watchdog_ns = timeout_ms * MS
        self.feed_watchdog()
        self.report("watchdog", timeout_ms)

    def feed_watchdog(self):
        self._fed_ns = self.now_ns

    def spend(self, duration_ns):
        """Let time pass with interrupts off. Edges meanwhile leave a single one waiting."""
        self.now_ns += duration_ns
        if self._watchdog_ns and self.now_ns - self._fed_ns > self._watchdog_ns:
            self.halt("watchdog")

    def advance(self, duration_ns):
        """Let time pass with interrupts on."""
        end_ns = self.now_ns + duration_ns
        while not self.in_interrupt:
            edge_ns = self.chip.next_edge_ns(self._edges_served_ns)
            if edge_ns is None or edge_ns > max(end_ns, self.now_ns):
                break
            self.spend(max(0, edge_ns - self.now_ns))
            self._edges_served_ns = self.now_ns
            self._interrupt(self.handler)
        self.spend(max(0, end_ns - self.now_ns))

    def stall(self, duration_ns):
        """What a flash write does."""
        self.spend(duration_ns)
        self.advance(0)

    def tap(self, duration_ms):
        """A whole press, with the main loop held up meanwhile."""
        for self.button_down in (True, False):
            self._interrupt(self.button_handler)
            self.advance(duration_ms * MS)

    def from_receiver(self):
        if not self.receiver_sends or self.now_ns < self._receiver_due_ns:
            return b""
        self._receiver_due_ns = self.now_ns + 950 * MS
        return self.receiver_sends.pop(0)

    def idle(self, duration_ms, until_usb=False):
        end_ns = self.now_ns + duration_ms * MS
        while True:
            self._attend()
            if until_usb and self.usb_input:
                self.advance(MS)
                return
            self.advance(min(end_ns, self._run_until_ns) - self.now_ns)
            if self.now_ns >= end_ns:
                return

    def run(self, duration_ms):
        self._run_until_ns = self.now_ns + duration_ms * MS
        self._running = True

    def enter_repl(self):
        """From here on the REPL reads USB itself, and nobody takes orders."""
        self._run_until_ns = 1 << 60
        self._poll.unregister(sys.stdin.buffer)
        self.report("repl")

    def _interrupt(self, registered):
        if not registered:
            return
        self.spend(_INTERRUPT_LATENCY_NS)
        handler, pin = registered
        self.in_interrupt = True
        micropython.heap_lock()
        try:
            handler(pin)
        except Exception:
            self.handler = None  # as MicroPython does
        micropython.heap_unlock()
        self.in_interrupt = False

    def _attend(self):
        """Take orders and USB input, waiting for either if time may not run on."""
        while True:
            stopped = self.now_ns >= self._run_until_ns
            if stopped and self._running:
                self._running = False
                self.report("answer")
            ready = [source for source, _ in self._poll.ipoll(-1 if stopped else 0)]
            if self._orders in ready:
                self._obey(self._orders.readline())
            elif ready and len(self.usb_input) < _USB_INPUT_BYTES:
                self._receive(sys.stdin.buffer.read(1))
            elif ready:
                self._run_until_ns = max(self._run_until_ns, self.now_ns + _RUN_AFTER_USB_NS)
                return
            elif not stopped:
                return

    def _obey(self, line):
        if not line:
            raise SystemExit
        answer = eval(line.decode(), {"world": self, "chip": self.chip, "MS": MS})
        if not self._running:
            self.report("answer", answer)

    def _receive(self, byte):
        if not byte:
            raise SystemExit
        self._run_until_ns = max(self._run_until_ns, self.now_ns + _RUN_AFTER_USB_NS)
        if byte == b"\x03" and self.ctrl_c:
            self.usb_input.clear()
            raise KeyboardInterrupt
        self.usb_input.append(byte[0])
