"""Every reason to ask, in one table. The shift, its store and the studies all go by it."""

from edge import causes
from edge.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Row = tuple[Any, ...]

TIRED_KSS_MILLI = const(6000)  # "some signs of sleepiness"
SLEEPY_KSS_MILLI = const(7000)  # from which Regulation (EU) 2021/1341 allows a warning

# The columns of a row.
CAUSE = const(0)
WHEN = const(1)  # the check comes
TEST = const(2)  # of the shift, which says whether the reason holds; None if it is only a concern
AT_BREAK = const(3)  # what a break does to a concern; None if the reason is never one
UNBIASED = const(4)  # it owes nothing to the driver's heart or answers, so studies may count it
WORDS = const(5)

# When a check comes.
AT_ONCE = "at once"  # it follows from what the driver did, or from a restart
URGENT = "urgent"  # as EARLY, but once in an hour it may go beyond the bound
EARLY = "early"  # as soon as the hour's bound allows
# Routine checks come an interval after the last check.
CLOSEST = "closest"  # 10 minutes
SOON = "soon"  # 15 minutes
OFTEN = "often"  # `alerts.check_often_min`
USUAL = "usual"  # `alerts.check_every_min`
WHILE_STANDING = (AT_ONCE, URGENT)  # the others wait until the vehicle is under way

# A concern is a reason that the shift remembers, from `Shift.raise_concern` on. At a break:
ENDS = "ends"
EASES = "eases"  # it ends, and raises AFTER_REST
LASTS = "lasts"

# In a tie the first row wins.
# fmt: off
REASONS: "tuple[Row, ...]" = (
    (causes.NAP_OVER, AT_ONCE, lambda s: s.napping(), None, False,
     "nap: the nap is over"),
    (causes.RESUMED, AT_ONCE, lambda s: s.pending == causes.RESUMED, None, False,
     "repeat: the box restarted while it was waiting for a press"),
    (causes.VANISHED, URGENT, lambda s: s.pending == causes.VANISHED, None, False,
     "lost: no heartbeat, though the electrodes are on"),
    (causes.REPEAT, EARLY, lambda s: s.pending == causes.REPEAT, None, False,
     "repeat: the last check was not answered"),
    (causes.HEART, EARLY, lambda s: s.drowsy_signs, None, False,
     ""),  # the rule has its own words
    (causes.MISSED, CLOSEST, None, EASES, False,
     "routine: a check was missed"),
    (causes.KSS_7, CLOSEST, lambda s: (s.kss_milli or 0) >= SLEEPY_KSS_MILLI, None, True,
     "routine: the hour and the last sleep predict sleepiness"),
    (causes.KSS_6, SOON, lambda s: (s.kss_milli or 0) >= TIRED_KSS_MILLI, None, True,
     "routine: the hour and the last sleep predict some sleepiness"),
    ("routine.unjudged", OFTEN, lambda s: s.unjudged(), None, False,
     "routine: the heart cannot be judged"),
    (causes.SLEEPY, OFTEN, None, EASES, False,
     "routine: the driver has felt sleepy"),
    (causes.LONG_DRIVE, OFTEN, lambda s: s.wheel_s >= s.long_drive_s, ENDS, True,
     "routine: a long time at the wheel"),
    ("routine.night", SOON, lambda s: s.night, None, True,
     "routine: it is the middle of the night"),
    (causes.AFTER_REST, SOON, None, LASTS, False,
     "routine: the driver was sleepy before the last rest"),
    (causes.SLOW_ANSWER, SOON, None, ENDS, False,
     "routine: the last check needed a second call"),
    ("routine.time", USUAL, lambda s: True, None, True,
     "routine: time since the last check"),
)
# fmt: on
