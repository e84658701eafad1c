"""Settings as TOML on the host: reading files as people save them, --set, and the template."""

import json
import re
import textwrap
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from edge.settings.table import SPAN, TABLE, Setting
from edge.settings.validate import SettingError, check, day_span, describe, find, validated
from host_tools.errors import InputError
from host_tools.output import user_path
from host_tools.recordings.decoding import (
    HEAD_BYTES,
    foreign_kind,
    open_text,
    read_head,
    text_encoding,
)
from host_tools.trip.times_of_day import parse_slept, span_text

FORMAT = 1  # rises only when an older cabpulse would misread a file
_FORMAT_KEY = "format"
_STRAIGHT_QUOTES = str.maketrans("“”„‘’", '"""\'\'')
_TWO_TIMES = r"\w[\w:. ]{0,12}(?:[-\N{HYPHEN}-\N{EM DASH}]| to )[\w:. ]{0,12}[\w.]"
_BARE_VALUE = re.compile(
    rf"^([^#=\n]+= *)(?!true\b|false\b)([^\W\d][-\w]*|\d+,\d+|{_TWO_TIMES})(?=[ \t]*(#|$))",
    re.MULTILINE,
)
_SEMICOLON_REMARK = re.compile(r'^((?:[^#;"\n]|"[^"\n]*")*);[^=\n]*$', re.MULTILINE)
_SPACED_KEY = re.compile(r"^[ \t]*(\w[-\w. ]*\w)(?=[ \t]*=)", re.MULTILINE)
_KEY_ENDINGS = {setting.key.rpartition(".")[2] for setting in TABLE}
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_WIDTH = 96


def read_settings(path: str | Path) -> dict[str, Any]:
    """The settings that the file gives, under flat keys such as "ecg.gain".

    Each is checked alone. Whether they fit together depends on what they are laid over.
    """
    path = user_path(path)
    text = _as_strict_toml(_text(path))
    try:
        entries = list(_flatten(tomllib.loads(text)))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. "
            'Write each setting once, like method = "median" under [cleaning].'
        ) from error
    for key, value in entries:
        if _plain_key(key) == _FORMAT_KEY:
            _check_format(path, _as_integer(value))
    changes: dict[str, Any] = {}
    for key, value in entries:
        if _plain_key(key) in changes:
            raise InputError(f"{path} sets {_plain_key(key)} twice. Remove one of them.")
        if _plain_key(key) != _FORMAT_KEY:
            changes.update([_checked(key, value, f"{path}: ")])
    return changes


def load_settings(
    config: Path | None, overrides: Sequence[str] | None = (), base: dict[str, Any] | None = None
) -> dict[str, Any]:
    """Complete settings: `base` or the defaults, then the --config file, then each --set."""
    changes = read_settings(config) if config else {}
    for override in overrides or ():
        key, equals, text = override.partition("=")
        if not equals:
            raise InputError(
                f"--set takes KEY=VALUE, such as cleaning.method=wavelet, not {override!r}."
            )
        changes.update([_checked(key, text.strip().strip("\"'"), "--set: ")])
    return complete_settings(changes, base)


def complete_settings(
    changes: dict[str, Any], base: dict[str, Any] | None = None
) -> dict[str, Any]:
    """`changes` on top of `base`, or of the defaults, checked together."""
    try:
        return validated({key: _box_form(key, value) for key, value in changes.items()}, base)
    except SettingError as error:
        raise InputError(str(error)) from error


def settings_toml(settings: Mapping[str, Any]) -> str:
    """A file that sets these keys, each under a comment from the table."""
    lines = [
        "# cabpulse settings. A key that is left out keeps its default,",
        "# or on `cabpulse config push` its value on the box.",
        f"{_FORMAT_KEY} = {FORMAT}",
    ]
    sections: dict[str, list[str]] = {}
    for setting in sorted(map(find, settings), key=TABLE.index):
        section, _, name = setting.key.partition(".")
        assignment = f"{name} = {_toml_value(settings[setting.key])}"
        sections.setdefault(section, []).extend([*_comment(setting), assignment])
    for section, entries in sections.items():
        lines += ["", f"[{section}]", *entries]
    return "\n".join(lines) + "\n"


