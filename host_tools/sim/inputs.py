"""Opens what a simulated box is to play."""

from pathlib import Path

from host_tools.recordings.model import Recording
from host_tools.recordings.opening import open_recording
from host_tools.sim.synthetic import demo_drive


def open_input(source: str, channel: str | None, fs: float | None, unit: str | None) -> Recording:
    """As for replay; but `demo`, unless a record has that name, is the synthetic drive."""
    if source == "demo" and not (Path(source).is_file() or Path("demo.hea").exists()):
        return demo_drive()
    return open_recording(source, channel, fs, unit)
