"""Stands in for the RP2 port's `machine`, wired as docs/guides/ecg-box.md says."""

import micropython

world = None  # set by boot.py

SCK, MOSI, MISO, CS, DRDY, RESET, START, BUZZER, BUTTON = 18, 19, 16, 17, 20, 21, 22, 15, 14
RECEIVER = 1


class _Wires:
    """The levels that outputs drive, and the SPI transfer under way."""

    levels = [None] * 30
    pwm_pins = set()  # noqa: RUF012
    last_bit_ns = None
    sound = 0


def _report_sound(sound):
    world.report("buzzer", sound)


def _sound(sound):
    """What the buzzer's pin does: 0, 1 or a frequency."""
    if sound != _Wires.sound:
        _Wires.sound = sound
        _with_heap(_report_sound, sound)


class Pin:
    IN, OUT = 0, 1
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = 4, 8

    def __init__(self, id, mode=-1, pull=-1, *, value=None):
        if not 0 <= id < 30:
            raise ValueError("invalid pin")
        self.id = id
        self._output = self._pulled_up = False
        if mode != -1:
            self.init(mode, pull, value=value)

    def init(self, mode=-1, pull=-1, *, value=None):
        _Wires.pwm_pins.discard(self.id)
        self._output, self._pulled_up = mode == Pin.OUT, pull == Pin.PULL_UP
        if self._output:
            self.value(value or 0)

    def value(self, x=None):
        if x is None:
            return int(self._pulled_up and not (self.id == BUTTON and world.button_down))
        if self._output and self.id not in _Wires.pwm_pins:
            self._drive(1 if x else 0)

    __call__ = value

    def irq(self, handler=None, trigger=12, *, hard=False):
        if self.id == DRDY:
            assert handler is None or (hard and trigger == Pin.IRQ_FALLING)
            world.handler = handler and (handler, self)
        elif self.id == BUTTON:
            assert hard and trigger == Pin.IRQ_FALLING | Pin.IRQ_RISING
            world.button_handler = handler, self

    def _drive(self, level):
        _Wires.levels[self.id] = level
        if self.id == CS and level and _Wires.last_bit_ns is not None:
            if world.now_ns - _Wires.last_bit_ns < 7813:
                _with_heap(world.halt, "CS rose within four chip clocks of the last bit")
            _Wires.last_bit_ns = None
        elif self.id == RESET:
            world.chip.set_reset(bool(level))
        elif self.id == START:
            world.chip.set_start(bool(level))
        elif self.id == BUZZER:
            _sound(level)


def _with_heap(function, first, second=None):
    """The stand-ins may allocate in an interrupt; only the firmware may not."""
    if world.in_interrupt:
        micropython.heap_unlock()
    try:
        function(first) if second is None else function(first, second)
    finally:
        if world.in_interrupt:
            micropython.heap_lock()


class SPI:
    def __init__(self, id, baudrate=1_000_000, *, polarity=0, phase=0, sck, mosi, miso):
        for name, pin, place in (("SCK", sck, 2), ("MOSI", mosi, 3), ("MISO", miso, 0)):
            if pin.id & 3 != place or pin.id >> 3 & 1 != id:
                raise ValueError(f"bad {name} pin")
        self._wired = (sck.id, mosi.id, miso.id) == (SCK, MOSI, MISO)
        self._mode, self._speed_hz = 2 * polarity + phase, baudrate
        self._bound_exchange = self._exchange

    def init(self, *, baudrate):
        self._speed_hz = baudrate

    def write_readinto(self, write_buf, read_buf):
        _with_heap(self._bound_exchange, write_buf, read_buf)

    def _exchange(self, write_buf, read_buf):
        world.spring_trap("write_readinto")
        if len(write_buf) != len(read_buf):
            raise ValueError("buffers must be the same length")
        reply = bytes(len(read_buf))
        if self._wired and _Wires.levels[CS] == 0:
            try:  # Pin checks the hold time of CS
                reply = world.chip.transfer(bytes(write_buf), self._mode, self._speed_hz, 10)
            except Exception as error:
                world.halt(repr(error))
        read_buf[:] = reply
        world.spend(len(reply) * 8_000_000_000 // self._speed_hz)
        _Wires.last_bit_ns = world.now_ns


class UART:
    """Gets what the world's receiver sends, if it is on the right pin and at the right rate."""

    def __init__(self, id, baudrate, *, rx, txbuf, rxbuf):
        if rx.id & 3 != 1 or (rx.id + 4) >> 3 & 1 != id:
            raise ValueError("bad RX pin")
        self._hears = rx.id == RECEIVER
        self._baud = baudrate
        self._room = rxbuf
        self._held = b""

    def any(self):
        arrived = world.from_receiver()
        if self._hears and self._baud == world.receiver_baud:
            self._held = (self._held + arrived)[: self._room]
        return len(self._held)

    def readinto(self, buffer, count):
        if count > len(self._held):
            world.halt("a read of the UART would have waited")
        buffer[:count] = self._held[:count]
        self._held = self._held[count:]
        return count

    def deinit(self):
        self._hears = False


class PWM:
    def __init__(self, dest, *, freq, duty_u16):
        self._pin, self._freq, self._duty = dest.id, freq, 0
        _Wires.pwm_pins.add(self._pin)
        self.duty_u16(duty_u16)

    def duty_u16(self, value):
        self._duty = value
        self._output(self._freq if 0 < value < 65535 else min(value, 1))

    def deinit(self):
        self._output(min(self._duty, 1))  # the real pin freezes, at worst high

    def _output(self, sound):
        if self._pin == BUZZER and BUZZER in _Wires.pwm_pins:
            _sound(sound)


class WDT:
    def __init__(self, *, id=0, timeout=5000):
        if timeout > 8388:
            raise ValueError("timeout exceeds 8388")
        world.start_watchdog(timeout)

    def feed(self):
        world.feed_watchdog()


def reset():
    world.halt("reset")
