"""Sets what the box did beside the script of the synthetic drive."""

from host_tools.sim.synthetic import DEMO_PARTS
from host_tools.summary import clock, state_runs
from host_tools.trip import Trip

_SAME_SOUND_S = 3  # beeps closer than this belong to one sound


def sounds(trip: Trip) -> list[float]:
    """When each group of beeps began on the buzzer pin."""
    starts, last_s = [], -float("inf")
    for time_s, event, _ in trip.events:
        if event == "buzzer_on" and time_s - last_s > _SAME_SOUND_S:
            starts.append(time_s)
        if event in ("buzzer_on", "buzzer_off"):
            last_s = time_s
    return starts


def timeline(trip: Trip) -> str:
    """For each part of the drive, the states and when the buzzer sounded."""
    lines = [f"{'Time':13}{'The driver':26}{'The box':36}Buzzer"]
    for start_s, end_s, name in DEMO_PARTS:
        states = [
            state for start, end, state in state_runs(trip) if start < end_s and end > start_s
        ]
        heard = [at for at in sounds(trip) if start_s <= at < end_s]
        times = ["start chirp" if at < 1 else clock(at) for at in heard]
        if len(times) > 3:
            times = [f"{len(times)} times, {times[0]} to {times[-1]}"]
        period = f"{clock(start_s)}-{clock(end_s)}"
        lines.append(f"{period:13}{name:26}{' > '.join(states):35} {', '.join(times) or 'silent'}")
    return "\n".join(lines)
