"""Finds the RMC sentences of NMEA 0183 in any bytes.

    $GNRMC,235320.00,A,0000.000,N,00000.000,E,32.397,,020326,,,A*52

No line is buffered. The digits of the position only pass through the checksum.
"""

from edge.clock.wall import DAY_S, utc_seconds
from edge.compat import const

_DOLLAR = const(36)
_STAR = const(42)
_COMMA = const(44)
_POINT = const(46)
_ZERO = const(48)
_VALID = const(65)  # A
_EAST = const(69)  # E
_PROPRIETARY = const(80)  # P. Garmin's $PGRMC is another sentence.
_WEST = const(87)  # W
_HEX_DIGITS = b"0123456789ABCDEF0123456789abcdef"
_MODES_WITHOUT_FIX = b"EMNS"  # estimated, manual, none and simulated

# The fields by their numbers, and the two places that are in no field.
_NAME = const(0)
_TIME = const(1)
_STATUS = const(2)
_EAST_OR_WEST = const(6)
_SPEED = const(7)
_DATE = const(9)
_MODE = const(12)
_FIELDS = const(16)
_CHECKSUM = const(-1)
_OUTSIDE = const(-2)

# A field's value is its last letter, or its number in hundredths, or one of these.
_EMPTY = const(-1)
_MALFORMED = const(-2)

_LONGEST_FIELD = const(24)
_LARGEST_NUMBER = const(99999900)
_LARGEST_SPEED = const(99999)  # 1,000 knots, past which a receiver gives no fix
_ROLLOVER_DAYS = const(7168)  # old firmware is early by these 1,024 weeks
_TWENTY_YEARS_DAYS = const(7305)
# From 2012 on, an early date is more likely one that a receiver has made up at its start.
_ROLLED_OVER_BEFORE = const(2012)


class RmcParser:
    """Holds what the latest sentence said. It never raises, and allocates nothing."""

    def __init__(self) -> None:
        self.speed_kmh: "int | None" = None  # rounded down; None without a valid fix
        self.utc_s: "int | None" = None  # as in `WallClock`; None without a fix and a credible date
        self.day_s: "int | None" = None  # the time of day in UTC, fix or no fix
        self._values = [_EMPTY] * _FIELDS
        self._date = [0] * 6
        self._field = _OUTSIDE
        self._length = 0  # of the field so far
        self._weight = 0  # of the next digit, in hundredths
        self._checksum = 0

    def feed(self, data: "bytes | bytearray", count: int) -> bool:
        """Take the first `count` bytes. True if a sentence ended in them."""
        ended, at = False, 0
        while at < count:
            if self._field == _OUTSIDE:
                at = data.find(b"$", at, count)
                if at < 0:
                    break
            if self._take(data[at]):
                ended = True
            at += 1
        return ended

    def _take(self, byte: int) -> bool:
        if byte == _DOLLAR:  # even within a sentence, which was then torn
            self._checksum = 0
            self._begin(_NAME)
        elif self._field == _CHECKSUM:
            return self._take_checksum(byte)
        elif byte == _STAR:
            self._end_fields()
        else:
            self._checksum ^= byte
            self._length += 1
            if self._field == _NAME:
                self._take_name(byte)
            elif byte == _COMMA and self._field < _FIELDS - 1:
                self._begin(self._field + 1)
            elif self._length > _LONGEST_FIELD or not 32 <= byte < 127:
                self._field = _OUTSIDE
            elif self._field == _TIME or self._field == _SPEED or self._field == _DATE:
                self._take_digit(byte)
            elif byte > _ZERO + 9:
                self._values[self._field] = byte
        return False

    def _begin(self, field: int) -> None:
        self._field = field
        self._values[field] = _EMPTY
        self._length = 0
        self._weight = 100

    def _take_name(self, byte: int) -> None:
        """Two letters for the talker, then RMC and a comma."""
        length = self._length
        if length > 2:
            fits = byte == b"RMC,"[length - 3]
        else:
            fits = 65 <= byte <= 90 and (length == 2 or byte != _PROPRIETARY)
        if not fits:
            self._field = _OUTSIDE
        elif byte == _COMMA:
            self._begin(_TIME)

    def _take_digit(self, byte: int) -> None:
        value, digit = self._values[self._field], byte - _ZERO
        if value == _MALFORMED:
            return
        value = max(value, 0)
        if byte == _POINT and self._weight == 100:
            self._weight = 10
        elif not 0 <= digit <= 9:
            value = _MALFORMED
        elif self._weight == 100:
            value = value * 10 + digit * 100
        else:
            value += digit * self._weight
            self._weight //= 10
        self._values[self._field] = value if value <= _LARGEST_NUMBER else _MALFORMED

    def _end_fields(self) -> None:
        """Two lost commas leave the checksum right, so only the fields up to the date must come."""
        if self._field < _MODE:
            self._values[_MODE] = _EMPTY
        self._field = _CHECKSUM if self._field >= _DATE else _OUTSIDE
        self._length = 0

    def _take_checksum(self, byte: int) -> bool:
        self._length += 1
        digit = self._checksum >> 4 if self._length == 1 else self._checksum & 15
        if byte != _HEX_DIGITS[digit] and byte != _HEX_DIGITS[digit + 16]:
            self._field = _OUTSIDE
        elif self._length == 2:
            self._field = _OUTSIDE
            self._publish()
            return True
        return False

    def _publish(self) -> None:
        self.speed_kmh = self.utc_s = None
        self.day_s = _day_seconds(self._values[_TIME] // 100)
        if not self._has_fix():
            return
        if 0 <= self._values[_SPEED] <= _LARGEST_SPEED:
            self.speed_kmh = self._values[_SPEED] * 1852 // 100_000
        midnight_s = self._midnight_s(self._values[_DATE] // 100)
        if midnight_s is not None and self.day_s is not None:
            self.utc_s = midnight_s + self.day_s

    def _has_fix(self) -> bool:
        for mode in _MODES_WITHOUT_FIX:
            if self._values[_MODE] == mode:
                return False
        # If this letter is out of its place, the heading may stand where the speed should.
        side = self._values[_EAST_OR_WEST]
        return self._values[_STATUS] == _VALID and (side == _EAST or side == _WEST)  # noqa: SIM109

    def _midnight_s(self, ddmmyy: int) -> "int | None":
        date = self._date
        date[0] = 2000 + ddmmyy % 100
        date[1] = ddmmyy // 100 % 100
        date[2] = ddmmyy // 10000
        if not 1 <= date[2] <= 31:
            return None
        if date[0] >= _ROLLED_OVER_BEFORE:
            return utc_seconds(date)
        # The clock cannot hold so early a date. Twenty years on has the same leap days.
        date[0] += 20
        utc_s = (utc_seconds(date) or 0) - (_TWENTY_YEARS_DAYS - _ROLLOVER_DAYS) * DAY_S
        return utc_s if utc_s >= 0 else None


def _day_seconds(hhmmss: int) -> "int | None":
    hour, minute, second = hhmmss // 10000, hhmmss // 100 % 100, hhmmss % 100
    if hhmmss < 0 or hour > 23 or minute > 59 or second > 60:  # 60 is a leap second
        return None
    return (hour * 60 + minute) * 60 + second
