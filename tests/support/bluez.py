"""A stand-in for BlueZ on a private D-Bus, against which the real bleak runs.

Import the `bluez` fixture into a test file. It points DBUS_SYSTEM_BUS_ADDRESS at that bus, also
for the commands that the test starts. It models BlueZ's objects, and no radio.
"""

import asyncio
import shutil
import subprocess
import tempfile
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path

import pytest
from dbus_fast import Message, MessageType, Variant
from dbus_fast.aio import MessageBus

from tests.support.strap import ADDRESS, NAME, heart, notifications, packet

_CONFIG = """<busconfig><listen>unix:path={folder}/bus</listen><auth>EXTERNAL</auth>
<policy context="default"><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>
{rule}</policy></busconfig>"""
_DENY = '<deny send_destination="org.bluez" send_type="method_call"/>'
_HCI = "/org/bluez/hci0"
_ADAPTER, _DEVICE = "org.bluez.Adapter1", "org.bluez.Device1"
_SERVICE, _CHARACTERISTIC = "org.bluez.GattService1", "org.bluez.GattCharacteristic1"
_MANAGER = "org.freedesktop.DBus.ObjectManager"
_PULSE, _CHARGE = "/service0010/char0011", "/service0020/char0021"
_TYPES = {str: "s", bool: "b", int: "n", list: "as", bytes: "ay"}


def _uuid(short):
    return f"0000{short:04x}-0000-1000-8000-00805f9b34fb"


def _variants(values):
    return {
        name: Variant("o" if name in ("Adapter", "Device", "Service") else _TYPES[type(x)], x)
        for name, x in values.items()
    }


def beating(mean_s=0.8, **fields):
    """A worn strap's packets, one for each second."""
    for _, intervals in notifications(heart(mean_s)):
        yield packet(intervals, round(60 / mean_s), **fields)


@dataclass
class Strap:
    """It sends the next of `packets` each period, whether or not anyone listens. None skips one."""

    name: str = NAME
    address: str = ADDRESS
    rssi: int = -60
    battery: int | None = 80
    packets: object = field(default_factory=beating)
    period_s: float = 1.0
    heart_rate_service: bool = True
    in_range: bool = True
    connected: bool = False
    connections: int = 0
    listener: str | None = None
    sent: list = field(default_factory=list)  # the packets that had a listener

    @property
    def path(self):
        return f"{_HCI}/dev_{self.address.replace(':', '_')}"


