import re
from pathlib import Path

import pytest

from edge.link import rare_modules
from edge.ports.rp2.tracebacks import LONG_NAMES_FILE, with_long_names
from edge.settings.table import TABLE
from host_tools.errors import CabpulseError
from host_tools.pico.image import FOLDERS, build_image, edge_sources, folder_in_use
from host_tools.pico.minify import shrink
from host_tools.sim.synthetic import synthetic_beats, synthetic_ecg
from tests.edge.test_monitor import ROOM, abuse, on_cpython
from tests.support import chain
from tests.support.data import counts
from tests.support.micropython import ROOT
from tests.support.pico.board import image
from tests.support.pico.programs import linked, printed_by, sources_of

BASE = '''
"""A docstring."""
TYPE_CHECKING = False
if TYPE_CHECKING:
    import nowhere
class Base:
    scale = 2
    def __init__(self):
        self._inherited = 1
        self.by_string = 2
        self.held = []
    def append(self, value, times=scale):
        self.held.append(value * times)
    def total(self) -> "int":
        return self._inherited + self._hook() + getattr(self, "by_string") + sum(self.held)
    def do_it(self):
        return "done"
    def never_called(self):
        pass
'''
CHILD = """
from edge.base import Base
class Child(Base):
    def __init__(self):
        super().__init__()
        self._own, self._own_too = 10, 100
    def _hook(self):
        return self._own + self._own_too
def run():
    child = Child()
    child.append(500)
    child.append(1, times=5000)
    child.from_outside = 7
    print(child.total(), child.from_outside, getattr(child, "do_" + "it")())
"""
LIMITS = """
from edge.compat import const
LOW = const(-3)
WORD = "µs"
DOTTED = const(LOW + 4)
SHADOWED = 3
TABLE = (1, 2)
def same_name():
    return "limits"
def call():
    return same_name()
"""
USER = """
from edge import limits
from edge.limits import LOW, SHADOWED, WORD, call
from edge.limits import TABLE as OTHER
def same_name():
    return "user"
def shadow(SHADOWED):
    call = lambda WORD: WORD + SHADOWED
    return call(1)
def run():
    print("µ" + WORD, LOW**2, limits.DOTTED, OTHER, SHADOWED, shadow(4), call(), same_name())
"""
START_UP = """
def first_value():
    return 1
def by_table():
    return "table"
def by_lambda():
    return "lambda"
def by_callback():
    return "callback"
TABLE = [by_table]
class Base:
    def __init__(self):
        self.word = "inherited"
class Later(Base):
    pass
class Part:
    def __init__(self):
        self.value = first_value()
    def set_up(self):
        self.calls = [lambda: by_lambda(), self.handed_on]
    def handed_on(self):
        return by_callback()
    def do_it(self):
        return Later().word
class Counter:
    def __init__(self):
        self.count = 0
    def reset(self):
        self.__init__()
class Whole:
    def __init__(self):
        self.part = Part()
        self.part.counter = Counter()
        self.part.set_up()
def run():
    part = Whole().part
    from edge.ports.rp2 import forget_start_up
    part.counter.reset()
    print(part.value, getattr(part, "do_" + "it")())
    print(*[call() for call in TABLE + part.calls])
"""
LOCKED_RUN = """
import micropython
from edge.chain import Log, build, feed_file, new_block

def run(changes):
    log = Log(%d)
    monitor, block = build(changes, log), new_block()
    with open("samples", "rb") as file:
        micropython.heap_lock()
        try:
            feed_file(monitor, file, block)
            monitor.alerts.mark_sleepy()
            monitor.finish()
        finally:
            micropython.heap_unlock()
    for line in log.lines():
        print(line)
"""


def run_and_shrink(folder, **modules):
    """What the last module's `run` prints, and the shrunk text of all."""
    return linked(folder, **modules), "".join(shrink(*sources_of(modules)).sources.values())


def test_attributes_are_shortened_unless_a_text_or_a_built_in_type_has_the_name(tmp_path):
    printed, text = run_and_shrink(tmp_path, base=BASE, child=CHILD)
    assert printed == ["6113 7 done"]
    gone = "_own|_inherited|_hook|held|total|outside|never|TYPE_CHECKING|docstring"
    assert not re.search(gone, text)


def test_constants_become_values_and_globals_keep_apart(tmp_path):
    printed, text = run_and_shrink(tmp_path, limits=LIMITS, user=USER)
    assert printed == ["µµs 9 1 (1, 2) 3 5 limits user"]
    assert not re.search("LOW|WORD|DOTTED|import|const", text)


def test_a_module_imported_in_a_function_loads_only_then_and_only_once(tmp_path):
    late = "from edge.needed import word\nprint('late')\ndef say():\n    print(word)"
    main = "def run():\n    print('run')\n    for _ in 1, 2:\n        from edge.late import say\n"
    needed = "print('needed')\nword = 'said'"
    printed, _ = run_and_shrink(tmp_path, needed=needed, late=late, main=main + "        say()")
    assert printed == ["run", "needed", "late", "said", "said"]


