import re

from edge import framing
from edge.journal.writer import WINDOW_FIELDS
from edge.link.requests import _HANDLERS
from tests.support.box import Bench
from tests.support.micropython import ROOT

PAGE = (ROOT / "docs/reference/protocol.md").read_text("utf-8")


def test_the_example_line_is_valid():
    assert (
        framing.decode(re.search(r"^    (\$.*)", PAGE, re.MULTILINE)[1].encode())["do"] == "hello"
    )


def test_every_request_and_every_key_of_a_reply_is_on_the_page(tmp_path):
    bench, names = Bench(tmp_path).run(12), set(_HANDLERS)
    for name in _HANDLERS:
        names.update(bench.ask(name, trip=1, part=1, batch=1, count=0, values={}).get("ok", ()))
    names.update(bench.request("status")["counters"], WINDOW_FIELDS)
    assert names <= set(re.findall(r"`(\w+)`", PAGE))
