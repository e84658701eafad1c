"""The check of a release lets a later one add, and nothing else."""

import re

import pytest

from edge import __version__
from tests.compatibility import facts
from tests.compatibility.releases import ROOT, released

OLD = {"time_s": 5, "fault": None, "alerts": [{"kind": "drowsy"}]}


@pytest.mark.parametrize(
    ("new", "kept"),
    [
        ({**OLD, "time_s": 7.5, "motion": "moving"}, True),
        ({**OLD, "fault": {"name": "no_chip"}}, True),
        ({**OLD, "time_s": "5"}, False),
        ({**OLD, "time_s": None}, False),
        ({**OLD, "alerts": [{"type": "drowsy"}]}, False),
        ({"time_s": 5, "alerts": OLD["alerts"]}, False),
    ],
)
def test_a_reply_may_gain_keys_but_keeps_its_own_and_their_types(new, kept):
    assert (facts.shape("reply", OLD) <= facts.shape("reply", new)) == kept


@pytest.mark.parametrize(
    ("new", "same_layout", "same_contents"),
    [("c,b,a\n0,2,1\n", True, True), ("a,b\n1,3\n", True, False), ("a,c\n1,2\n", False, False)],
)
def test_a_table_may_gain_columns(tmp_path, new, same_layout, same_contents):
    path = tmp_path / "table.csv"
    path.write_text("a,b\n1,2\n")
    layout, contents = facts.layout(tmp_path), facts.contents(path)
    path.write_text(new)
    assert (layout <= facts.layout(tmp_path)) == same_layout
    assert (contents <= facts.contents(path)) == same_contents


def test_the_changelog_opens_with_this_version_and_names_the_commit_of_every_other():
    newest, *earlier = re.findall(r"^## (\S+)", (ROOT / "CHANGELOG.md").read_text("utf-8"), re.M)
    assert newest == __version__
    assert earlier == [version for version in released() if version != newest]
