"""Finds a strap and listens to it, through bleak. This runs in the Bluetooth process."""

import asyncio
import contextlib
import re
import sys
import time
from collections.abc import AsyncIterator, Callable
from typing import Any, NamedTuple

from bleak import BleakAdapter, BleakClient, BleakScanner
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData
from bleak.exc import BleakBluetoothNotAvailableError, BleakCharacteristicNotFoundError
from bleak.uuids import normalize_uuid_16

from edge.strap import faults
from edge.strap.items import BATTERY, CONNECTED, DISCONNECTED, PACKET, PROBLEM, SEARCHING, printable

Report = Callable[..., None]  # takes a kind, and perhaps a value and a detail

_HEART_RATE_SERVICE = normalize_uuid_16(0x180D)
_MEASUREMENT = normalize_uuid_16(0x2A37)
_BATTERY_LEVEL = normalize_uuid_16(0x2A19)
# macOS hides addresses, and gives each device a UUID instead.
_ADDRESS = re.compile(r"(\w\w:){5}\w\w|\w{8}(-\w{4}){3}-\w{12}", re.ASCII)

_ANSWER_S = 4.0  # for the system's Bluetooth service
_PROMPT_S = 2.0  # macOS answers sooner than this, unless it is asking the user
_ROUND_S = 4.0  # a scan is restarted this often, since a stalled one looks like an empty one
_GONE_ROUNDS = 3  # an address that is in none of so many scans has gone
_NAMESAKE_S = 1.2  # a second strap of the same name would have advertised within this time
_CONNECT_S = 15.0
_SILENCE_S = 7.0  # a link that carries nothing is made anew
_BATTERY_EVERY_S = 600.0
_LOOK_S = 0.1

_FAULT_OF_REASON = {
    "NO_BLUETOOTH": faults.NO_ADAPTER,
    "NO_BLE_CENTRAL_ROLE": faults.NO_ADAPTER,
    "POWERED_OFF": faults.BLUETOOTH_OFF,
    "DENIED_BY_USER": faults.NO_PERMISSION,
    "DENIED_BY_SYSTEM": faults.NO_PERMISSION,
    "DENIED_BY_UNKNOWN": faults.NO_PERMISSION,
}
_FAULT_OF_DBUS_ERROR = {
    "org.freedesktop.DBus.Error.AccessDenied": faults.NO_PERMISSION,
    "org.bluez.Error.NotAuthorized": faults.NO_PERMISSION,
    "org.bluez.Error.NotReady": faults.BLUETOOTH_OFF,
}


class _Seen(NamedTuple):
    device: BLEDevice
    name: str
    rssi: int | None
    is_strap: bool
    connected: bool


async def _wait_for_permission(report: Report) -> None:
    """On the first run macOS asks the user, and gives no adapter until there is an answer."""
    asking = asyncio.ensure_future(BleakAdapter.get())
    try:
        answered, _ = await asyncio.wait([asking], timeout=_PROMPT_S)
        if not answered:
            report(PROBLEM, faults.PERMISSION_PROMPT)
        await asking
    finally:
        asking.cancel()


@contextlib.asynccontextmanager
async def _looking(report: Report) -> AsyncIterator[dict[str, _Seen]]:
    """Gives the devices by address, and adds to them while the block runs."""
    seen: dict[str, _Seen] = {}

    def add(device: BLEDevice, advert: AdvertisementData) -> None:
        # On macOS an advertisement and its scan response can come apart, each with only its part.
        known = seen.get(device.address, _Seen(device, "", None, False, False))
        if not known.connected:
            name = printable(device.name or advert.local_name or known.name)
            is_strap = known.is_strap or _HEART_RATE_SERVICE in advert.service_uuids
            rssi = advert.rssi if advert.rssi > -127 else None
            seen[device.address] = _Seen(device, name, rssi, is_strap, False)

    if sys.platform == "darwin":
        await _wait_for_permission(report)
    async with asyncio.timeout(_ANSWER_S):
        # A connected strap does not advertise, and BlueZ keeps the link of a killed program.
        with contextlib.suppress(NotImplementedError):
            adapter = await BleakAdapter.get()
            for device in await adapter.get_connected_devices([_HEART_RATE_SERVICE]):
                seen[device.address] = _Seen(device, printable(device.name or ""), None, True, True)
        scanner = BleakScanner(add)
        await scanner.start()
    try:
        yield seen
    finally:
        with contextlib.suppress(Exception):  # if it matters, the next start says so
            async with asyncio.timeout(_ANSWER_S / 2):
                await scanner.stop()


