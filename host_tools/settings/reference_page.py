"""Writes the settings reference.

python -m host_tools.settings.reference_page > docs/reference/settings.md
"""

import json

from edge.settings.table import TABLE
from edge.settings.validate import describe

_HEAD = """\
# Settings

<!-- Written by `python -m host_tools.settings.reference_page` from edge/settings/table.py. -->

This page lists every setting of the box. To try one on a recording, pass it with `--set`:

```sh
cabpulse replay physionet:mitdb/100 --set state.sensitivity=high
```

A settings file is TOML, in which the part of a key before the dot is the section.
`cabpulse config init` writes one that holds every setting with its explanation.

```toml
[state]
sensitivity = "high"
```

`cabpulse config push FILE` sends a file to a box, and `--config FILE` gives it to `replay`. A key
that the file leaves out keeps its present value on a box, and its default in `replay`. A box
applies a change at once, except for the settings marked ↻, which wait for its next start.

Other pages explain the terms: [beats](../methods/beats.md) for `ecg`,
[heart rate variability](../methods/hrv.md) for `cleaning` and `k`,
[drowsiness](../methods/drowsiness.md) for `state` and `model`, [alerts](alerts.md) and
[sleep](../guides/sleep.md) for those sections, and [building a box](../guides/ecg-box.md) for the
pins. BCM and GP numbers are the GPIO numbers of a Pi and of a Pico.
"""


def page() -> str:
    lines = [_HEAD, "| Key | Default | Allowed | Meaning |", "|---|---|---|---|"]
    for setting in TABLE:
        key = f"`{setting.key}`" + " ↻" * setting.restart
        allowed = describe(setting).removeprefix("a whole number from ")
        lines.append(f"| {key} | `{json.dumps(setting.default)}` | {allowed} | {setting.help} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(page(), end="")