class BlueZ:
    """Starts with the daemon running, an adapter that is on, and no strap."""

    def __init__(self, denied=False):
        self._folder = tempfile.TemporaryDirectory()  # a socket's path must be short
        config = Path(self._folder.name, "bus.conf")
        config.write_text(_CONFIG.format(folder=self._folder.name, rule=_DENY * denied))
        command = ["dbus-daemon", "--nofork", "--print-address", f"--config-file={config}"]
        self._daemon = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        with self._daemon.stdout as said:
            self.address = said.readline().decode().strip()
        assert self.address, "dbus-daemon did not start"
        self._straps, self._objects, self._scanners, self._tasks = [], {}, set(), []
        self._bus = None
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self.start()

    def add(self, *straps):
        """Returns the first, which is an ordinary strap if none is given."""
        straps = straps or (Strap(),)
        for strap in straps:
            self._straps.append(strap)
            self._do(lambda s=strap: self._tasks.append(self._loop.create_task(self._live(s))))
        return straps[0]

    def set_range(self, strap, in_range):
        strap.in_range = in_range
        if not in_range:
            self._do(lambda: self._disconnect(strap))

    def set_adapter(self, present=True, powered=True):
        self._do(lambda: self._set_adapter(present, powered))

    def start(self):
        """Start bluetoothd."""
        asyncio.run_coroutine_threadsafe(self._start(), self._loop).result(10)

    def stop(self):
        """Kill bluetoothd. Its objects go without a signal."""
        self._do(self._stop)

    def close(self):
        self._do(lambda: [task.cancel() for task in self._tasks])
        self.stop()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()
        self._daemon.kill()
        self._daemon.wait()
        self._folder.cleanup()

    def _do(self, action):
        async def run():
            action()

        asyncio.run_coroutine_threadsafe(run(), self._loop).result(10)

    async def _start(self):
        self._bus = bus = await MessageBus(self.address).connect()
        bus.add_message_handler(self._answer)
        self._set_adapter(True, True)
        daemon, rule = "org.freedesktop.DBus", ["member=NameOwnerChanged"]
        await bus.call(Message(daemon, "/", daemon, "AddMatch", signature="s", body=rule))
        await bus.request_name("org.bluez")

    def _stop(self):
        if self._bus:
            self._bus.disconnect()
        self._bus, self._objects, self._scanners = None, {}, set()
        for strap in self._straps:
            strap.connected, strap.listener = False, None

    def _signal(self, path, interface, member, signature, *body):
        self._bus.send(Message.new_signal(path, interface, member, signature, list(body)))

    def _create(self, path, interface, **values):
        self._objects[path] = (interface, values)
        self._signal("/", _MANAGER, "InterfacesAdded", "oa{sa{sv}}", path, self._shown(path))

    def _shown(self, path):
        interface, values = self._objects[path]
        return {interface: _variants(values)}

    def _change(self, path, **changes):
        interface, values = self._objects[path]
        values.update(changes)
        head = (path, "org.freedesktop.DBus.Properties", "PropertiesChanged", "sa{sv}as")
        self._signal(*head, interface, _variants(changes), [])

    def _remove(self, prefix):
        for path in sorted((x for x in self._objects if x.startswith(prefix)), reverse=True):
            interface, _ = self._objects.pop(path)
            self._signal("/", _MANAGER, "InterfacesRemoved", "oas", path, [interface])

    def _set_adapter(self, present, powered):
        self._scanners.clear()
        for strap in self._straps:
            self._disconnect(strap)
        if not present:
            self._remove(_HCI)
        elif _HCI in self._objects:
            self._change(_HCI, Powered=powered)
        else:
            self._create(_HCI, _ADAPTER, Powered=powered, Roles=["central"])

    async def _live(self, strap):
        due_s = time.monotonic() + strap.period_s
        while True:
            await asyncio.sleep(min(0.2, max(due_s - time.monotonic(), 0)))
            if self._scanners and strap.in_range and not strap.connected:
                self._advertise(strap)
            if time.monotonic() >= due_s:
                due_s += strap.period_s
                data = next(strap.packets, None)
                if strap.listener and data is not None:
                    strap.sent.append(data)
                    self._change(strap.path + _PULSE, Value=data)

    def _advertise(self, strap):
        if strap.path in self._objects:
            self._change(strap.path, RSSI=strap.rssi)
            return
        names = {"Name": strap.name} if strap.name else {}
        names["Alias"] = strap.name or strap.address.replace(":", "-")
        state = dict.fromkeys(("Connected", "Paired", "ServicesResolved"), False)
        uuids = [_uuid(0x180D)] * strap.heart_rate_service
        where = {"Address": strap.address, "Adapter": _HCI, "RSSI": strap.rssi}
        self._create(strap.path, _DEVICE, UUIDs=uuids, **where, **names, **state)

    def _connect(self, strap):
        strap.connected, strap.connections = True, strap.connections + 1
        self._change(strap.path, Connected=True)
        offered = [(_PULSE, 0x180D, 0x2A37, "notify")] * strap.heart_rate_service
        offered += [(_CHARGE, 0x180F, 0x2A19, "read")] * (strap.battery is not None)
        for place, service, characteristic, flag in offered:
            path = strap.path + place
            parent = path.rpartition("/")[0]
            self._create(parent, _SERVICE, UUID=_uuid(service), Device=strap.path, Primary=True)
            values = {"UUID": _uuid(characteristic), "Flags": [flag], "Value": b""}
            self._create(path, _CHARACTERISTIC, Service=parent, **values)
        self._change(strap.path, ServicesResolved=True)

    def _disconnect(self, strap):
        if strap.connected:
            strap.connected, strap.listener = False, None
            self._change(strap.path, ServicesResolved=False, Connected=False)
            self._remove(strap.path + "/")

    def _client_left(self, client):
        """Its scan and its notifications end. Its link does not."""
        self._scanners.discard(client)
        for strap in self._straps:
            if strap.listener == client:
                strap.listener = None

    def _answer(self, call):
        if call.member == "NameOwnerChanged" and not call.body[2]:
            self._client_left(call.body[0])
        if call.message_type != MessageType.METHOD_CALL:
            return None
        if call.member == "GetManagedObjects":
            objects = {path: self._shown(path) for path in self._objects}
            return Message.new_method_return(call, "a{oa{sa{sv}}}", [objects])
        if call.path not in self._objects:
            return Message.new_error(call, "org.freedesktop.DBus.Error.UnknownObject", call.path)
        if not self._objects[_HCI][1]["Powered"]:
            return Message.new_error(call, "org.bluez.Error.NotReady", "Resource Not Ready")
        strap = next((x for x in self._straps if call.path.startswith(x.path)), None)
        match call.member:
            case "StartDiscovery":
                self._scanners.add(call.sender)
            case "StopDiscovery":
                self._scanners.discard(call.sender)
            case "Connect" if not strap.in_range:
                return Message.new_error(call, "org.bluez.Error.Failed", "Host is down")
            case "Connect":
                self._connect(strap)
            case "Disconnect":
                self._disconnect(strap)
            case "StartNotify":
                strap.listener = call.sender
            case "ReadValue":
                return Message.new_method_return(call, "ay", [bytes([strap.battery])])
            case "SetDiscoveryFilter":
                pass
            case _:
                return None
        return Message.new_method_return(call)


def _serve(monkeypatch, **options):
    if not shutil.which("dbus-daemon"):
        pytest.skip("needs dbus-daemon")
    stand_in = BlueZ(**options)
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", stand_in.address)
    yield stand_in
    stand_in.close()


@pytest.fixture
def bluez(monkeypatch):
    yield from _serve(monkeypatch)


@pytest.fixture
def forbidden_bluez(monkeypatch):
    """The bus's policy lets nobody call BlueZ."""
    yield from _serve(monkeypatch, denied=True)
