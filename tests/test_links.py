"""Every link and anchor leads somewhere: in the manual, and in messages, docstrings and scripts."""

import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote

import pytest
from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[1]
MANUAL = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [*sorted(ROOT.glob("*.md")), *MANUAL]
SOURCE_FOLDERS = ("cabpulse", "edge", "host_tools", "hardware", "tests", ".ci", ".github")
PATH_IN_THE_MANUAL = re.compile(r"\bdocs/[\w/-]+\.(?:md|png)(?:#[\w-]+)?")
PATH_IN_THE_CODE = re.compile(r"(?:edge|host_tools|hardware|tests|docs)/[\w./-]*")


@cache
def blocks(page):
    return MarkdownIt().enable("table").parse(page.read_text("utf-8"))


def spans(page, *kinds):
    return [span for block in blocks(page) for span in block.children or [] if span.type in kinds]


def anchors(page):
    """The anchors that GitHub gives to the headings."""
    found = set()
    for opening, heading in zip(blocks(page), blocks(page)[1:], strict=False):
        if opening.type == "heading_open":
            words = "".join(span.content for span in heading.children)
            anchor = re.sub(r"[^\w -]", "", words.lower()).replace(" ", "-")
            numbered = (f"{anchor}-{repeat}" for repeat in range(1, len(found) + 1))
            found.add(next(name for name in (anchor, *numbered) if name not in found))
    return found


def links(page):
    targets = [
        span.attrs.get("href") or span.attrs["src"] for span in spans(page, "link_open", "image")
    ]
    return [unquote(target) for target in targets if "://" not in target]


def leads_somewhere(link, page):
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    return target.exists() and (not anchor or anchor in anchors(target))


def broken_links(page):
    return [link for link in links(page) if not leads_somewhere(link, page)]


def test_a_missing_page_picture_or_heading_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# The `one`\n# The one\n```sh\n# comment\n```\n"
        "[a](#the-one) [b](page.md#the-one-1) [c](#comment) ![d](gone.png)\n\n"
        "| x |\n|---|\n| [e](gone.md) |\n"
    )
    assert broken_links(page) == ["#comment", "gone.png", "gone.md"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_the_links_of_a_page_lead_somewhere(page):
    assert broken_links(page) == []


def test_the_files_that_the_manual_names_exist():
    missing = [
        (page.name, span.content)
        for page in [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *MANUAL]
        for span in spans(page, "code_inline")
        if PATH_IN_THE_CODE.fullmatch(span.content) and not (ROOT / span.content).exists()
    ]
    assert missing == []


def test_the_pages_that_messages_docstrings_and_scripts_name_exist():
    sources = [ROOT / "Makefile", ROOT / "pyproject.toml", *PAGES]
    for folder in SOURCE_FOLDERS:
        sources += [path for path in (ROOT / folder).rglob("*") if path.suffix != ".pyc"]
    named = [
        (source.relative_to(ROOT).as_posix(), link)
        for source in sources
        if source.is_file()
        for link in PATH_IN_THE_MANUAL.findall(source.read_text("utf-8", errors="replace"))
    ]
    assert "hardware/install.sh" in dict(named)
    assert [pair for pair in named if not leads_somewhere(pair[1], ROOT / "README.md")] == []


def test_the_readme_lists_every_page():
    listed = {ROOT / link.partition("#")[0] for link in links(ROOT / "README.md")}
    assert set(MANUAL) - listed == set()
