"""A linked program does what its source does, or else the build fails and names the cause."""

import builtins
import random
import re
import subprocess

import pytest

from host_tools.pico.built_in_names import built_in_names, is_built_in
from host_tools.pico.minify import shrink
from host_tools.pico.syntax import Unlinkable
from tests.pico import names
from tests.support.micropython import UNIX
from tests.support.pico.programs import linked, sources_of, unlinked

PROGRAMS = 30
SHOW = """
def show(probe):
    try:
        value = probe()
        print(value if isinstance(value, (int, str, list)) else "an object")
    except Exception as error:
        print(type(error).__name__)
"""
# So few words that attributes, globals and arguments often have the same. A0 is a short name too.
FIELDS = ["alpha", "beta", "gamma", "delta", "A0", "group", "send", "errno"]
PRIVATE = ["_one", "_two", "_three", "_four", "_five", "_six"]
METHODS = ["first", "second", "third", "span", "throw"]
VARIABLES = ["alpha", "first", "width", "LIMIT", "A1"]
BUILT_IN_PROBES = [
    "re.match('a', 'ab').group(0)",
    "re.match('a', 'ab').span(0)[1]",
    "(n for n in (7, 8)).send(None)",
    "(n for n in (7, 8)).throw(KeyError)",
    "OSError(5).errno",
    "[].alpha",
]


class Generator:
    """Makes two modules of classes and globals, and a third that pokes at them."""

    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.pick = self.chance.choice
        self.classes = []

    def modules(self):
        low = self.module("Low", "")
        high = self.module("High", f"from edge.low import {', '.join(self.classes)}\n")
        made = ", ".join(f"{self.pick(self.classes)}()" for _ in range(3))
        lines = [
            "import re",
            "from edge import high, low",
            f"from edge.high import {', '.join(self.classes)}",
            SHOW,
            "def run():",
            f"    x, y, z = {made}",
            "    from edge.ports.rp2 import forget_start_up",
        ]
        if self.chance.random() < 0.5:
            lines.append(f"    y.{self.pick(FIELDS + PRIVATE)} = {self.number()}")
        kinds = self.chance.sample(range(len(self.probes())), 5)  # rare ones change the linking
        for _ in range(40):
            lines.append(f"    show(lambda: {self.probes()[self.pick([0, 0, 0, 0, *kinds])]})")
        return {"low": low, "high": high, "main": "\n".join(lines) + "\n"}

    def number(self):
        return self.chance.randrange(1000)

    def module(self, prefix, imports):
        lines = [f"{name} = {self.number()}" for name in VARIABLES]
        lines += [f"def helper({self.pick(VARIABLES)}=1):", f"    return {self.expression()}"]
        for number in range(3):
            bases = self.pick(self.classes) if self.classes and self.chance.random() < 0.3 else ""
            self.classes.append(f"{prefix}{number}")
            lines += [f"class {self.classes[-1]}({bases}):", "    def __init__(self):"]
            if bases and self.chance.random() < 0.7:
                lines.append("        super().__init__()")
            for field in self.chance.sample(FIELDS, 2) + self.chance.sample(PRIVATE, 3):
                lines.append(f"        self.{field} = {self.pick([self.number(), 'helper()'])}")
            for method in self.chance.sample(METHODS, 3):
                lines.append(f"    def {method}(self, {self.pick(VARIABLES)}={self.number()}):")
                lines.append(f"        return self.{self.pick(PRIVATE)} + {self.expression()}")
            if self.chance.random() < 0.2:
                lines.append(f"    {self.pick(FIELDS[1:])} = {self.number()}")
        return imports + "\n".join(lines) + "\n"

    def expression(self):
        one, other = self.pick(VARIABLES), self.pick(VARIABLES)
        return self.pick([
            f"{one} - {other}",
            f"sum([{one} * {other} for {one} in ({one}, 2)])",
            f"(lambda {one}={other}: {one} + LIMIT)() + {one}",
        ])  # fmt: skip

    def probes(self):
        thing, kind = self.pick("xyz"), self.pick(self.classes)
        field, method = self.pick(FIELDS + PRIVATE[:1]), self.pick(METHODS)
        return [
            f"{thing}.{method}()",
            f"{thing}.{field}",
            f"{kind}().{field}",
            f"{kind}().{method}(5)",
            f"{kind}.{method}({thing})",
            f"{thing}.{method}({self.pick(VARIABLES)}=3)",
            f"{thing}.__init__()",
            f"getattr({thing}, {field[:2]!r} + {field[2:]!r})",
            f"[hasattr({thing}, name) for name in {field + ' ' + method!r}.split()]",
            f"{self.pick(['low', 'high'])}.{self.pick([*VARIABLES, 'helper()'])}",
            self.pick(BUILT_IN_PROBES),
        ]


