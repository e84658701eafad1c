"""The manual matches the product."""

import re
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

import cabpulse
import cabpulse.analysis
from host_tools.cli.main import build
from host_tools.settings import reference_page

ROOT = Path(__file__).parents[1]


def text(name):
    return (ROOT / "docs/reference" / name).read_text("utf-8")


def test_the_settings_page_is_the_generated_one():
    assert text("settings.md") == reference_page.page()


def test_every_command_flag_and_public_name_is_listed():
    def words(command):
        for parameter in command.params:
            yield from (flag for flag in parameter.opts if flag.startswith("--"))
        for name, inner in getattr(command, "commands", {}).items():
            yield name
            yield from words(inner)

    pages = re.findall(r"\]\(([^)#]+\.md)", text("public-surface.md").rpartition("|")[0])
    listed = set(re.findall(r"[\w-]+", "".join(map(text, pages))))
    public = {
        *words(typer.main.get_command(build())),
        *cabpulse.__all__,
        *cabpulse.analysis.__all__,
    }
    assert public - listed == set()


def test_the_architecture_example_runs(capsys):
    exec(re.search(r"```python\n(.*?)```", text("architecture.md"), re.DOTALL)[1], {})
    assert float(capsys.readouterr().out.split()[-1]) == pytest.approx(60, abs=0.1)


def test_the_api_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", text("api.md"), re.DOTALL)[1], {})
    assert capsys.readouterr().out.startswith("74.")
    assert (tmp_path / "cabpulse-out" / "report.html").exists()


@pytest.mark.parametrize("words", [[], ["replay"], ["journal"], ["journal", "erase"]])
def test_help_shows_no_python_type(words):
    shown = CliRunner().invoke(build(), [*words, "--help"]).output
    assert "--help" in shown and not re.search(r"<\w+|\{", shown)
