"""A whole box in this process, on virtual time, and a power cut for its disk."""

import builtins
import contextlib
import os
from functools import cache

import numpy as np

from edge import framing
from edge.ports.linux.disk import PosixDisk
from edge.program import Program
from host_tools.box.client import Refused
from host_tools.sim.rig import Rig
from host_tools.sim.synthetic import synthetic_ecg


@cache
def steady_ecg(seconds):
    times_s = np.arange(0.5, seconds, 0.8)
    return synthetic_ecg(times_s + 0.01 * np.sin(times_s), seconds)


class Wire:
    """A USB link as the box sees it. `room` is how many more bytes the host will take."""

    def __init__(self):
        self.incoming = bytearray()
        self.outgoing = bytearray()
        self.room = float("inf")

    def read(self, limit):
        data = bytes(self.incoming[:limit])
        del self.incoming[:limit]
        return data

    def write(self, data):
        taken = min(len(data), self.room)
        self.room -= taken
        self.outgoing += data[:taken]
        return taken

    def replies(self):
        *whole, self.outgoing = self.outgoing.split(b"\n")
        return [reply for line in whole if (reply := framing.decode(bytes(line)))]


class Bench:
    """It has the client's `request`, so host code can drive it too."""

    def __init__(self, folder, ecg=None, board="sim", start_ns=0):
        self.wire = Wire()
        self.pin = []
        chunks = [steady_ecg(60) if ecg is None else ecg]
        self.rig = Rig(
            chunks, PosixDisk(folder), self.wire, lambda *edge: self.pin.append(edge), start_ns
        )
        self.rig.port.name = board
        self.program = Program(self.rig.port)

    def run(self, seconds):
        self.rig.run(self.program.step, seconds)
        return self

    def ask(self, name, **arguments):
        self.wire.incoming += framing.encode({"v": 1, "id": 1, "do": name, **arguments})
        for _ in range(20):
            self.program.step()
            if replies := self.wire.replies():
                return replies[0]
        raise AssertionError("no reply")

    def request(self, name, **arguments):
        reply = self.ask(name, **arguments)
        if "error" in reply:
            raise Refused(reply["error"], reply["message"])
        return reply["ok"]

    def push(self, values):
        self.request("stage", batch=len(str(values)), values=values)
        return self.ask("commit", batch=len(str(values)), count=len(values))


class PowerCut(BaseException):
    """No handler in the program sees it, just as none sees a real one."""


@contextlib.contextmanager
def failing_disk(monkeypatch, after, error=PowerCut):
    """Let `after` more bytes reach the files, a rename counting as one, then raise `error`."""
    left, rename = [after], os.rename

    def spend(cost):
        allowed = min(cost, left[0])
        left[0] -= allowed
        return allowed

    class File(contextlib.closing):
        def __enter__(self):
            return self

        def write(self, data):
            if self.thing.write(data[: spend(len(data))]) < len(data):
                raise error

    def cut_open(path, mode, **options):
        file = builtins.open(path, mode, **options)  # noqa: SIM115
        return file if mode == "rb" else File(file)

    def cut_rename(source, target):
        if not spend(1):
            raise error
        rename(source, target)

    with monkeypatch.context() as patch:
        for module in ("edge.disk", "edge.ports.linux.disk"):
            patch.setattr(f"{module}.open", cut_open, raising=False)
        patch.setattr(os, "rename", cut_rename)
        patch.setattr(os, "replace", cut_rename)
        patch.setattr(os, "fsync", lambda descriptor: None)
        yield
