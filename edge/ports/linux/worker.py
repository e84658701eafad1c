"""The acquisition process: reads the chip and sends the samples to the main process.

Its standard input is a packet socket, and each packet is one JSON object. In come `settings` and
`test`, a number for each self-test. Out go `samples`, `end_us` (when the last of them was
converted, or null while a backlog is being sent), `status` and the latest `test` number.
"""

import contextlib
import ctypes
import gc
import json
import os
import signal
import socket
from array import array

from edge.ports.linux.local_sampler import LocalSampler
from edge.ports.linux.system import System

PACKET_BYTES = 65536
_BATCH_MS = 24  # six samples
_BATCH_LIMIT = 128  # a backlog goes in pieces that take less than a sample period to encode
_PRIORITY = 40  # above every ordinary process, below the kernel's interrupt threads at 50
_MCL_CURRENT = 1


def main(system: System) -> None:
    """Run until the main process goes away."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the main process's to handle
    realtime = _raise_priority()  # first, so that the GPIO library's threads inherit it
    with socket.socket(fileno=0) as channel, contextlib.suppress(ConnectionError):
        sampler = LocalSampler(system, _receive(channel)["settings"])
        channel.setblocking(False)
        gc.freeze()  # a collection then has next to nothing to look through
        ctypes.CDLL(None).mlockall(_MCL_CURRENT)  # if allowed: never wait for the SD card
        with contextlib.closing(sampler):
            _serve(channel, sampler, realtime)


def _raise_priority() -> bool:
    try:
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(_PRIORITY))
    except OSError:
        return False
    return True


def _receive(channel: socket.socket) -> dict:
    packet = channel.recv(PACKET_BYTES)
    if not packet:
        raise ConnectionError
    return json.loads(packet)


def _serve(channel: socket.socket, sampler: LocalSampler, realtime: bool) -> None:
    block, no_room = array("i", bytes(4 * _BATCH_LIMIT)), array("i")
    test = 0
    unsent = b""
    while True:
        with contextlib.suppress(BlockingIOError):
            order = _receive(channel)
            if "settings" in order:
                sampler.configure(order["settings"])
            if "test" in order:
                test = order["test"]
                sampler.start_test()

        if unsent:
            sampler.read(no_room)  # the chip is still looked after while samples wait in the ring
        else:
            count = sampler.read(block)
            report = {
                "samples": block[:count].tolist(),
                "end_us": sampler.intake.last_us if count < len(block) else None,
                "status": sampler.status() | {"realtime": realtime},
                "test": test,
            }
            unsent = json.dumps(report).encode()
        with contextlib.suppress(BlockingIOError):
            channel.send(unsent)
            unsent = b""
        sampler.idle(_BATCH_MS)


if __name__ == "__main__":
    main(System())
