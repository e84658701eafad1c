"""The Bluetooth process as on a Mac, with stand-ins for what bleak 3.1 does there.

They follow `bleak/backends/corebluetooth`. The adapter and the scanner each wait, without a limit,
until the user has answered the permission prompt. The scanner passes on each packet as it comes,
and does not merge an advertisement with its scan response. No link is modelled.

The first argument is a file that appears with the user's answer: "allow" or "deny". If it holds
"abort", the terminal has no Bluetooth usage description.
"""

import asyncio
import json
import os
import sys
from pathlib import Path

from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData
from bleak.exc import BleakBluetoothNotAvailableError, BleakBluetoothNotAvailableReason

from edge.strap import central, worker

NAME, IDENTIFIER = "TICKR 1234", "0A1B2C3D-0000-4000-8000-0123456789AB"
_HEART_RATE = "0000180d-0000-1000-8000-00805f9b34fb"


async def _wait_until_ready():
    file = Path(sys.argv[1])
    while not (answer := file.read_text() if file.exists() else ""):
        await asyncio.sleep(0.02)
    if answer == "abort":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        os.abort()
    if answer == "deny":
        raise BleakBluetoothNotAvailableError(
            "Denied.", BleakBluetoothNotAvailableReason.DENIED_BY_USER
        )


class _Adapter:
    @classmethod
    async def get(cls):
        await _wait_until_ready()
        return cls()

    async def get_connected_devices(self, _service_uuids):
        return []


class _Scanner:
    def __init__(self, callback):
        self._callback = callback

    async def start(self):
        await _wait_until_ready()
        device = BLEDevice(IDENTIFIER, None, None)
        for name, uuids in ((None, [_HEART_RATE]), (NAME, []), (None, [])):
            self._callback(device, AdvertisementData(name, {}, {}, uuids, None, -60, ()))

    async def stop(self):
        pass


if __name__ == "__main__":
    sys.platform = "darwin"
    central.BleakAdapter = _Adapter
    central.BleakScanner = _Scanner
    central._PROMPT_S = central._ANSWER_S = central._ROUND_S = 0.2
    worker.main(json.loads(sys.argv[2]))
