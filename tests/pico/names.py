"""Has MicroPython list the names that it holds in its flash, for the linker to leave alone."""

import subprocess

from host_tools.pico.built_in_names import NAMES_PATH
from tests.support.micropython import UNIX

# `dir` tries every name that MicroPython knows, and this object has them all. The script itself
# brings no new name.
_SCRIPT = """
class object:
    def __getattr__(self, key):
        return 0
for key in dir(object()):
    print(key)
print("that is", "all")
"""


def of_unix():
    """The build that `make test` runs the firmware on."""
    printed = subprocess.run([UNIX, "-c", _SCRIPT], capture_output=True, check=True).stdout
    return _identifiers(printed.decode("latin1"))


def of_pico(trial):
    main = "import time\ntime.sleep(2)\n" + _SCRIPT  # USB takes a moment to come up
    with trial.power_up([], files={"/main.py": main.encode()}) as pico:
        pico.run_until(lambda: "that is all" in pico.printed, 0.5)
        return _identifiers(pico.printed)


def write(trial):
    NAMES_PATH.write_text("\n".join(sorted(of_unix() | of_pico(trial))) + "\n", encoding="utf-8")


def _identifiers(printed):
    return {line for line in printed.splitlines() if line.isidentifier() and line.isascii()}