def test_code_that_only_the_start_runs_is_freed_and_all_that_it_hands_on_stays(tmp_path):
    printed, text = run_and_shrink(tmp_path, start=START_UP)
    assert printed == ["1 inherited", "table lambda callback"]
    assert len(re.findall(r"[\w.]+ = None", text)) == 4


def test_a_traceback_can_be_read_in_the_names_and_lines_of_the_source(tmp_path):
    failing = BASE + "# A comment.\n\ndef add_up():\n    Base().total(\n    )\n"
    main = "from edge.failing import Base, add_up\nclass Heir(Base):\n    def _hook(self): pass\n"
    printed = linked(tmp_path, failing=failing, main=main + "def run():\n    add_up(), Heir()")
    assert not re.search("add_up|total|Base|_hook", "".join(printed))
    table = (tmp_path / LONG_NAMES_FILE).read_text().splitlines()
    lines = failing.split("\n")
    assert with_long_names("\n".join(printed), table).splitlines()[-3:] == [
        f'  File "failing", line {lines.index("    Base().total(") + 1}, in add_up',
        f'  File "failing", line {lines.index("    def do_it(self):")}, in total',
        "AttributeError: 'Base' object has no attribute '_hook'",
    ]


def test_a_traceback_never_gives_the_name_of_something_else(tmp_path):
    lines = ["class Thing: pass", "def apply(inner):", " outer()", "def outer():", " def inner():"]
    lines += ["  measure(Thing(), size=1)", " inner()", "def measure(thing, *, size, width): pass"]
    printed = linked(tmp_path, main="\n".join([*lines, "def run():", " apply(1)"]))
    table = (tmp_path / LONG_NAMES_FILE).read_text().splitlines()
    text = with_long_names("\n".join(printed), table)
    assert re.findall(r", in (\w+)", text) == ["run", "apply", "outer", "inner"]
    assert text.endswith("argument 'width'\n")


def test_the_settings_lose_their_help_and_code_that_reads_it_is_refused():
    table = {"settings": "", "settings.table": edge_sources()["edge.settings.table"]}
    main = "from edge.settings.table import TABLE\ndef run():\n    print(TABLE[0].%s)"
    text = "".join(shrink(*sources_of(table | {"main": main % "key"})).sources.values())
    assert TABLE[0].key in text and TABLE[0].help[:20] not in text
    with pytest.raises(CabpulseError, match="settings' help"):
        shrink(*sources_of(table | {"main": main % "help"}))


@pytest.fixture(scope="module")
def compiled_chain():
    driver = {"edge.chain": Path(chain.__file__).read_text(), "edge.run": LOCKED_RUN % ROOM}
    return build_image(edge_sources() | driver, "edge.run")


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"cleaning.method": "wavelet", "state.method": "k", "k.stress_phase_when": "above"},
        {"ecg.detector": "first-difference", "ecg.waves": "classic", "cleaning.method": "off"},
    ],
)
def test_the_compiled_chain_gives_the_output_of_its_source(
    compiled_chain, tmp_path, ecg208, changes
):
    calm = synthetic_ecg(synthetic_beats(140), 140)
    samples = counts(calm).tobytes() + counts(ecg208[: 250 * 30]).tobytes() + abuse()
    (tmp_path / "samples").write_bytes(samples)
    assert printed_by(compiled_chain, tmp_path, changes) == on_cpython(samples, changes)


def test_the_image_has_no_linux_code_and_loads_rare_modules_only_on_demand():
    at_start, on_demand = image().at_start, image().on_demand
    assert at_start[-1] == "edge.ports.rp2.firmware"
    assert not [name for name in at_start + on_demand if re.search("linux|strap|contract", name)]
    assert not [name for name in at_start if "gps" in name] and "edge.gps.uart" in on_demand
    choices = [{s.key: value} for s in TABLE if isinstance(s.allowed, tuple) for value in s.allowed]
    rare = " ".join([rare_modules.SELFTEST, *map(rare_modules.needed_for, choices)]).split()
    assert {"edge." + name for name in rare} <= set(on_demand)
    assert [folder_in_use(image().main(folder)) for folder in FOLDERS] == list(FOLDERS)


def test_machine_code_may_not_take_the_value_of_and_or_or():
    source = "@machine_code\ndef run(a, b: int):\n    both: bool = a and b > 0\n"
    with pytest.raises(SyntaxError, match="only as conditions: both"):
        shrink({"edge": "", "edge.main": source}, "edge.main", machine_code=True)


def test_the_room_that_the_journal_leaves_holds_two_updates():
    firmware = (ROOT / "edge/ports/rp2/firmware.py").read_text()  # CPython cannot import it
    assert image().flash_bytes <= 512 * int(re.search(r"UPDATE_KB = const\((\d+)", firmware)[1])