async def list_straps(seconds: float, report: Report) -> None:
    try:
        async with _looking(report) as seen:
            await asyncio.sleep(seconds)
    except Exception as error:
        report(PROBLEM, _fault(error), _words(error))
        return
    straps = [
        {"name": one.name, "address": address, "rssi": one.rssi, "connected": one.connected}
        for address, one in sorted(seen.items(), key=lambda pair: -(pair[1].rssi or 0))
        if one.is_strap
    ]
    report("straps", straps)


class Follower:
    """Keeps to one strap, and once it has been connected, to its address.

    Some straps take a new address when they restart. So a strap that was chosen by name is looked
    for by name again once its address has gone.
    """

    def __init__(self, wanted: str, report: Report, address: str = "") -> None:
        wanted = printable(wanted).casefold()
        if _ADDRESS.fullmatch(wanted):
            self._name: str | None = None
            self._address = wanted
        else:
            self._name = wanted
            self._address = address.casefold()
        self._empty_rounds = 0  # scans without the strap since it was last found
        self._report = report
        self._told: tuple[str, str, str] | None = None
        self._packet_s = 0.0

    async def attempt(self) -> None:
        """Find the strap, and pass on its packets until something goes wrong."""
        try:
            async with _until_bluetoothd_goes():
                if strap := await self._find():
                    await self._use(strap)
        except Exception as error:
            self._tell(PROBLEM, _fault(error), _words(error))

    def _tell(self, kind: str, value: str = "", detail: str = "") -> None:
        """Report a change of state. Hours of the same failure are one item."""
        if (kind, value, detail) != self._told:
            self._told = (kind, value, detail)
            self._report(kind, value, detail)

    def _matches(self, seen: dict[str, _Seen]) -> list[_Seen]:
        same = [one for address, one in seen.items() if address.casefold() == self._address]
        if same or not self._by_name():
            return same
        return [one for one in seen.values() if one.name.casefold() == self._name]

    def _by_name(self) -> bool:
        return self._name is not None and (not self._address or self._empty_rounds >= _GONE_ROUNDS)

    async def _find(self) -> _Seen | None:
        found: list[_Seen] = []
        while not found:
            async with _looking(self._tell) as seen:
                if self._told is None or self._told[1] in faults.OF_THE_COMPUTER:
                    self._tell(SEARCHING)
                end_s = time.monotonic() + _ROUND_S
                while not self._matches(seen) and time.monotonic() < end_s:
                    await asyncio.sleep(_LOOK_S)
                if self._matches(seen) and self._by_name():
                    await asyncio.sleep(_NAMESAKE_S)
                found = self._matches(seen)
            if not found:
                self._empty_rounds += 1
                self._tell(SEARCHING)
        found = [one for one in found if one.connected] or found
        if len(found) > 1:
            addresses = ", ".join(sorted(one.device.address for one in found))
            self._tell(PROBLEM, faults.SAME_NAME, addresses)
            return None
        if found[0].device.address.casefold() == self._address:
            self._empty_rounds = 0
        return found[0]

    async def _use(self, strap: _Seen) -> None:
        client = BleakClient(strap.device, timeout=_CONNECT_S)
        try:
            async with asyncio.timeout(_CONNECT_S + _ANSWER_S):
                await client.connect()
                if not client.services.get_characteristic(_MEASUREMENT):
                    raise BleakCharacteristicNotFoundError(_MEASUREMENT)
                self._address = strap.device.address.casefold()
                self._empty_rounds = 0
                self._tell(CONNECTED, strap.device.address, strap.name)
                await client.start_notify(_MEASUREMENT, self._take_packet)
            self._tell(DISCONNECTED, "", await self._listen(client))
        except BleakCharacteristicNotFoundError:
            self._tell(PROBLEM, faults.NOT_A_STRAP, strap.name)
        except Exception as error:
            if _fault(error) == faults.NO_PERMISSION:
                raise
            self._tell(DISCONNECTED, "", f"connecting failed: {_words(error)}")
        finally:
            with contextlib.suppress(Exception):
                async with asyncio.timeout(_ANSWER_S / 2):
                    await client.disconnect()

    def _take_packet(self, _characteristic: Any, packet: bytearray) -> None:
        self._packet_s = time.monotonic()
        self._report(PACKET, packet.hex())

    async def _listen(self, client: BleakClient) -> str:
        """Returns why the link ended."""
        self._packet_s = battery_due_s = time.monotonic()
        while client.is_connected:
            if time.monotonic() - self._packet_s > _SILENCE_S:
                return "the strap stopped sending"
            if time.monotonic() >= battery_due_s:
                battery_due_s += _BATTERY_EVERY_S
                await self._read_battery(client)
            await asyncio.sleep(2 * _LOOK_S)
        return "the link dropped"

    async def _read_battery(self, client: BleakClient) -> None:
        """A strap serves just as well if it has no Battery Service, or guards it."""
        with contextlib.suppress(Exception):
            async with asyncio.timeout(_ANSWER_S):
                percent = (await client.read_gatt_char(_BATTERY_LEVEL))[0]
            if percent <= 100:
                self._report(BATTERY, str(percent))