def _toml_value(value: Any) -> str:
    """In ASCII, so that the tidying of a file on reading cannot change a name."""
    text = json.dumps(value, ensure_ascii=False).replace(";", "\\u003b")
    return "".join(c if c.isascii() else f"\\U{ord(c):08x}" for c in text)


def _comment(setting: Setting) -> list[str]:
    allowed = f"Takes {describe(setting)}; the default is {json.dumps(setting.default)}."
    text = f"{setting.help} {allowed}" + (" Needs a restart." if setting.restart else "")
    return [f"# {line}" for line in textwrap.wrap(text, _WIDTH, break_on_hyphens=False)]


def _text(path: Path) -> str:
    head = read_head(path)
    kind = foreign_kind(head)
    encoding = text_encoding(head)
    if kind or not encoding or len(head) == HEAD_BYTES:
        what = kind or (f"over {HEAD_BYTES // 1024} kB" if encoding else "binary data")
        raise InputError(
            f"{path} is {what}, so it is not a settings file. `cabpulse config init` writes one."
        )
    with open_text(path, encoding) as file:
        return file.read()


def _as_strict_toml(text: str) -> str:
    """Undo what word processors, web pages and habits from INI files do. Lines stay in place."""
    lines = unicodedata.normalize("NFKC", text).translate(_STRAIGHT_QUOTES).split("\n")
    lines = ["" if line.lstrip().startswith(("```", ";", "#")) else line for line in lines]
    first = next((n for n, line in enumerate(lines) if re.search(r"=|^\s*\[", line)), 0)
    for number, line in enumerate(lines[:first]):
        if _KEY_ENDINGS.isdisjoint(re.findall(r"\w+", line.lower())):  # a title, not a slip
            lines[number] = ""
    text = _SPACED_KEY.sub(lambda key: re.sub(r"(?<=\w) +(?=\w)", "_", key[1]), "\n".join(lines))
    return _BARE_VALUE.sub(r'\1"\2"', _SEMICOLON_REMARK.sub(r"\1", text))


def _flatten(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _check_format(path: Path, version: Any) -> None:
    if type(version) is not int or version < 1:
        raise InputError(f"{path}: {_FORMAT_KEY} must be {FORMAT}. Correct or remove that line.")
    if version > FORMAT:
        raise InputError(
            f"{path} is in settings format {version}, and this cabpulse reads up to {FORMAT}. "
            "Update cabpulse."
        )


def _plain_key(key: str) -> str:
    return re.sub(r"[- ]+", "_", key.strip().lower())


def _checked(key: str, value: Any, where: str) -> tuple[str, Any]:
    """The key and the value as the table spells them."""
    try:
        setting = find(_plain_key(key))
        if isinstance(setting.default, bool):
            value = _BOOLEANS.get(str(value).strip().lower(), value)
        elif isinstance(setting.default, int):
            value = _as_integer(value)
        elif isinstance(value, str) and isinstance(setting.allowed, tuple):
            word = _plain_key(value).replace("_", "-")
            value = word if word in setting.allowed else value
        value = _box_form(setting.key, value)
        check(setting.key, value)
    except (SettingError, InputError) as error:
        raise InputError(f"{where}{error}") from error
    return setting.key, value


def _box_form(key: str, value: Any) -> Any:
    """Two times of day may be typed in many ways, and a box takes only HH:MM-HH:MM."""
    if find(key).allowed == SPAN and isinstance(value, str) and not day_span(value):
        return span_text(parse_slept(value, key))
    return value


def _as_integer(value: Any) -> Any:
    whole = re.fullmatch(r"\s*([-+]?\d{1,18})(?:[.,]00?)?\s*", str(value))
    return int(whole[1]) if whole else value
