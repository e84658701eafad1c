"""Why an event happened: each cause's stable name, and its words.

An event's code is its name and its cause, as in `check.routine.time`. The names are released, so
add to them and change none. The oldest journals hold only words, so any that change must be kept in
`host_tools.trip.events`. The words of an alert begin with its kind.
"""

# Why a check is due. `alerts/reasons.py` has their words, and the causes that only it needs.
NAP_OVER = "nap"
RESUMED = "resumed"
LET_GO = "let_go"
VANISHED = "no_heartbeat"
REPEAT = "repeat"
HEART = "drowsy"  # its words are the rule's
MISSED = "routine.missed"
KSS_7 = "routine.kss_7"
KSS_6 = "routine.kss_6"
SLEEPY = "routine.sleepy"
LONG_DRIVE = "routine.long_drive"
AFTER_REST = "routine.after_rest"
SLOW_ANSWER = "routine.slow_answer"

# Why a drowsiness alert began, and why it ended.
HEART_ALERT = "drowsy.heart"  # its words are the rule's
NO_ANSWER = "drowsy.no_answer"
HELD_DOWN = "drowsy.held"
VANISHED_ALERT = "drowsy.no_heartbeat"
PASSED = "drowsy.passed"
ENDED_BY_PRESS = "drowsy.pressed"
ENDED_BY_LETTING_GO = "drowsy.let_go"
EMPTY_CAB = "drowsy.empty_cab"
RAN_OUT = "drowsy.timeout"

# The gentle alerts.
BREAK = "break"
FATIGUE = "fatigue"
BATTERY = "battery"

# Why the driver is not being monitored.
HARDWARE_FAULT = "fault.hardware"
BUTTON_FAULT = "fault.button"
RECEIVER_FAULT = "fault.gps"
NO_SAMPLES = "lost.no_samples"  # with the hardware in order, as at a gap in a recording
ELECTRODE_OFF = "lost.lead_off"
FLAT_SIGNAL = "lost.flat"
OUT_OF_RANGE = "lost.clipped"
BURIED = "lost.no_heart"
NO_STRAP = "lost.strap_quiet"
TOO_IRREGULAR = "lost.irregular"
TOO_STEADY = "lost.no_variability"
TOO_POOR = "lost.poor"

WORDS = {
    LET_GO: "repeat: the button was held down",
    NO_ANSWER: "drowsy: a check was not answered",
    HELD_DOWN: "drowsy: the button is being held down",
    VANISHED_ALERT: "drowsy: no heartbeat, though the electrodes are on",
    PASSED: "drowsy: the signs have passed",
    ENDED_BY_PRESS: "drowsy: the driver pressed the button",
    ENDED_BY_LETTING_GO: "drowsy: the button was let go",
    EMPTY_CAB: "drowsy: no heartbeat, so the cab may be empty",
    RAN_OUT: "drowsy: no answer for ten minutes",
    BREAK: "break: a long time at the wheel",
    FATIGUE: "fatigue: the hour and the last sleep predict sleepiness",
    BATTERY: "battery: the strap's battery is low",
    HARDWARE_FAULT: "fault: the heart sensor, its connection or the buzzer is not working",
    BUTTON_FAULT: "fault: the button is not working",
    RECEIVER_FAULT: "fault: the GPS receiver has gone quiet",
    NO_SAMPLES: "lost: samples are missing",
    ELECTRODE_OFF: "lost: an electrode is off",
    FLAT_SIGNAL: "lost: the signal is flat",
    OUT_OF_RANGE: "lost: the signal is out of range",
    BURIED: "lost: no heartbeat can be found in the signal",
    NO_STRAP: "lost: the strap sends no heartbeat",
    TOO_IRREGULAR: "lost: the rhythm has been too irregular to judge for minutes",
    TOO_STEADY: "lost: the heartbeat does not vary, as with a stuck sensor or a pacemaker",
    TOO_POOR: "lost: the signal has been too poor to judge for minutes",
}


def code_of(event: str, cause: str) -> str:
    return event + "." + cause if cause else event
