"""A random working day through the whole program, from the pins and the sentences to the sounds.

Only the sensor is scripted, as a condition for each second and a window every ten. The day writes
down what it showed the box, so that a test need not ask the box who was there.
"""

import random
from dataclasses import dataclass
from datetime import timedelta

from edge.alerts.patterns import CHECK_CALL
from edge.disk import Disk
from edge.gps.uart import UartReceiver
from edge.program import Program
from edge.records import FLAT, GOOD, IRREGULAR, LEAD_OFF, LOST, NO_HEART, STRAP_QUIET
from edge.settings.store import SettingsStore
from edge.settings.validate import validated
from tests.support.box import Wire
from tests.support.cab import ScriptedWindows
from tests.support.receiver import NOON, Uart, box_seconds, rmc

NOTICED_S = 12  # of a heartbeat or a speed, before it can be known for one
UNPLUGGED = "unplugged"  # in place of a speed. None is a receiver with no fix.


@dataclass
class Second:
    shows_driver: bool
    standing: bool  # the receiver has said so, and not yet for long said otherwise
    state: str


class _Sensor:
    remedy = ""

    def __init__(self, day, monitor):
        self._day, self._monitor = day, monitor
        monitor._hrv = ScriptedWindows(day, monitor._add_window)

    @property
    def fault(self):
        return "no_chip" if self._day.chip_fault else ""

    def poll(self):
        return True

    def deliver(self):
        if self._monitor.time_s < self._day.now_ms() // 1000:
            self._monitor.end_second(self._day.condition, self._day.senses_skin)
        return False


class _Box(Program):
    def on_sound(self, pattern):
        self._port.hear(pattern)

    def on_event(self, time_s, event, detail, cause):
        super().on_event(time_s, event, detail, cause)
        self._port.codes.append((len(self._port.seconds), f"{event}.{cause}"))


