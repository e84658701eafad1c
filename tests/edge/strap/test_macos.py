"""The first run on a Mac, against stand-ins for bleak's backend."""

import sys
import threading
import time
from contextlib import closing
from types import SimpleNamespace

import pytest

from edge.strap import child, faults
from edge.strap import scan as scanning
from edge.strap.items import PROBLEM, SEARCHING
from edge.strap.scan import ScanError, scan
from tests.support.macos import IDENTIFIER, NAME
from tests.support.strap import Listener

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no signals")
FOUND = [{"name": NAME, "address": IDENTIFIER, "rssi": -60, "connected": False}]


@pytest.fixture
def answer(monkeypatch, tmp_path):
    """Call it with the user's answer to the prompt."""
    file = tmp_path / "answer"
    monkeypatch.setattr(child, "_COMMAND", (sys.executable, "-m", "tests.support.macos", file))
    monkeypatch.setattr(child, "sys", SimpleNamespace(platform="darwin"))
    return file.write_text


def test_a_scan_response_without_services_does_not_hide_the_strap(answer):
    answer("allow")
    said = []
    assert scan(0.1, said.append) == FOUND
    assert not said


def test_a_scan_waits_for_the_prompt_and_says_so(answer, monkeypatch):
    said = []

    def answer_an_hour_later(words):
        said.append(words)
        later = SimpleNamespace(monotonic=lambda: time.monotonic() + 3600, sleep=time.sleep)
        monkeypatch.setattr(scanning, "time", later)
        threading.Timer(0.5, answer, ["allow"]).start()  # longer than any other step may take

    assert scan(0.1, answer_an_hour_later) == FOUND
    assert len(said) == 1 and "may use Bluetooth" in said[0]


@pytest.mark.parametrize(
    ("given", "then"), [("allow", (SEARCHING, "")), ("deny", (PROBLEM, faults.NO_PERMISSION))]
)
def test_a_drive_waits_for_the_prompt(answer, given, then):
    with closing(Listener()) as link:
        link.until(PROBLEM, faults.PERMISSION_PROMPT)
        threading.Timer(0.5, answer, [given]).start()
        link.until(*then)
    assert [item[1:3] for item in link.items] == [(PROBLEM, faults.PERMISSION_PROMPT), then]


def test_an_abort_names_the_privacy_setting(answer):
    answer("abort")
    with pytest.raises(ScanError, match="Privacy & Security > Bluetooth"):
        scan(0.1)
    with closing(Listener()) as link:
        assert link.until(PROBLEM).value == faults.TERMINAL_REFUSED


def test_an_abort_on_another_system_is_no_matter_of_permission(answer, monkeypatch):
    monkeypatch.setattr(child, "sys", SimpleNamespace(platform="linux"))
    answer("abort")
    with pytest.raises(ScanError, match="process stopped"):
        scan(0.1)
