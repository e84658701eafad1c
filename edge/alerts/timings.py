"""Every timing of the alerts that is not a setting. See docs/reference/alerts.md."""

from edge.compat import const

HOUR_S = const(3600)

# The button.
LONG_PRESS_MS = const(1500)  # held this long and let go before STUCK_MS, it says "I feel sleepy"
STUCK_MS = const(10_000)

# A nap.
NAP_PRESSES = const(3)
NAP_PRESSES_MS = const(2000)  # from the first of them to the last
NAP_QUIET_MS = const(10_000)  # before them, with no press, sound or check
NAP_DEAF_S = const(2)  # so that one press too many does not end it

# A check, and what follows if it goes unanswered. Regulation (EU) 2021/1341 lets a drowsiness
# warning intensify until it is acknowledged.
ANSWER_MS = const(5000)  # from the end of a call, by the port's clock
CHECK_S = const(6)  # the call and the time to answer it, in whole seconds of signal
SECOND_CALL_S = const(7)
ALARM_STAGE_S = const(10)
ALARM_S = const(180)
SLOW_ALARM_S = const(420)  # ten minutes in all; then the button is in doubt
SLOW_ALARM_EVERY_S = const(60)
NO_HEARTBEAT_S = const(120)  # ends an alarm, as the cab may be empty

# How often the box may ask.
CHECK_GAP_S = const(270)  # after a check or an alarm, before the heart brings another forward
SOON_S = const(900)
CLOSEST_ROUTINE_S = const(600)  # any closer could not keep to the bounds below
CHECKS_AN_HOUR = {"low": 6, "normal": 8, "high": 12}

# Without a button.
BURST_S = const(12)
BURST_GAP_S = const(600)
BURSTS_AN_HOUR = const(4)

# Time at the wheel.
BREAK_S = const(900)  # this long away from it
AFTER_REST_S = const(7200)  # of driving, for which sleepiness before a break brings checks closer
LONG_REST_S = const(28800)  # time for a night's sleep, which ends every concern
REST_REMINDER_EVERY_S = const(1800)  # the break reminder and the fatigue alert together
AT_ONCE_S = const(30)  # a steady heartbeat this soon after a restart is the same driver's
DOUBT_S = const(7200)  # how long a reason for concern outlasts a stop of unknown length
NIGHT_FROM_S = const(3600)  # after local midnight
NIGHT_UNTIL_S = const(21600)

# The vehicle.
PULLING_OUT_S = const(30)  # from the end of a stop until a sound may begin
LONG_STOP_S = const(60)  # longer than most red lights, and long enough to get out

# Lost monitoring.
FAULT_AFTER_S = const(10)  # time enough for the main loop to restart the chip unheard
STEADY_S = const(10)  # a flicker shorter than this is neither a driver nor a recovery
OFF_BODY_S = const(5)  # of lead-off: the electrodes are off, until they are steadily on again
REMOVED_S = const(30)  # and after this much they are off until there is a heartbeat
VANISHED_S = const(70)  # without one while they are on, whatever `alerts.lost_after_s` is
FITTING_S = const(120)  # from power-up, to put the electrodes on
ROUGH_ROAD_S = const(60)  # noise can bury the beats this much longer than `alerts.lost_after_s`
# A bad patch withholds windows for up to two minutes after its end, so this passes patches of
# up to three minutes in silence.
UNJUDGED_AFTER_S = const(300)
REMINDER_GAPS_S = (30, 60, 120)  # then silence if the cab may be empty, or else:
SLOW_REMINDER_S = const(900)

OUT_OF_WINDOW_S = const(130)  # from a nap or a stop until no window holds any of it
QUIET_S = const(4)  # from the start of any sound, before a reminder or a cue may follow it
NEVER_S = const(-100_000)  # the time of what has not happened: longer ago than any span
