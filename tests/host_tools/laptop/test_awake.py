"""The real wakepy, against a stand-in for GNOME's session manager on a private bus."""

import sys
import threading

import pytest

from host_tools.laptop.awake import kept_awake
from tests.support.bluez import bluez  # noqa: F401
from tests.support.laptop import laptop  # noqa: F401

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs D-Bus")
SUSPEND, IDLE = 4, 8


def test_without_a_desktop_it_says_so(laptop):  # noqa: F811
    with kept_awake() as agreed:
        assert not agreed


def test_sleep_and_the_lock_screen_are_held_off_until_the_end(bluez, monkeypatch):  # noqa: F811
    from jeepney import HeaderFields, message_bus, new_method_return
    from jeepney.io.blocking import open_dbus_connection

    monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", bluez.address)
    inhibited, over = set(), threading.Event()

    def serve():
        while not over.is_set():
            try:
                call = bus.receive(timeout=0.05)
            except TimeoutError:
                continue
            if (member := call.header.fields.get(HeaderFields.member)) == "Inhibit":
                inhibited.add(call.body[3])
                bus.send(new_method_return(call, "u", (call.body[3],)))
            elif member == "Uninhibit":
                inhibited.remove(call.body[0])
                bus.send(new_method_return(call))

    with open_dbus_connection(bluez.address) as bus:
        bus.send_and_get_reply(message_bus.RequestName("org.gnome.SessionManager"))
        desktop = threading.Thread(target=serve)
        desktop.start()
        try:
            with kept_awake() as agreed:
                assert agreed and inhibited == {SUSPEND, IDLE}
        finally:
            over.set()
            desktop.join()
    assert not inhibited
