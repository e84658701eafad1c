"""Makes this MicroPython process into a Pico and boots it. Under `-i`, the real REPL follows."""

import json
import os
import sys

import vfs


def _stand_in(setup):
    sys.path.append(setup["repository"])
    import runtime
    from world import World

    world = World(setup)
    machine = __import__("pico_machine")
    machine.world = world
    flash = runtime.Flash(world, setup["flash"])
    vfs.umount("/")
    try:
        files = vfs.VfsLfs2(flash, progsize=256)
    except OSError:
        vfs.VfsLfs2.mkfs(flash, progsize=256)
        files = vfs.VfsLfs2(flash, progsize=256)
    vfs.mount(files, "/")
    sys.path[:] = ["", "/lib"]
    sys.modules.clear()
    sys.modules.update(runtime.modules(world, setup), machine=machine)
    if setup["watchdog_ms"]:
        world.start_watchdog(setup["watchdog_ms"])
    return world


def _boot(setup):
    world = _stand_in(setup)
    try:
        if not setup["soft_reset"] and "main.py" in os.listdir("/"):
            execfile("/main.py", {"__name__": "__main__"})  # noqa: F821
    except (Exception, KeyboardInterrupt) as error:
        sys.print_exception(error)
    world.enter_repl()


_boot(json.loads(os.getenv("MOCK_PICO")))
