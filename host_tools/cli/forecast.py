"""cabpulse forecast"""

from host_tools import terminal
from host_tools.cli.options import DEFAULT_OUT, Config, Out, Set
from host_tools.cli.simulation import Slept


def command(
    slept: Slept = None, out: Out = DEFAULT_OUT, config: Config = None, overrides: Set = None
) -> None:
    """Predict sleepiness for 24 hours from waking, and name the hours not to drive."""
    from host_tools.forecast.day import describe, forecast_day
    from host_tools.settings.toml_file import load_settings
    from host_tools.trip.times_of_day import long_sleep_warnings, parse_slept

    span = None if slept is None else parse_slept(slept)
    day = forecast_day(span, load_settings(config, overrides))

    from host_tools.forecast.files import PICTURE, TABLE, save_forecast

    save_forecast(day, out, [config] if config else [])
    terminal.say(describe(day))
    terminal.notes(long_sleep_warnings(span, day.usual))
    terminal.say(f"The table is {out / TABLE}, and the picture is {out / PICTURE}")
