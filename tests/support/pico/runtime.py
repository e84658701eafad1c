"""Stands in for the parts of MicroPython that differ on a Pico: clocks, USB and flash."""

import gc
import select
import sys

import micropython
from world import MS

_TICKS_MASK = (1 << 30) - 1
_USB_OUTPUT_BYTES = 256
_USB_TIMEOUT_MS = 500


class Time:
    def __init__(self, world, wrap_after_s):
        self._world = world
        self._wrap_ns = wrap_after_s * 1000 * MS  # both clocks wrap then

    def ticks_us(self):
        return (self._world.now_ns - self._wrap_ns) // 1000 & _TICKS_MASK

    def ticks_ms(self):
        if not self._world.in_interrupt:
            self._world.spring_trap("ticks_ms")
        return (self._world.now_ns - self._wrap_ns) // MS & _TICKS_MASK

    def sleep_us(self, us):
        assert us <= 1000 or not self._world.in_interrupt, "a longer one runs the scheduler"
        self._world.spend(us * 1000)

    def sleep_ms(self, ms):
        self._world.idle(ms)


class Usb:
    """Both `sys.stdin.buffer` and `sys.stdout.buffer`. A read or write may block, as they do."""

    def __init__(self, world):
        self.buffer = self
        self._world = world
        self._unread = bytearray()  # by a host that has the port open

    def ready(self, event):
        if event == select.POLLIN:
            return bool(self._world.usb_input)
        if self._world.host_reads and self._unread:
            sys.stdout.buffer.write(self._unread)
            self._unread = bytearray()
        return len(self._unread) < _USB_OUTPUT_BYTES

    def readinto(self, buffer):
        for index in range(len(buffer)):
            while not self._world.usb_input:
                self._block(100)
            buffer[index] = self._world.usb_input.pop(0)
        return len(buffer)

    def write(self, data):
        if data[0] == ord("$"):
            self._world.replied_ns = self._world.now_ns
        if self._world.host_reads:
            return sys.stdout.buffer.write(data)
        room = _USB_OUTPUT_BYTES - len(self._unread)
        self._unread.extend(data[:room])
        if len(data) > room:
            self._block(_USB_TIMEOUT_MS)
        return min(room, len(data))

    def _block(self, duration_ms):
        self._world.usb_blocked_ms += duration_ms
        self._world.idle(duration_ms)


class _Poll:
    def __init__(self, world):
        self._world = world

    def register(self, stream, event):
        self._stream, self._event = stream, event
        self._found = ((stream, event),)

    def ipoll(self, timeout_ms):
        if timeout_ms:
            self._world.idle(timeout_ms, until_usb=True)
        return self._found if self._stream.ready(self._event) else ()


class Module:
    """A built-in module with some of its attributes replaced."""

    def __init__(self, real, **replaced):
        self._real = real
        for name, value in replaced.items():
            setattr(self, name, value)

    def __getattr__(self, name):
        return getattr(self._real, name)


def modules(world, setup):
    """The stand-ins by name. Call it last: it also takes away all but `heap_kb` of the heap."""
    usb = Usb(world)
    implementation = Module(sys.implementation, **setup["implementation"])
    found = {
        "time": Time(world, setup["wrap_after_s"]),
        "select": Module(select, poll=lambda: _Poll(world)),
        "sys": Module(
            sys, stdin=usb, stdout=usb, platform=setup["platform"], implementation=implementation
        ),
        "micropython": Module(
            micropython,
            kbd_intr=lambda character: setattr(world, "ctrl_c", character == 3),
            alloc_emergency_exception_buf=lambda size: None,
        ),
    }
    gc.collect()
    world.ballast = bytearray(gc.mem_free() - setup["heap_kb"] * 1024)
    ours = gc.mem_alloc()

    def collect():
        world.collections += 1
        gc.collect()

    found["gc"] = Module(gc, mem_alloc=lambda: gc.mem_alloc() - ours, collect=collect)
    return found


class Flash:
    """A block device in a file, for the real littlefs. Writing to it holds interrupts off."""

    BLOCK_BYTES = 4096

    def __init__(self, world, path):
        self._world = world
        self._file = open(path, "r+b")  # noqa: SIM115
        self._blocks = self._file.seek(0, 2) // self.BLOCK_BYTES
        self._erased = b"\xff" * self.BLOCK_BYTES

    def readblocks(self, block, buffer, offset=0):
        self._file.seek(block * self.BLOCK_BYTES + offset)
        self._file.readinto(buffer)

    def writeblocks(self, block, buffer, offset=0):
        self._world.writes_until_power_cut -= 1
        cut = self._world.writes_until_power_cut == 0
        self._file.seek(block * self.BLOCK_BYTES + offset)
        self._file.write(buffer[: len(buffer) // 2] if cut else buffer)
        if cut:
            self._world.halt("power cut")
        self._world.stall(len(buffer) * MS // 256)

    def ioctl(self, operation, block):
        if operation == 6:
            self._file.seek(block * self.BLOCK_BYTES)
            self._file.write(self._erased)
            self._world.erases += 1
            self._world.stall(self._world.erase_ms * MS)
        return {4: self._blocks, 5: self.BLOCK_BYTES}.get(operation, 0)