def test_generated_programs_print_the_same_linked_and_unlinked(tmp_path):
    seen = []
    for seed in range(PROGRAMS):
        modules = Generator(seed).modules()
        wanted = unlinked(tmp_path, **modules)
        assert len(wanted) == 40, wanted
        assert linked(tmp_path, **modules) == wanted, f"seed {seed}"
        seen += wanted
    assert min(seen.count("AttributeError"), sum(map(str.isdigit, seen))) > len(seen) / 5


# Each way for a module to come to the body of `work` as it loads, by what it defines and then runs.
AT_LOADING = [
    ("def work():\n {}", "got = work()"),
    ("def work():\n {}\ndef outer():\n return work()", "got = [outer() for _ in (1,)][0]"),
    ("def work():\n {}\nTABLE = dict(key=lambda: work())", "got = TABLE['key']()"),
    ("def work():\n {}\nTABLE = [work]", "got = sum(map(lambda f: f(), TABLE))"),
    ("def work():\n {}", "def f(value=work()):\n return value\ngot = f()"),
    ("def work():\n {}", "class A:\n value = work()\ngot = A.value"),
    ("def work():\n {}\ndef call(f):\n return f()", "@call\ndef got():\n return work()"),
    ("class A:\n @property\n def work(self):\n  {}\nclass B(A): pass", "got = B().work"),
]


def loading_program(seed):
    """A module that works out a value as it loads. Also the fault that it has, if any."""
    pick = random.Random(seed).choice
    define, use = AT_LOADING[seed % len(AT_LOADING)]
    name = pick(["width", "LIMIT"])
    body, setting = f"return {name}", f"{name} = {seed}"
    imports = "from edge.other import size; return size"
    parts, fault = [
        ([setting, define.format(body), use], None),
        ([define.format(body), use, setting], f"may read {name} before it is set"),
        ([define.format(imports), use], "may import a module of edge"),
    ][seed % 3]
    unused = f"def later(step=-1):\n {imports} + LAST\nROWS = ((2 * 3, later),)\nLAST = 1"
    late = pick([" ", ""])  # the module is loaded on demand, or at the start
    lines = [f"{late}from edge.worker import ROWS, got", "def run():", " print(got, ROWS[0][1]())"]
    main = "\n".join([lines[1], lines[0], lines[2]] if late else lines)
    return {"other": "size = 7", "worker": "\n".join([*parts, unused]), "main": main}, fault


@pytest.mark.parametrize("seed", range(3 * len(AT_LOADING)))
def test_generated_work_at_loading_prints_the_same_or_is_refused(tmp_path, seed):
    modules, fault = loading_program(seed)
    wanted = unlinked(tmp_path, **modules)
    if fault:
        assert wanted[-1].startswith("NameError" if "before" in fault else "7 8")
        with pytest.raises(Unlinkable, match=fault + r" \(edge.worker"):
            linked(tmp_path, **modules)
    else:
        assert linked(tmp_path, **modules) == wanted == [f"{seed} 8"]


def test_a_module_loaded_on_demand_may_not_call_what_the_program_has_stored(tmp_path):
    main = "from edge.hooks import HOOKS\ndef run():\n HOOKS.append(run)\n from edge.late import x"
    late = "from edge.hooks import HOOKS\nx = HOOKS[0]()"
    with pytest.raises(Unlinkable, match="uses HOOKS, which the program may have changed"):
        linked(tmp_path, hooks="HOOKS = []", late=late, main=main)


def test_a_folder_without_an_init_is_imported_from(tmp_path):
    modules = {"folder.late": "print(1)", "main": "def run():\n from edge.folder import late"}
    assert linked(tmp_path, **modules) == unlinked(tmp_path, **modules) == ["1"]


