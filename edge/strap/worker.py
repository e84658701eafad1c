"""The Bluetooth process. Only it loads bleak, so a hang in a radio stack cannot stop the alerts.

Its argument is a JSON order: {"follow": name or address, "address": the last one used} or
{"scan": seconds}. Each line that it prints is a JSON report with `ns` (the monotonic clock),
`kind`, `value` and `detail`. The kinds are those of `edge.strap.items`, "straps" for a scan's
result, and "alive". It ends when its standard input does, which also happens when the main process
is killed.
"""

import asyncio
import contextlib
import json
import os
import sys
import threading
import time
from collections.abc import Coroutine
from typing import Any

from edge.strap.faults import NO_BLEAK
from edge.strap.items import PROBLEM

_ALIVE_S = 0.5
_RETRY_S = 1.0
_GOODBYE_S = 3.0

_stop = threading.Event()


def main(order: dict[str, Any]) -> None:
    threading.Thread(target=_wait_for_end_of_input, daemon=True).start()
    try:
        from edge.strap import central
    except ImportError as error:
        _report(PROBLEM, NO_BLEAK, str(error))
        asyncio.run(_while_wanted(asyncio.Event().wait()))
        return
    if "scan" in order:
        asyncio.run(_while_wanted(central.list_straps(order["scan"], _report)))
        return
    follower = central.Follower(order["follow"], _report, order.get("address", ""))
    while not _stop.is_set():
        # bleak keeps its picture of BlueZ for as long as the event loop lives, and does not notice
        # when bluetoothd restarts. So each attempt gets a new loop.
        asyncio.run(_while_wanted(follower.attempt()))
        _stop.wait(_RETRY_S)


def _report(kind: str, value: Any = "", detail: str = "") -> None:
    line = json.dumps({"ns": time.monotonic_ns(), "kind": kind, "value": value, "detail": detail})
    try:
        os.write(sys.stdout.fileno(), line.encode() + b"\n")
    except OSError:
        _stop.set()


def _wait_for_end_of_input() -> None:
    with contextlib.suppress(OSError):
        os.read(sys.stdin.fileno(), 1)
    _stop.set()
    time.sleep(_GOODBYE_S)
    os._exit(1)  # with the main process gone, nobody else would end a hang


async def _while_wanted(work: Coroutine[Any, Any, Any]) -> None:
    task = asyncio.create_task(work)
    while not (task.done() or _stop.is_set()):
        _report("alive")
        await asyncio.wait([task], timeout=_ALIVE_S)
    task.cancel()
    with contextlib.suppress(asyncio.CancelledError):
        await task


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))
