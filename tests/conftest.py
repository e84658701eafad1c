import gc
import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = "unix:path=/nonexistent"  # no test may reach a real strap

import pytest
from hypothesis import settings

from tests.support import data as recordings

settings.register_profile("quick", derandomize=True, max_examples=50, deadline=None, database=None)
settings.load_profile("quick")


# With the large libraries loaded, the collector's default pace takes a noticeable share of the run.
gc.set_threshold(50_000)

# Other systems leave these files out. A single test that needs Linux has the mark `linux`.
NEED_LINUX = [
    # The Pi's own code, its installer and BlueZ.
    "edge/ports/linux/*",
    "edge/ports/test_serial_receiver.py",
    "edge/strap/test_box.py",
    "edge/strap/test_radio.py",
    "hardware/test_install.py",
    # MicroPython's Unix build.
    "edge/ports/rp2/*",
    "edge/test_storage_micropython.py",
    "host_tools/pico/*",
    # A box on the Pi's disk.
    "edge/gps/test_vehicle.py",
    "edge/journal/*",
    "edge/link/test_documentation.py",
    "edge/settings/test_store.py",
    "edge/test_annunciator.py",
    "edge/test_never_quiet.py",
    "edge/test_program.py",
    "edge/test_shift_store.py",
    "host_tools/box/*",
    # A pseudo-terminal, D-Bus or a shell.
    "host_tools/laptop/test_awake.py",
    "host_tools/laptop/test_drive.py",
    "host_tools/sim/test_virtual_box.py",
    "test_install.py",
    "test_tutorial.py",
]
ON_LINUX = sys.platform == "linux"
collect_ignore_glob = [] if ON_LINUX else NEED_LINUX


def pytest_runtest_setup(item):
    if not ON_LINUX and item.get_closest_marker("linux"):
        pytest.skip("it needs Linux")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """More than there are cores, since many tests wait for simulated devices in real time."""
    return (os.cpu_count() or 1) + 1


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    folder = recordings.folder()
    if folder is None:
        pytest.skip(recordings.HOW_TO_GET)
    return folder


@pytest.fixture(scope="session")
def ecg208():
    """Five minutes of MIT-BIH record 208 in mV at 250 Hz; always available."""
    return recordings.ecg208()
