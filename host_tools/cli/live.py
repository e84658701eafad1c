"""cabpulse live"""

from contextlib import suppress

from host_tools.cli.port import Port


def command(port: Port = None) -> None:
    """Watch the ECG, the beats and the driver's state until Ctrl-C."""
    from rich.console import Console

    from host_tools.box.client import connect
    from host_tools.box.live import watch

    with connect(port) as box, suppress(KeyboardInterrupt):
        watch(box, Console())
