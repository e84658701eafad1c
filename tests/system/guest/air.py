"""The guest's Bluetooth adapter and two straps, simulated by bumble below the kernel's HCI.

Each line of standard input names a method of `Air`, and is echoed once it is done.
"""

import asyncio
import itertools
import struct
import sys
import time

from bumble import gatt, hci
from bumble.controller import Controller
from bumble.core import AdvertisingData
from bumble.device import Device
from bumble.host import Host
from bumble.link import LocalLink
from bumble.transport.common import AsyncPipeSink
from bumble.transport.vhci import open_vhci_transport

from .straps import BATTERY_PERCENT, INTERVALS, MINE, STRANGER

_LEGACY = Controller.le_features & ~(
    hci.LeFeatureMask.LL_PRIVACY | hci.LeFeatureMask.LE_EXTENDED_ADVERTISING
)


class Link(LocalLink):
    def send_acl_data(self, sender, destination, transport, data):
        """bumble's own link sends from the random address, whichever the connection has."""
        connection = sender.le_connections.get(destination)
        receiver = self.find_le_controller(destination)
        if connection and receiver:
            deliver = receiver.on_link_acl_data
            asyncio.get_running_loop().call_soon(deliver, connection.self_address, transport, data)


class Radio(Controller):
    le_features = _LEGACY

    def drop_links(self):
        """As both ends see it when they lose each other."""
        for mine in list(self.le_connections.values()):
            peer = self.link.find_le_controller(mine.peer_address)
            for end, address in ((peer, mine.self_address), (self, mine.peer_address)):
                timeout = hci.HCI_ErrorCode.CONNECTION_TIMEOUT_ERROR
                end.on_le_disconnected(end.le_connections[address], timeout)

    def on_hci_reset_command(self, command):
        self.drop_links()
        self.le_scan_enable, self.pending_le_connection = False, None
        return super().on_hci_reset_command(command)

    def on_hci_le_create_connection_cancel_command(self, command):
        """bumble accepts this command, but goes on connecting."""
        pending, self.pending_le_connection = self.pending_le_connection, None
        if pending:
            event = hci.HCI_LE_Connection_Complete_Event(
                status=hci.HCI_ErrorCode.UNKNOWN_CONNECTION_IDENTIFIER_ERROR,
                role=hci.Role.CENTRAL,
                peer_address_type=pending.peer_address.address_type,
                peer_address=pending.peer_address,
                **dict.fromkeys(("connection_handle", "connection_interval"), 0),
                **dict.fromkeys(("peripheral_latency", "supervision_timeout"), 0),
                central_clock_accuracy=0,
            )
            asyncio.get_running_loop().call_soon(self.send_hci_packet, event)
        return super().on_hci_le_create_connection_cancel_command(command)


class Strap:
    """It advertises twice a second while in range and not connected, and notifies once."""

    def __init__(self, link, name, address):
        self.in_range, self.connections = True, 0
        self.radio = Radio(name, link=link)
        host = Host(self.radio, AsyncPipeSink(self.radio))
        self._device = device = Device(name, hci.Address(address), host=host)
        self._pulse = _characteristic(0x2A37, "NOTIFY", b"")
        charge = _characteristic(0x2A19, "READ", bytes([BATTERY_PERCENT]))
        device.add_services([gatt.Service("180D", [self._pulse]), gatt.Service("180F", [charge])])
        fields = [
            (AdvertisingData.FLAGS, b"\x06"),
            (AdvertisingData.COMPLETE_LIST_OF_16_BIT_SERVICE_CLASS_UUIDS, b"\x0d\x18"),
            (AdvertisingData.COMPLETE_LOCAL_NAME, name.encode()),
        ]
        device.advertising_data = bytes(AdvertisingData(fields))
        device.on("connection", self._count)

    def _count(self, _connection):
        self.connections += 1

    async def live(self):
        await self._device.power_on()
        intervals, beat_s = itertools.cycle(INTERVALS), time.monotonic()
        coming = next(intervals)
        for due_s in itertools.count(beat_s + 1):
            await asyncio.sleep(due_s - time.monotonic())
            ended = []
            while beat_s + coming / 1024 <= due_s:
                beat_s += coming / 1024
                ended.append(coming)
                coming = next(intervals)
            packet = struct.pack(f"<BB{len(ended)}H", 0x10, 75, *ended)
            await self._device.notify_subscribers(self._pulse, packet)
            await self.advertise()

    async def advertise(self):
        wanted = self.in_range and not self._device.connections
        if wanted and not self.radio.le_legacy_advertiser.enabled:
            await self._device.start_advertising(
                advertising_interval_min=312, advertising_interval_max=312
            )
        elif not wanted:
            self.radio.le_legacy_advertiser.stop()


def _characteristic(uuid, use, value):
    properties = gatt.Characteristic.Properties[use]
    return gatt.Characteristic(f"{uuid:04X}", properties, gatt.Characteristic.READABLE, value)


class Air:
    def __init__(self):
        self._link = Link()
        self.mine, self.stranger = Strap(self._link, *MINE), Strap(self._link, *STRANGER)

    async def plug(self):
        self._cable = cable = await open_vhci_transport(None)
        self._adapter = Radio("adapter", cable.source, cable.sink, self._link, "00:11:22:33:44:55")

    async def unplug(self):
        self._adapter.drop_links()
        self._link.remove_controller(self._adapter)
        self._adapter.host = None
        await self._cable.close()

    async def leave(self):
        self.mine.in_range = False
        self.mine.radio.drop_links()

    async def come_back(self):
        self.mine.in_range = True

    async def connections(self):
        return f"{self.mine.connections} {self.stranger.connections}"


async def main():
    air = Air()
    async with asyncio.TaskGroup() as tasks:
        lives = [tasks.create_task(strap.live()) for strap in (air.mine, air.stranger)]
        while order := (await asyncio.to_thread(sys.stdin.readline)).strip():
            print(await getattr(air, order)() or order, flush=True)
        for life in lives:
            life.cancel()


if __name__ == "__main__":
    asyncio.run(main())
