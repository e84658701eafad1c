import gc
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = "unix:path=/nonexistent"  # no test may reach a real strap

import pytest
from hypothesis import settings

from tests.support import data as recordings

settings.register_profile("quick", derandomize=True, max_examples=50, deadline=None, database=None)
settings.load_profile("quick")


# With the large libraries loaded, the collector's default pace takes a noticeable share of the run.
gc.set_threshold(50_000)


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