TWO_CLASSES = """
class A:
    def __init__(self):
        self.alpha = 1
        self._mine = 2
    def mine(self):
        return self._mine
class B:
    def __init__(self):
        self.beta = 3
        self._yours = 4
    def yours(self):
        return self._yours
"""
FORGET = "    from edge.ports.rp2 import forget_start_up\n"
SAME = {
    "another class's attribute": "def run():\n show(lambda: A().alpha)\n show(lambda: B().alpha)",
    "a match's method": "import re\nclass C:\n def f(self):\n  self.group = 1\n"
    "def run():\n C().f()\n show(lambda: re.match('a', 'a').group(0))",
    "a generator's method": "class C:\n def send(self): pass\ndef g():\n yield 5\n"
    "def run():\n C().send()\n show(lambda: g().send(None))",
    "a method that only MicroPython calls": "import io\nclass C(io.IOBase):\n"
    " def write(self, data):\n  print(len(data))\n  return len(data)\n"
    "def run():\n print('four', file=C())",
    "a borrowed method": "def run():\n kind = A\n show(lambda: kind.mine(B()) + B().yours())",
    "a base by another name": "Base = A\nclass C(Base):\n def f(self):\n  self._own = 9\n"
    "  return self.mine()\ndef run():\n show(C().f)",
    "two bases": "class C(A, B):\n def __init__(self):\n  super().__init__()\n"
    "def run():\n show(C().mine)\n show(C().yours)",
    "a self that is another": "class C:\n def f(self, other):\n  self._own = 5\n  self = other\n"
    "  return self._own\ndef run():\n show(lambda: C().f(A()))\n show(A().mine)",
    "a table of names": "ROWS = (('alpha', 1), ('beta', 2 * 3))\ndef run():\n"
    " for name, _ in ROWS:\n  show(lambda: hasattr(A(), name))",
    "a named tuple": "from collections import namedtuple\nT = namedtuple('T', 'alpha beta')\n"
    "def run():\n print(T(8, 9).beta, B().beta)",
    "an exception's name": "class Refusal(Exception): pass\ndef f():\n raise Refusal\n"
    "def run():\n show(f)",
    "a global that an except hides": "E = 1\ndef run():\n try:\n  1 // 0\n"
    " except Exception as E:\n  print(repr(E))",
    "an import that hides a built-in": "from math import pow\ndef run():\n print(pow(2, 2))",
    "an unused function with a decorator": "@show\ndef f():\n return 6\ndef run():\n pass",
    "a generator that outlives the start": "def later():\n return 7\ndef g():\n yield later()\n"
    "class C:\n def __init__(self):\n  self.g = g()\n"
    f"def run():\n    c = C()\n{FORGET}    print(next(c.g))",
    "a class built after the start": f"def run():\n    A()\n{FORGET}    show(A().mine)",
    "an heir that resets itself": "class C:\n def reset(self):\n  self.__init__()\n"
    "class D(C):\n def __init__(self):\n  print('built')\n"
    f"def run():\n    d = D()\n{FORGET}    d.reset()",
    "a constructor by another name": "def f():\n print(1)\nclass C:\n def __init__(self):\n  f()\n"
    f" reset = __init__\ndef run():\n    c = C()\n{FORGET}    c.reset()",
    "a base's constructor that is kept": "def f():\n print(1)\nclass C:\n def __init__(self):\n"
    "  f()\nclass D(C):\n def __init__(self):\n  self.reset = super().__init__\n"
    f"def run():\n    d = D()\n{FORGET}    d.reset()",
    "a second start": f"def run(again=True):\n    show(A().mine)\n{FORGET}    again and run(False)",
    "a base that a function makes": "def five():\n return 5\ndef get(self):\n return five()\n"
    "def make(f):\n class Base:\n  go = f\n return Base\nclass C(make(get)): pass\n"
    f"def run():\n    c = C()\n{FORGET}    print(c.go())",
    "an exception's class in __exit__": "class E(Exception):\n def __init__(self):\n  print(1)\n"
    "class C:\n def __enter__(self): pass\n def __exit__(self, kind, *_):\n  return kind()\n"
    f"def run():\n    e = E()\n{FORGET}    with C():\n     raise e",
    "a special method that is not listed": "class D:\n def __set__(self, owner, value):\n"
    "  print(value)\nclass C:\n field = D()\ndef run():\n C().field = 2",
    "a property": "class C(A):\n @property\n def size(self):\n  return self.alpha\n @size.setter\n"
    " def size(self, new):\n  self.alpha = new * LATER\nLATER = 2\n"
    "def run():\n c = C()\n c.size = 4\n print(c.size)",
    "a constant's identity": "BIG = 1 << 70\nTEXT = 'a long text\\nin two lines'\n"
    "def f():\n return BIG, TEXT\ndef run():\n print(f()[0] is BIG, f()[1] is TEXT)",
    "a formatted constant": "TEXT = '%r %5s' % ('é', 'é')\nONE = '%r' % 'é'\n"
    "def run():\n print(TEXT, ONE)",
    "a local that is never set": "size = 1\ndef run():\n size: int\n show(lambda: size)",
    "an empty finally": "def run():\n try:\n  print(1)\n finally:\n  ...",
    "a decorator after a one-line method": "class C:\n def f(self): pass\n x = 2\n @property\n"
    " def g(self): return 3\ndef run():\n print(C().g)",
}


