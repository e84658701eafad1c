"""Runs in the guest at every boot: that boot's checks, and then a reboot or the end."""

import re
import traceback
from pathlib import Path

from .checks import PARTS
from .machine import shell

COUNT = Path("/srv/boots")

boots = PARTS[re.search(r"checks\.part=(\w+)", Path("/proc/cmdline").read_text())[1]]
boot = int(COUNT.read_text()) if COUNT.exists() else 0
COUNT.write_text(str(boot + 1))
for check in boots[boot]:
    name = check.__name__.replace("_", " ")
    try:
        measured = check()
    except Exception:
        log = shell("journalctl --no-pager -o short-monotonic -n 12 -u cabpulse -u bluetooth")
        print(f"FAIL  {name}", *(traceback.format_exc() + log).splitlines(), sep="\n      ")
    else:
        print(f"pass  {name}" + (f" ({measured})" if measured else ""))
if boot + 1 < len(boots):
    shell("systemctl reboot")
else:
    print("end")
    shell("systemctl poweroff")
