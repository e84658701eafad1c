import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = "unix:path=/nonexistent"  # no test may reach a real strap

import pytest
from hypothesis import settings

from tests.support import data as recordings

settings.register_profile("quick", derandomize=True, max_examples=50, deadline=None, database=None)
settings.load_profile("quick")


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