@pytest.mark.parametrize("source", SAME.values(), ids=SAME)
def test_a_hard_case_prints_the_same(tmp_path, source):
    modules = {"main": SHOW + TWO_CLASSES + source}
    wanted = unlinked(tmp_path, **modules)
    assert wanted and "Traceback" not in "".join(wanted)
    assert linked(tmp_path, **modules) == wanted


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("def run(x, end):\n getattr(x, 'al' + end)", "getattr(x, 'al' + end)` reaches"),
        ("def run(x, name):\n setattr(x, name, 1)", "setattr(x, name, 1)` reaches"),
        ("N = ['alpha']\ndef run(x):\n for n in N:\n  hasattr(x, n)", "hasattr(x, n)` reaches"),
        ("def run(x):\n get = getattr", "hands getattr on"),
        ("def run(x):\n x.__dict__['alpha']", "x.__dict__['alpha']` uses __dict__"),
        ("def run(x):\n getattr(x, '__dict__')", "uses __dict__"),
        ("def run(x):\n dir(x)", "dir(x)` uses dir"),
        ("class A:\n def __getattr__(self, name): pass", "uses __getattr__"),
        ("def run(x):\n type(x).__name__", "uses __name__"),
        ("def run(x):\n type(x)()", "type(x)` uses type"),
        ("def run(x):\n eval('x.alpha')", "eval('x.alpha')` uses eval"),
        ("def run():\n __import__('edge.other')", "uses __import__"),
        ("import sys\ndef run():\n sys.modules['edge.other'].size", "uses modules"),
        ("def run(x):\n run(**x)", "run(**x)` passes"),
        ("count = 0\ndef run():\n global count", "assigns to the global count"),
        ("def run():\n time.sleep(1)", "time is not defined on a Pico (edge.main, line 2)"),
        ("def run():\n format(1, 'd')", "format is not defined on a Pico"),
        ("old = print\ndef print(): pass", "may read print before it is set"),
        ("class A:\n all = [A for _ in 'a']", "may read A before it is set"),
        ("size += 1", "may read size before it is set"),
        ("class A:\n from edge.other import size", "may import a module of edge"),
        ("from edge.ports.rp2 import forget_start_up", "only the entry function may import"),
        ("def run(x):\n getattr(*x, 'alpha')", "hides its arguments"),
        ("def run(x):\n getattr(x, '__init__')", "uses __init__"),
        ("def run():\n from collections import namedtuple as make", "uses namedtuple"),
        ("def run():\n from sys import modules", "uses modules"),
        ("class A:\n def __get__(self, owner, kind): pass", "uses __get__"),
        ("def run(x):\n f'{x}'", "an f-string"),
        ("import micropython\n@micropython.native\ndef run(): pass", "micropython.native is used"),
        ("TYPE_CHECKING = True", "TYPE_CHECKING is not just set to False"),
        ("class A: pass\nA = Exception", "class A is set twice"),
        ("class int(list): pass", "int is reserved"),
        ("class __Bad(Exception): pass", "__Bad is reserved"),
        ("import edge.other", "`import edge.other` is neither"),
        ("from .other import size", "does not spell out"),
        ("from edge.other import *", "does not spell out"),
        ("from edge.other import size as run", "must define run"),
        ("if 1:\n size = 1", "size is not always set"),
        ("size = 1\nclass A:\n size = size", "size is both a global and a member of A"),
        ("from edge.other import size\nsize = 2", "import or class size is set twice"),
        ("from edge import other\ndef run():\n other.size = 2", "import size from edge.other"),
        ("from edge import other\ndef run():\n print(other)", "edge.other is used as a value"),
        ("print(1)\nfrom edge import other", "edge is imported after other code"),
        ("from edge.main import x", "edge.main is imported in a circle"),
        ("from edge.strap import x", "edge.strap has no x on a Pico"),
        ("import numpy", "`import numpy` is neither of a built-in module"),
        ("from numpy import array", "numpy cannot be imported"),
        (
            "from edge import other\nclass Bad(OSError): pass\ndef run():\n Bad, other.Bad",
            "two things are called Bad",
        ),
    ],
)
def test_what_might_change_its_meaning_is_refused(source, cause):
    other = "import time\nsize = 1\nclass Bad(Exception): pass"
    with pytest.raises(Unlinkable, match=re.escape(cause)):
        shrink(*sources_of({"other": other, "main": source}))


def test_the_linker_knows_every_name_of_this_micropython():
    """If this fails, run `python -m tests.pico --write-names`."""
    assert {"group", "send", "errno"} <= names.of_unix() <= built_in_names()


def test_the_linker_takes_no_global_for_built_in_that_micropython_lacks():
    script = "import builtins\nprint(*dir(builtins))"
    real = subprocess.run([UNIX, "-c", script], capture_output=True, text=True).stdout.split()
    assert set(filter(is_built_in, dir(builtins))) - {*real, "None"} == set()
