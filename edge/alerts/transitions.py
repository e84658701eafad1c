"""The states of the alerts, and what leads from one to the next. See docs/reference/alerts.md."""

# States.
WATCHING = "watching"
UNMONITORED = "unmonitored"  # reminders of lost monitoring
CHECK = "check"
SECOND_CALL = "second_call"
ANSWERING = "answering"  # the button is down, which is an answer only if it comes up again
ALARM = "alarm"
SLOW_ALARM = "slow_alarm"  # a burst a minute
BURST = "burst"  # the whole alert of a box that cannot count on an answer
NAP = "nap"

# Triggers.
LOSS = "loss"
RECOVERY = "recovery"
CHECK_DUE = "check_due"
BURST_DUE = "burst_due"
TIMEOUT = "timeout"
DOUBTFUL_TIMEOUT = "doubtful_timeout"  # the button may be broken, or the cab empty
DRIVE_OFF = "drive_off"
CAB_EMPTY = "cab_empty"
PRESS = "press"
RELEASE = "release"
HOLD = "hold"  # down for ten seconds
LET_GO = "let_go"  # up after that
THREE_PRESSES = "three_presses"
BUTTON_FAILED = "button_failed"

# A trigger that a state does not list changes nothing: no loss of signal ends an alarm by itself.
TRANSITIONS = {
    WATCHING: {
        CHECK_DUE: CHECK,
        BURST_DUE: BURST,
        HOLD: ALARM,
        THREE_PRESSES: NAP,
        LOSS: UNMONITORED,
    },
    UNMONITORED: {
        CHECK_DUE: CHECK,
        BURST_DUE: BURST,
        HOLD: ALARM,
        THREE_PRESSES: NAP,
        RECOVERY: WATCHING,
    },
    CHECK: {PRESS: ANSWERING, TIMEOUT: SECOND_CALL, HOLD: ALARM, BUTTON_FAILED: BURST},
    SECOND_CALL: {
        PRESS: ANSWERING,
        TIMEOUT: ALARM,
        DOUBTFUL_TIMEOUT: BURST,
        HOLD: ALARM,
        BUTTON_FAILED: BURST,
    },
    ANSWERING: {RELEASE: WATCHING, HOLD: ALARM, BUTTON_FAILED: BURST},
    ALARM: {PRESS: WATCHING, TIMEOUT: SLOW_ALARM, CAB_EMPTY: UNMONITORED, LET_GO: CHECK},
    SLOW_ALARM: {PRESS: WATCHING, TIMEOUT: WATCHING, CAB_EMPTY: UNMONITORED, LET_GO: CHECK},
    BURST: {PRESS: WATCHING, TIMEOUT: WATCHING},
    NAP: {
        PRESS: WATCHING,
        DRIVE_OFF: WATCHING,
        CHECK_DUE: CHECK,
        HOLD: ALARM,
        BUTTON_FAILED: WATCHING,
    },
}
