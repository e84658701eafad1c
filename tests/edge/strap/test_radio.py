"""The real bleak, in its own process, against a stand-in BlueZ."""

# ruff: noqa: F811
import os
import signal
import time
from contextlib import closing

import pytest

from edge.strap import faults
from edge.strap.items import BATTERY, CONNECTED, DISCONNECTED, PACKET, PROBLEM, SEARCHING
from edge.strap.scan import ScanError, scan
from tests.support.bluez import Strap, bluez, forbidden_bluez  # noqa: F401
from tests.support.strap import ADDRESS, NAME, Listener

OTHER = "D0:00:00:00:00:01"


def quick(**fields):
    return Strap(period_s=0.1, **fields)


def test_packets_and_battery_arrive_and_closing_frees_the_strap(bluez):
    strap = bluez.add(quick())
    with closing(Listener(NAME.lower())) as link:
        assert link.until(CONNECTED)[2:] == (ADDRESS, NAME)
        assert link.until(BATTERY).value == "80"
        for _ in range(5):
            link.until(PACKET)
    packets = [bytes.fromhex(item.value) for item in link.items if item.kind == PACKET]
    assert packets == strap.sent[: len(packets)]
    assert [item.at_ms for item in link.items] == sorted(item.at_ms for item in link.items)
    assert not strap.connected


def test_it_comes_back_after_each_failure_of_the_radio(bluez):
    strap = bluez.add(quick(battery=None))
    bluez.set_adapter(present=False)
    with closing(Listener()) as link:
        link.until(PROBLEM, faults.NO_ADAPTER)
        bluez.set_adapter()
        link.until(PACKET)
        process = link.child.process

        bluez.set_range(strap, False)
        assert link.until(DISCONNECTED).detail == "the link dropped"
        bluez.set_range(strap, True)
        link.until(PACKET)

        bluez.set_adapter(powered=False)
        link.until(PROBLEM, faults.BLUETOOTH_OFF)
        bluez.set_adapter()
        link.until(PACKET)

        bluez.stop()
        link.until(PROBLEM, faults.NO_BLUETOOTH)
        bluez.start()
        link.until(PACKET)
        assert link.child.process is process


@pytest.mark.parametrize(("number", "said"), [(signal.SIGKILL, "ended"), (signal.SIGSTOP, "hung")])
def test_the_link_that_a_dead_process_leaves_is_taken_over(bluez, number, said):
    strap = bluez.add(quick())
    with closing(Listener()) as link:
        link.until(PACKET)
        os.kill(link.child.process.pid, number)
        assert link.until(PROBLEM, faults.RADIO_DIED).detail == f"it {said}"
        link.until(PACKET)
        assert strap.connections == 1


def test_a_new_program_finds_by_name_the_strap_that_bluez_still_holds(bluez):
    strap = bluez.add(quick())
    with closing(Listener()) as killed:
        killed.until(PACKET)
        killed.child.process.kill()
    assert scan(0.3) == [{"name": NAME, "address": ADDRESS, "rssi": None, "connected": True}]
    with closing(Listener(NAME)) as link:
        link.until(PACKET)
    assert strap.connections == 1


def test_no_stranger_is_used_however_near_or_alike(bluez):
    mine = bluez.add(quick(rssi=-90, in_range=False))
    nearer = bluez.add(quick(name=NAME + "0", address=OTHER, rssi=-30))
    namesake = bluez.add(quick(address="D0:00:00:00:00:02", rssi=-30, in_range=False))
    with closing(Listener(NAME)) as link:
        link.until(SEARCHING)
        time.sleep(0.5)
        mine.in_range = namesake.in_range = True
        assert link.until(PROBLEM, faults.SAME_NAME).detail == f"{ADDRESS}, {namesake.address}"
        namesake.in_range = False
        assert link.until(CONNECTED).value == ADDRESS

        namesake.in_range = True
        bluez.set_range(mine, False)
        link.until(SEARCHING)
        mine.in_range = True
        assert link.until(CONNECTED).value == ADDRESS
    assert nearer.connections == namesake.connections == 0


def test_a_strap_chosen_by_name_is_followed_to_its_new_address(bluez):
    old = bluez.add(quick())
    new = bluez.add(quick(address=OTHER, in_range=False))
    with closing(Listener(NAME)) as link:
        link.until(PACKET)
        link.child.process.kill()  # the next process must know both the name and the address
        bluez.set_range(old, False)
        new.in_range = True
        gone_ms = link.until(PROBLEM, faults.RADIO_DIED).at_ms
        connected = link.until(CONNECTED)
        assert connected.value == OTHER and connected.at_ms - gone_ms > 10_000


def test_a_name_that_looks_like_the_address_does_not_pass_for_it(bluez):
    other = bluez.add(quick(name=ADDRESS, address=OTHER), quick(name=""))
    with closing(Listener(ADDRESS.lower())) as link:
        assert link.until(CONNECTED).value == ADDRESS
    assert other.connections == 0


def test_a_device_that_is_no_strap_is_named_as_such(bluez):
    bluez.add(quick(heart_rate_service=False))
    with closing(Listener()) as link:
        link.until(PROBLEM, faults.NOT_A_STRAP)


def test_a_scan_lists_only_straps_nearest_first_and_as_text(bluez):
    bluez.add(
        quick(rssi=-80),
        quick(name="\x1b[2J\n[red]\u202e", address=OTHER, rssi=-40),
        quick(name="Radio", address="D0:00:00:00:00:02", heart_rate_service=False),
    )
    found = [(strap["name"], strap["rssi"]) for strap in scan(1)]
    assert found == [("?[2J?[red]?", -40), (NAME, -80)]


def test_a_scan_without_permission_says_so(forbidden_bluez):
    with pytest.raises(ScanError, match="no permission"):
        scan()


def test_a_scan_without_a_bus_says_what_to_start(monkeypatch, tmp_path):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/none")
    with pytest.raises(ScanError, match="systemctl start bluetooth"):
        scan()
