"""What a strap can do wrong while it sends a heartbeat: the names in `status`, and their words."""

from edge.records import IMPLAUSIBLE_RATE, RATE_STEP

HALF_INTERVAL = "half_interval"
FILLER = "filler"
REPEATS = "repeats"
MILLISECONDS = "milliseconds"
UNCLEAR_REPEATS = "unclear_repeats"
TOO_MANY = "too_many_intervals"
TOO_FEW = "too_few_intervals"
PULSE_DISAGREES = "pulse_disagrees"

# With these the heart is still judged. Under any other, the windows are withheld.
MENDED = (HALF_INTERVAL, FILLER, REPEATS, MILLISECONDS)

_WITHHELD = "so the heart cannot be judged"
WORDS = {
    HALF_INTERVAL: "The strap ends its packets in half an interval. The whole ones are used.",
    FILLER: "The strap adds short intervals that are no heartbeats. They are left out.",
    REPEATS: "The strap sends an interval again when it has no new one. The repeats are left out.",
    MILLISECONDS: "The strap sends milliseconds, and not 1/1024 s. They are converted.",
    UNCLEAR_REPEATS: "The strap's timing is too uneven to tell its repeats from heartbeats, "
    f"{_WITHHELD}. Try another strap.",
    TOO_MANY: f"The strap's intervals add up to more time than passes, {_WITHHELD}. "
    "Try another strap.",
    TOO_FEW: f"The strap's intervals keep falling short of the time that passes, {_WITHHELD}. "
    "Bring it nearer, or try another strap.",
    PULSE_DISAGREES: f"The strap's intervals disagree with the pulse that it sends, {_WITHHELD}. "
    "Wet its electrodes and tighten it.",
    IMPLAUSIBLE_RATE: f"The strap's pulse races or has abruptly halved, {_WITHHELD}. "
    "Wet its electrodes and tighten it.",
    RATE_STEP: "The strap's pulse has jumped to a new level, as when its electrodes were dry. "
    "The driver's usual pulse is learnt again.",
}