@contextlib.asynccontextmanager
async def _until_bluetoothd_goes() -> AsyncIterator[None]:
    """Ends the block with an error when BlueZ stops, which bleak would wait out in silence."""
    if sys.platform != "linux":
        yield
        return
    from dbus_fast import BusType, Message
    from dbus_fast.aio import MessageBus

    def notice(message: Message) -> None:
        gone = message.member == "NameOwnerChanged" and message.body[1]  # it had an owner
        if gone and not limit.expired():
            limit.reschedule(0)

    daemon = "org.freedesktop.DBus"
    rule = f"type=signal,sender={daemon},member=NameOwnerChanged,arg0=org.bluez"
    watch = Message(daemon, "/org/freedesktop/DBus", daemon, "AddMatch", signature="s", body=[rule])
    bus = MessageBus(bus_type=BusType.SYSTEM)
    try:
        async with asyncio.timeout(_ANSWER_S) as limit:
            await bus.connect()
            await bus.call(watch)
            limit.reschedule(None)
            bus.add_message_handler(notice)
            try:
                yield
            finally:
                bus.remove_message_handler(notice)
    finally:
        bus.disconnect()


def _fault(error: Exception) -> str:
    if isinstance(error, BleakBluetoothNotAvailableError):
        return _FAULT_OF_REASON.get(error.reason.name, faults.NO_BLUETOOTH)
    if isinstance(error, PermissionError) or type(error).__name__ == "AuthError":
        return faults.NO_PERMISSION
    name = getattr(error, "dbus_error", None) or getattr(error, "type", "")
    return _FAULT_OF_DBUS_ERROR.get(name, faults.NO_BLUETOOTH)


def _words(error: Exception) -> str:
    if isinstance(error, BleakBluetoothNotAvailableError):
        return str(error.args[0]).rstrip(".")
    return "no answer" if isinstance(error, TimeoutError) else str(error) or type(error).__name__
