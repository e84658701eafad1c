"""Builds the guest's system disk once, and keeps it in build/."""

import hashlib
import platform
import re
import sys
import tempfile
import tomllib
from pathlib import Path

from tests.support import debian

ROOT = Path(__file__).parents[2]
BUILD = ROOT / "build/system"

_SUITE, _PYTHON = "trixie", "3.13"  # the release that Raspberry Pi OS is made from
_HERE = Path(__file__).parent
_RECIPE = (Path(__file__), _HERE / "prepare.sh", _HERE / "board.c", _HERE / "checks.service")
_HOST_PACKAGES = ("debian-archive-keyring", "e2fsprogs", "mmdebstrap", "qemu-system-x86")
_GUEST_PACKAGES = (
    "systemd-sysv udev dbus kmod procps linux-image-amd64 cloud-init",
    "linux-headers-amd64 make",  # for board.c
    "python3-venv python3-dev gcc libc6-dev bluez",  # what the installer asks apt for
    "rfkill",
)
_KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"
_CLIENT_NEEDS = ("numpy", "pyserial", "rich", "typer")
_BOX_ALSO_NEEDS = ("bleak", "dbus-fast", "typing-extensions", "pyserial")
_RADIO = "bumble==0.0.236"  # a Bluetooth stack in Python: the guest's adapter and straps


def system_disk():
    """The folder with root.img, vmlinuz and initrd.img."""
    if platform.machine() != "x86_64":
        raise SystemExit("The guest is built on an x86-64 machine.")
    debian.install(_HOST_PACKAGES)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    client = [x for x in project["dependencies"] if re.split("[<>=~]", x)[0] in _CLIENT_NEEDS]
    box = [*project["optional-dependencies"]["pi"], *_BOX_ALSO_NEEDS]
    recipe = b"".join(path.read_bytes() for path in _RECIPE) + repr((client, box)).encode()
    digest = hashlib.sha256(recipe).hexdigest()

    folder = BUILD / _SUITE
    stamp = folder / "recipe.sha256"
    if not stamp.exists() or stamp.read_text() != digest:
        print(f"Building a Debian {_SUITE} guest. This takes some minutes, once.", flush=True)
        folder.mkdir(parents=True, exist_ok=True)
        stamp.unlink(missing_ok=True)
        with tempfile.TemporaryDirectory(dir=BUILD) as extras:
            _fetch_from_pypi(Path(extras), client, box)
            _bootstrap(extras, folder)
        stamp.write_text(digest)
    return folder


def _fetch_from_pypi(extras, client, box):
    """The guest has no network, so its pip gets a folder. spidev comes only as source."""
    pip = (sys.executable, "-m", "pip")
    for_guest = ("--python-version", _PYTHON, "--no-deps", "--dest", extras / "wheels")
    debian.run(*pip, "download", *for_guest, *box, "setuptools", "wheel", "packaging")
    for_guest = ("--python-version", _PYTHON, "--only-binary", ":all:", "--no-compile")
    debian.run(*pip, "install", *for_guest, "--target", extras / "client", *client, _RADIO)


def _bootstrap(extras, folder):
    debian.run(
        *debian.SUDO,
        "mmdebstrap",
        "--variant=apt",
        "--format=null",
        f"--keyring={_KEYRING}",
        f"--include={' '.join(_GUEST_PACKAGES)}",
        f"--customize-hook=sync-in '{extras}' /srv",
        f"--customize-hook=sh '{_HERE}/prepare.sh' \"$1\" '{folder}'",
        _SUITE,
        "-",
        debian.mirror(),
    )
