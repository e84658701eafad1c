"""A Raspberry Pi's root folder for the installer, with stand-ins for what changes a system."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).parents[2]
CONFIG_TXT = "dtparam=audio=on\n#dtparam=spi=on\n\n[cm4]\notg_mode=1\n\n"

# The installer's PATH holds these and the stand-ins alone, so it cannot reach the real system.
_FILE_TOOLS = "awk cat chmod cmp dirname find grep mkdir mv rm rmdir sed tar tr".split()  # noqa: SIM905

_STAND_INS = {
    "apt-get": '[ -z "$OFFLINE" ]',
    "chown": "",
    "findmnt": """case "$*" in
        *FSTYPE*) echo "${ROOT_TYPE:-ext4}" ;;
        *OPTIONS*) echo "${BOOT_OPTIONS:-rw,relatime}" ;;
        *) [ -n "$DATA_PARTITION" ] ;;
        esac""",
    "getent": '[ -e "$PI/user" ]',
    "groupadd": "",
    "id": 'echo "${USER_ID:-0}"',
    "sync": "",
    "systemctl": "",
    "useradd": '[ ! -e "$PI/user" ] && : >"$PI/user"',
    "userdel": 'rm "$PI/user"',
    # A real venv, which sees no other package and has the pip below.
    "python3": """[ "$2" = venv ] || exec "$PYTHON" "$@"
        for folder; do :; done
        "$PYTHON" -m venv --clear --without-pip "$folder"
        for site in "$folder"/lib/python*/site-packages; do cat "$PI/pip.py" >"$site/pip.py"; done
        """,
}

_PIP = """
import os, pathlib, sys
with open(os.environ["PI"] + "/calls", "a") as calls:
    print("pip", *sys.argv[1:], file=calls)
if os.environ.get("OFFLINE"):
    sys.exit(1)
names = [word.split(">=")[0] for word in sys.argv[2:] if ">=" in word]
names = [name.replace("pyserial", "serial") for name in names]
for name in names + ["dbus_fast", "typing_extensions"] * ("bleak" in names):
    for found in pathlib.Path(os.environ["PACKAGES"]).glob(name + "*"):
        pathlib.Path(__file__).with_name(found.name).symlink_to(found)
"""


class ScratchPi:
    def __init__(self, folder, model="Raspberry Pi 4 Model B Rev 1.5"):
        self.folder = folder
        self.root = folder / "root"
        self.config = self.root / "boot/firmware/config.txt"
        self.write("proc/device-tree/model", model + "\0")
        self.write("boot/firmware/config.txt", CONFIG_TXT)
        self.write("usr/bin/bluetoothctl", "")
        (folder / "pip.py").write_text(_PIP)
        (folder / "bin").mkdir()
        for tool in _FILE_TOOLS:
            (folder / "bin" / tool).symlink_to(shutil.which(tool))
        for name, body in _STAND_INS.items():
            script = folder / "bin" / name
            script.write_text(f'#!/bin/sh\necho "{name} $*" >>"$PI/calls"\n{body}\n')
            script.chmod(0o755)

    def write(self, path, text):
        (self.root / path).parent.mkdir(parents=True, exist_ok=True)
        (self.root / path).write_text(text)

    def install(self, *options, source=ROOT, **conditions):
        """Run the installer; `calls` then lists the system commands it gave."""
        (self.folder / "calls").write_text("")
        environment = {
            "PATH": self.folder / "bin",
            "CABPULSE_ROOT": self.root,
            "PI": self.folder,
            "PYTHON": os.path.realpath(sys.executable),
            "PACKAGES": sysconfig.get_path("platlib"),
            **conditions,
        }
        command = [source / "hardware/install.sh", *options]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        self.calls = (self.folder / "calls").read_text().splitlines()
        return done

    def files(self):
        """Every file's content by path, compiled code aside."""
        return {
            str(path.relative_to(self.root)): path.read_bytes()
            for path in self.root.rglob("*")
            if path.is_file() and not path.is_symlink() and path.suffix != ".pyc"
        }
