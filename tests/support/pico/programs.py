"""Runs a small program under MicroPython, as its source and as `deploy` would link it."""

import subprocess

from host_tools.pico.image import build_image, edge_sources
from tests.support.micropython import UNIX

_SUPPORT = {name: text for name, text in edge_sources().items() if "rp2" in name}
_SUPPORT |= {"edge": "", "edge.ports": "", "edge.compat": "def const(x): return x"}


def sources_of(modules):
    """`modules` go by their names within `edge`. The last has the function `run`."""
    sources = _SUPPORT | {f"edge.{name}": text for name, text in modules.items()}
    return sources, list(sources)[-1]


def printed_by(firmware, folder, argument=""):
    """Load an image as a Pico does, and run it."""
    for name, content in firmware.files.items():
        (folder / name).write_bytes(content)
    return _printed(f"from loader import load\nload({str(folder)!r})({argument})", folder)


def linked(folder, **modules):
    return printed_by(build_image(*sources_of(modules)), folder)


def unlinked(folder, **modules):
    sources, first = sources_of(modules)
    for name, text in sources.items():
        is_package = any(other.startswith(name + ".") for other in sources)
        path = folder / (name.replace(".", "/") + ("/__init__.py" if is_package else ".py"))
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    return _printed(f"from {first} import run\nrun()", folder)


def _printed(script, folder):
    command = [UNIX, "-X", "heapsize=4m", "-c", script]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
    return (done.stdout + done.stderr).splitlines()
