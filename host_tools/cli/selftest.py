"""cabpulse selftest"""

from host_tools import terminal
from host_tools.cli.port import Port
from host_tools.errors import CabpulseError


def command(port: Port = None) -> None:
    """Test the sensor and the buzzer. Monitoring may pause for a few seconds, so park first."""
    from host_tools.box.client import connect
    from host_tools.box.health import check_line, run_selftest

    with connect(port) as box:
        terminal.say("Testing. Listen for the buzzer.")
        checks = run_selftest(box)
    for check in checks:
        terminal.say(check_line(check))
    if failed := [check["name"].replace("_", " ") for check in checks if check["ok"] is False]:
        raise CabpulseError(f"The self-test failed on: {', '.join(failed)}. See the lines above.")
