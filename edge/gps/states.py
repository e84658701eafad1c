"""What a receiver is doing, as `status` names it."""

FIX = "fix"
NO_FIX = "no_fix"  # it speaks, but gives no speed
WAITING = "waiting"  # no sentence has come in the last seconds
QUIET = "quiet"  # none has for so long that the driver has been told
