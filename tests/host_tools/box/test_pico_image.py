import re
import sys
from types import ModuleType

from edge.ports.rp2.loader import ORDER_FILE
from host_tools.box.pico_image import FOLDERS, folder_in_use
from host_tools.box.pico_shrink import shrink
from tests.support.micropython import ROOT
from tests.support.pico.board import image

BASE = """
TYPE_CHECKING = False
if TYPE_CHECKING:
    import nowhere
def Setting(key, default, allowed, help):
    return help
HELP = Setting("k", 1, (), "Over "
               "two lines.")
class Base:
    def __init__(self):
        self._inherited = 1
        self._by_string = 2
        self._by_stranger = 3
    def total(self):
        return self._inherited + self._hook() + getattr(self, "_by_string")
"""
CHILD = """
from shrunk_base import Base
class Child(Base):
    def __init__(self):
        super().__init__()
        self._own = 10
        self._own_too = 100
    def _hook(self):
        return self._own + self._own_too
def peek(other):
    return other._by_stranger
"""


def test_shrinking_keeps_behaviour_and_line_numbers(monkeypatch):
    sources = {"shrunk_base": BASE, "shrunk_child": CHILD}
    for name, source in shrink(sources).items():
        assert source.count("\n") == sources[name].count("\n")
        assert not re.search("_own|_inherited|_hook|TYPE_CHECKING|two lines", source)
        module = ModuleType(name)
        monkeypatch.setitem(sys.modules, name, module)
        exec(source, vars(module))
    assert (module.Child().total(), module.peek(module.Child())) == (113, 3)


def test_unrelated_modules_share_short_names():
    shrunk = shrink({"a": "_first = 1\n", "b": "_second = 1\n"})
    assert shrunk["a"] == shrunk["b"]


def test_the_image_has_no_linux_code_and_loads_rare_modules_only_on_demand():
    order = image().files[ORDER_FILE].decode().split()
    assert order[-1] == "edge.ports.rp2.firmware"
    assert order.index("edge.timebase") < order.index("edge.monitor") < order.index("edge.loop")
    assert "edge/selftest.mpy" in image().files and "edge.selftest" not in order
    assert not [name for name in image().files if "linux" in name]
    assert [folder_in_use(image().main(folder)) for folder in FOLDERS] == list(FOLDERS)


def test_the_room_that_the_journal_leaves_holds_an_update():
    firmware = (ROOT / "edge/ports/rp2/firmware.py").read_text()  # CPython cannot import it
    assert image().flash_bytes <= 1024 * int(re.search(r"UPDATE_KB = const\((\d+)", firmware)[1])
