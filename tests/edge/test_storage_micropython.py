"""Settings, journal and link under real MicroPython on real littlefs, as on a Pico."""

import subprocess

from tests.support.micropython import ROOT, UNIX

FLASH = """
import os
from edge.boards import Board
from edge.disk import Disk
from edge.journal.writer import Journal
from edge.records import Window
from edge.settings.store import SettingsStore
from edge.settings.validate import validated
from edge.recent_signal import RecentSignal

class Flash:
    def __init__(self, data):
        self.data, self.left = data, 10**9
    def readblocks(self, block, buffer, offset=0):
        start = block * 4096 + offset
        buffer[:] = memoryview(self.data)[start : start + len(buffer)]
    def writeblocks(self, block, buffer, offset=0):
        start, size = block * 4096 + offset, min(len(buffer), self.left)
        self.data[start : start + size] = buffer[:size]
        self.left -= size
        return -5 if size < len(buffer) else 0
    def ioctl(self, operation, block):
        if operation == 6 and self.left:
            self.data[block * 4096 : (block + 1) * 4096] = b"\\xff" * 4096
        return {4: len(self.data) // 4096, 5: 4096}.get(operation, 0)

def power_up(data):
    if "flash" in os.listdir("/"):
        os.umount("/flash")
    flash = Flash(data)
    os.mount(os.VfsLfs2(flash, progsize=256), "/flash")
    return flash, Disk("/flash/cabpulse", 32)

def drive(disk, seconds):
    journal, window = Journal(disk, Board("pico"), RecentSignal(1024), validated({})), Window()
    for window.end_s in range(10, seconds + 1, 10):
        journal.end_second(window.end_s, "good")
        journal.add_window(window)
        while journal.due:
            journal.do_due()
    journal.flush()
    return journal

image = bytearray(40 * 4096)
os.VfsLfs2.mkfs(Flash(image), progsize=256)
flash, disk = power_up(image)
"""


def micropython(source):
    done = subprocess.run(
        [UNIX, "-X", "heapsize=4M", "-c", FLASH + source], cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.split()


def test_a_cut_anywhere_in_the_flash_writes_leaves_settings_and_trips():
    printed = micropython("""
old, new = validated({"ecg.gain": 4}), validated({"ecg.gain": 12})
SettingsStore(disk).save(old, old)
drive(disk, 30)
seen = set()
for cut in range(0, 9000, 101):
    data = bytearray(image)
    flash, disk = power_up(data)
    flash.left = cut
    try:
        SettingsStore(disk).save(new, old)
    except OSError:
        pass
    drive(disk, 50)
    flash, disk = power_up(data)
    store, trips = SettingsStore(disk), drive(disk, 0).files.trips(0, 9)
    durations = "+".join(str(trip["duration_s"]) for trip in trips)
    seen.add("%s,%d,%s" % (store.source, store.settings["ecg.gain"], durations))
print(*seen)
""")
    assert set(printed) == {"stored,4,30", "stored,12,30", "stored,12,30+50"}


def test_the_journal_keeps_to_what_the_flash_holds():
    spare_kb, first_part, duration_s, problem = micropython("""
journal = drive(disk, 12 * 3600)
(trip,) = journal.files.trips(0, 9)
print(disk.spare_kb(), trip["first_part"], trip["duration_s"], repr(journal.problem))
""")
    assert int(spare_kb) >= 0 and int(first_part) > 1
    assert (duration_s, problem) == ("43200", "''")


def test_micropythons_own_json_parser_withstands_fuzzed_requests():
    """Its parser accepts much that CPython's refuses. The checksums here are all right."""
    printed = micropython(r"""
import binascii, random
from edge import framing
from edge.link.requests import _HANDLERS
from edge.program import Program
from edge.sources.chip import ChipSource

class Port:  # and its link, pins and sampler, with no samples
    name, disk, fault, incoming, outgoing = "pico", disk, "", b"", b""
    now_ms = start_test = lambda self: 0
    open_pins = open_sampler = configure = lambda self, settings: self
    wall_clock = open_receiver = lambda self, *settings: None
    open_source = lambda self, *parts: ChipSource(*parts, self)
    def status(self):
        facts = dict.fromkeys(("detail", "chip", "rate_millihz", "realtime", "test", "fault"))
        return dict(facts, counters={})
    def read(self, limit):
        if not isinstance(limit, int):
            return 0
        data, self.incoming = self.incoming[:limit], self.incoming[limit:]
        return data
    def write(self, data):
        self.outgoing += bytes(data)
        return len(data)

port = Port()
port.link = port
program, codes = Program(port), set()
words = "trip part offset after start batch count values utc sample beat ecg.gain all"
bits = [b'"%s"' % word for word in words.split()]
bits += b'{ } [ ] : , 0 1 6 -1 1e999 null true " \\'.split()
bits += [b"\xff", b'"\\ud800"', b"9" * 30, b"[" * 100, b'{"ecg.gain":4}']
random.seed(1)
for _ in range(3000):
    body = b'{"v":1,"do":"%s",' % random.choice(list(_HANDLERS))
    body += b" ".join(random.choice(bits) for _ in range(random.randrange(7))) + b"}"
    port.incoming, port.outgoing = b"$" + body + b"*%08x\n" % binascii.crc32(body), b""
    while program.server.step():
        pass
    codes.add(framing.decode(port.outgoing).get("error", "ok") if port.outgoing else "silence")
print(*codes)
""")
    assert {"ok", "argument", "silence"} <= set(printed) and "failed" not in printed
