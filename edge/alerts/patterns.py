"""Every sound the box makes, as on, off, on... durations in ms.

An active buzzer has one pitch and one loudness, so the sounds differ in rhythm alone, and a soft
one is a short one. Durations are multiples of 50 ms, the main loop's usual step.
"""

SILENCE = ()

START_CHIRP = (100,)
SETTINGS_FALLBACK = (100, 150, 100, 150, 100, 150, 700)  # three short, one long

CHECK_CALL = (50, 50, 50, 50, 150)  # a quick trill
INSISTENT_CALL = (250, 100, 250, 100, 250, 100, 450)  # four fast beeps
# Three groups of three beeps: 10.8 s long, with 4.5 s of sound.
DROWSY_BURST = (500, 200, 500, 200, 500, 2550) * 2 + (500, 200, 500, 200, 500)
# The alarm's stages, each with fewer pauses: (seconds between starts, pattern).
ALARM_STAGES = (
    (2, (300, 150, 300, 150, 300)),
    (1, (300, 200, 300)),
    (1, (900,)),
)

STRESS_CUE = (50, 450, 50)  # two slow ticks
BREAK_REMINDER = (150, 750, 150, 750, 150)  # three slow pips
SLEEPY_NOTED = (400, 100, 50)  # one long, one tick
NAP_BEGUN = (100, 100, 100, 100, 100, 100, 400, 200, 400)  # the three presses, and two longer
LOST_REMINDER = (700, 200, 100, 100, 100)  # one long, two short
FAULT_REMINDER = (1000, 500, 1000)  # two long
BATTERY_LOW = (600, 200, 300, 200, 100)  # three beeps, each shorter