class WorkingDay:
    """It is the box's port and pins too. Times count the seconds that the box has been on."""

    def __init__(self, seed, folder, hours):
        self._rng = rng = random.Random(seed)
        self.name = ("pi", "pico")[seed % 2]
        self._has_receiver = seed % 4 >= 2
        self._has_rtc = rng.random() < 0.5
        self.senses_skin = rng.random() < 0.7
        self.disk, self.link = Disk(str(folder)), Wire()
        method = rng.choice(["baseline", "fixed"])
        settings = validated({"alerts.button": True, "state.method": method})
        settings["journal.enabled"] = self.name == "pico"  # which a Pico's saves go with
        SettingsStore(self.disk).save(settings, settings)
        self.seconds, self.codes, self.sounds = [], [], []
        self.cuts = []  # the time of each, and whether it could pass for a break
        self._utc = NOON + timedelta(hours=rng.uniform(0, 24))
        self._rtc_error_s, self._rtc_jumped_s = 0, -9999
        self.condition, self.chip_fault, self._kmh = GOOD, False, None
        self._power_up()
        while len(self.seconds) < 3600 * hours:
            self._spell()

    def coded(self, *starts):
        return [time_s for time_s, code in self.codes if code.startswith(starts)]

    def _power_up(self):
        self._ms, self._presses, self._uart = 0, [], Uart()
        self._heart_s = self._speed_s = 0
        self._fast_s = self._still_s = self._pressed_s = -9999
        self._worn = False
        self._button = "works"
        self._box = _Box(self)

    def _spell(self):
        """Change some things, and let them stand for a while."""
        rng, now_s = self._rng, len(self.seconds)
        deed = rng.choice(["cut", "cuts", "clock", "nap", "hold", "mark", *["nothing"] * 8])
        if deed == "cut":
            self._cut(rng.choice([2, 2, 60, 500, 2000, 40_000]))
        elif deed == "clock":
            self._rtc_error_s, self._rtc_jumped_s = rng.randint(-50_000, 50_000), now_s
        elif deed == "nap":
            self._presses += [(self._ms + at, self._ms + at + 200) for at in (200, 700, 1200)]
        elif deed in ("hold", "mark"):
            held_s = rng.choice([12, 100, 700]) if deed == "hold" else rng.uniform(2, 9)
            self._presses.append((self._ms, self._ms + 1000 * held_s))
        if rng.random() < 0.5:
            self.condition = rng.choice([GOOD] * 6 + [FLAT, NO_HEART, LOST, LEAD_OFF, STRAP_QUIET])
            self.chip_fault = self.condition == LOST and rng.random() < 0.5
        if self._has_receiver and rng.random() < 0.7:
            self._kmh, self._speed_s = rng.choice([0, 0, 6, 50, 50, 100, None, UNPLUGGED]), 0
        self.pulse = rng.uniform(45, 100)
        self.reason = IRREGULAR if rng.random() < 0.1 else ""
        self._button = rng.choice(["works"] * 18 + ["cut wire", "unreadable"])
        self._answers_after_s = rng.choice([1, 1, 1, 8, None])
        self._fidgets = rng.random() < 0.2
        for _ in range(12 if deed == "cuts" else 1):
            for _ in range(200 if deed == "cuts" else round(2 ** rng.uniform(3, 11.3))):
                self._second()
            if deed == "cuts":
                self._cut(2)

    def _cut(self, stop_s):
        now_s = len(self.seconds)
        self._utc += timedelta(seconds=stop_s)
        self.cuts.append((now_s, stop_s >= 500 or now_s - self._rtc_jumped_s < 400))
        self._power_up()

    def _second(self):
        now_s, alerts = len(self.seconds), self._box.loop.monitor.alerts
        self._utc += timedelta(seconds=1)
        if self._kmh != UNPLUGGED:
            self._uart.waiting += rmc(self._kmh, self._utc)
        if self._fidgets and now_s % 60 == 0 and self._button == "works" and not self._presses:
            self._pressed_s = now_s
            self._presses.append((self._ms + 200, self._ms + 500))
        end_ms = self._ms + 1000
        while self._ms < end_ms:
            self._presses = [press for press in self._presses if press[1] + 300 > self._ms]
            wait_ms = self._box.step()
            busy = self._presses or alerts.calling() or wait_ms == 1 or self._ms % 1000 == 0
            self._ms = min(self._ms + (50 if busy else 1000), end_ms)
        self.seconds.append(Second(self._shows_driver(), self._standing(), alerts.state))

    def _shows_driver(self):
        now_s = len(self.seconds)
        self._heart_s = self._heart_s + 1 if self.condition == GOOD else 0
        if self._heart_s > NOTICED_S:
            self._worn = self.senses_skin
        elif self.condition == LEAD_OFF:
            self._worn = False
        vanished = self._worn and self.condition in (FLAT, NO_HEART)
        self._speed_s += 1
        if self._kmh is not None:  # a fix that is lost at speed keeps the time of the last
            fast = self._kmh in (50, 100) and self._speed_s > NOTICED_S
            self._fast_s = now_s if fast else -9999
        pressing = 0 < now_s - self._pressed_s <= 60
        moving = now_s - self._fast_s < 1190
        return self._heart_s > NOTICED_S or vanished or moving or pressing

    def _standing(self):
        if self._kmh == 0:
            self._still_s = len(self.seconds)
        return len(self.seconds) - self._still_s <= NOTICED_S

    def hear(self, pattern):
        self.sounds.append((len(self.seconds), pattern))
        if pattern == CHECK_CALL and self._answers_after_s:
            down_ms = self._ms + 1000 * self._answers_after_s
            self._presses.append((down_ms, down_ms + 300))

    # The port.

    def now_ms(self):
        return self._ms

    def wall_clock(self):
        return (box_seconds(self._utc) + self._rtc_error_s, 0, "rtc") if self._has_rtc else None

    def open_source(self, settings, monitor, sink):
        return _Sensor(self, monitor)

    def open_receiver(self, settings):
        return UartReceiver(self._uart) if self._has_receiver else None

    def open_pins(self, settings):
        return self

    def set_buzzer(self, on):
        pass

    def button_down(self):
        if self._button == "unreadable":
            raise OSError("the pin is taken")
        return self._button == "works" and any(a <= self._ms < b for a, b in self._presses)

    def take_tap(self):
        return None
