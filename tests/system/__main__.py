"""`make test-system`: the installer and the service in a Debian guest, under QEMU."""

import argparse
import shutil
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

from tests.support import debian
from tests.system.image import BUILD, ROOT, system_disk

_LIMIT_S = 5400
_KERNEL_OPTIONS = "root=LABEL=system rw console=ttyS0 quiet mitigations=off dummy_hcd.num=2"


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.system", description=__doc__)
    parser.add_argument("--source", type=Path, default=ROOT, help="another copy of cabpulse")
    for part, device in (("strap", "a strap"), ("gps", "a GPS receiver")):
        only = f"only install, and try {device}"
        parser.add_argument(f"--{part}", dest="part", action="store_const", const=part, help=only)
    options = parser.parse_args()
    system = system_disk()
    console = system / "console.log"
    with tempfile.TemporaryDirectory(dir=BUILD) as scratch:
        source = source_disk(options.source, Path(scratch))
        lines = run_guest(system, source, console, f" checks.part={options.part or 'all'}")
    passed, failed = (sum(line.startswith(word) for line in lines) for word in ("pass", "FAIL"))
    if "end" not in lines:
        failed += 1
        print(f"FAIL  The guest stopped before the last check. See {console}.")
    print(f"{passed} passed, {failed} failed")
    return 1 if failed else 0


def source_disk(source, scratch):
    tree, disk = scratch / "tree", scratch / "tree.img"
    folders = [source / name for name in ("edge", "hardware", "host_tools")]
    for folder in [*folders, Path(__file__).parent / "guest"]:
        shutil.copytree(folder, tree / folder.name, ignore=shutil.ignore_patterns("__pycache__"))
    (tree / "tests/support").mkdir(parents=True)
    shutil.copy(ROOT / "tests/support/receiver.py", tree / "tests/support")
    debian.run("/sbin/mke2fs", "-q", "-t", "ext4", "-L", "tree", "-d", tree, disk, "128M")
    return disk


def memory_disk(name, image):
    """Writes last through a reboot, and never reach the file.

    While an ordinary disk is busy the guest idles, and its clock races ahead.
    """
    backend = (
        f"memory-backend-file,id={name},mem-path={image},size={image.stat().st_size},share=off"
    )
    return "-object", backend, "-device", f"nvdimm,memdev={name}"


def run_guest(system, source, console, more_options):
    """Prints and returns the lines that the checks write to the guest's second serial port."""
    command = [
        "qemu-system-x86_64",
        *("-nodefaults", "-nic", "none", "-display", "none", "-m", "512,slots=2,maxmem=8G"),
        *("-machine", "nvdimm=on", "-cpu", "Nehalem"),  # numpy needs more than the default has
        # The guest's clock counts instructions, 10^9 a second, so this machine's load cannot
        # make a read late or a check slow.
        *("-accel", "tcg", "-icount", "shift=0,sleep=off", "-rtc", "clock=vm"),
        *("-kernel", system / "vmlinuz", "-initrd", system / "initrd.img"),
        *("-append", _KERNEL_OPTIONS + more_options),
        *("-serial", f"file:{console}", "-serial", "stdio", "-serial", "null"),
        *memory_disk("system", system / "root.img"),
        *memory_disk("tree", source),
        *("-device", "virtio-rng-pci"),
    ]
    lines = []
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as guest:
        limit = threading.Timer(_LIMIT_S, guest.kill)
        limit.start()
        try:
            for line in guest.stdout:
                lines.append(line.decode(errors="replace").rstrip())
                print(lines[-1], flush=True)
        finally:
            limit.cancel()
            guest.kill()
    return lines


if __name__ == "__main__":
    sys.exit(main())
