"""Whether the button can be trusted: its states, and what leads from one to the next."""

# States. `status` and the event `button` give them by these names.
NONE = "none"
READY = "ready"
FAULTY = "faulty"  # the box works as if it had no button, and says so every 15 minutes
UNANSWERED = "unanswered"  # a wire may be broken, so a check ends in a burst and not the alarm

# Triggers.
WORKED = "worked"  # a press came through, or a pin that could not be read is back
FAILED = "failed"  # it is stuck, or its pin or the buzzer's cannot be used
IGNORED = "ignored"  # an alarm ran its whole course

BUTTON_TRANSITIONS: "dict[str, dict[str, str]]" = {
    NONE: {},
    READY: {FAILED: FAULTY, IGNORED: UNANSWERED},
    FAULTY: {WORKED: READY},
    UNANSWERED: {WORKED: READY, FAILED: FAULTY},
}
