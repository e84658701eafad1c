"""cabpulse demo"""

from host_tools import terminal
from host_tools.cli.options import DEFAULT_OUT, Out


def command(out: Out = DEFAULT_OUT) -> None:
    """Replay a made-up drive and write its report. This needs no network or hardware."""
    from host_tools.output import check_destination
    from host_tools.replay.demo import play_demo, timeline
    from host_tools.report.saving import FILES, save_trip
    from host_tools.trip.summary import describe

    check_destination(out, FILES)
    with terminal.progress("Synthetic drive") as progress:
        trip = play_demo(progress)
    save_trip(trip, out)
    terminal.say(f"{timeline(trip)}\n\n{describe(trip)}")
    terminal.say(f"Results are in {out}; open {out / 'report.html'}")
