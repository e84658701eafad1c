"""Settings files and --set."""

import tomllib
from pathlib import Path

import pytest

from edge.settings.table import TABLE, defaults
from host_tools.errors import InputError
from host_tools.settings.toml_file import (
    complete_settings,
    load_settings,
    read_settings,
    settings_toml,
)

GIVEN = {"ecg.gain": 12, "ecg.lead_off": False, "cleaning.method": "wavelet-classic"}
PLAIN = '# für Jürgen\n[ecg]\ngain = 12\nlead_off = false\n[cleaning]\nmethod = "wavelet-classic"\n'


@pytest.fixture
def file(tmp_path):
    def file(text, encoding="utf-8"):
        (tmp_path / "box.toml").write_bytes(text.encode(encoding))
        return tmp_path / "box.toml"

    return file


@pytest.mark.parametrize("settings", [defaults(), GIVEN, {}])
def test_what_is_written_reads_back_and_is_strict_toml(file, settings):
    text = settings_toml(settings)
    assert tomllib.loads(text)["format"] == 1
    assert read_settings(file(text)) == settings


def test_the_template_explains_every_setting():
    comments = settings_toml(defaults()).replace("\n# ", " ")
    assert all(setting.help in comments for setting in TABLE)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp850"])
def test_encodings(file, encoding):
    assert read_settings(file(PLAIN.replace("\n", "\r\n"), encoding)) == GIVEN


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.upper(),
        PLAIN.replace("\n", "\r"),
        f"Van 7\n\n```toml\n; a remark\n{PLAIN}```\n",
        'ecg.gain\xa0= "12"\necg.lead-off = No\ncleaning.method = “Wavelet Classic”\n',
        "[ECG]\nGain = 12.0\nLead off = 'false'\n[Cleaning]\nMethod = wavelet_classic # old\n",
        "[ecg]\ngain = 12,0;\nlead_off = false;\n[cleaning]\nmethod = 'wavelet-classic' ; old\n",
    ],
)
def test_other_ways_of_typing_it(file, text):
    assert read_settings(file(text)) == GIVEN


def test_set_goes_over_the_file_and_both_are_checked_together(file):
    config = file("state.drowsy_below_bpm = 95\necg.gain = 4\n")
    overrides = ["state.stress_above_bpm=120", "ecg.gain = 8", "cleaning.method=off"]
    changed = {"state.drowsy_below_bpm": 95, "state.stress_above_bpm": 120, "ecg.gain": 8}
    assert load_settings(config, overrides) == defaults() | changed | {"cleaning.method": "off"}
    with pytest.raises(InputError, match="must be below"):
        load_settings(config, [])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("format = 2\nnew.key = 1\n", "format 2.*Update cabpulse"),
        ("[ecg]\ngian = 6\n", r"Did you mean ecg\.gain"),
        ("[ecg]\ngain = 5\n", r"ecg\.gain must be .* not 5"),
        ("[ecg]\ngain = true\n", "not true"),
        ("[ecg]\ngain = 6.5\n", r"not 6\.5"),
        ("[ecg]\ngain = 6\nGAIN = 4\n", "twice"),
        ("ecg.gain: 4\necg.channel = 1\n", "line 1"),
        ("time_s,rr_ms\n1,800\n", "not valid TOML"),
        ("", "is empty"),
        ("# long\n" * 10000, "over 64 kB"),
    ],
    ids=lambda value: value[:20],
)
def test_mistakes_are_named(file, text, cause):
    with pytest.raises(InputError, match=cause):
        read_settings(file(text))


@pytest.mark.parametrize(
    ("override", "cause"),
    [("ecg.gain", "KEY=VALUE"), ("ecg.gain=x", "must be"), ("a=1", "Did you")],
)
def test_bad_set(override, cause):
    with pytest.raises(InputError, match=cause):
        load_settings(None, [override])


def test_a_file_of_version_1_opens_whole():
    path = Path(__file__).with_name("version-1.toml")
    tables = tomllib.loads(path.read_text("utf-8"))
    del tables["format"]
    stated = {f"{name}.{key}": value for name in tables for key, value in tables[name].items()}
    assert read_settings(path) == stated and stated["ecg.gain"] == 4


def test_a_straps_name_comes_back_as_it_was_written(tmp_path):
    settings = {"source.strap": 'Ｈ10 “a”; b = c # \\ "d" 💓'}
    (path := tmp_path / "box.toml").write_text(settings_toml(settings))
    assert read_settings(path) == settings
    path.write_text('[source]\nstrap = "a;b" ; mine\n[sleep]\nusual = 22:00-06:00\n')
    assert read_settings(path) == {"source.strap": "a;b", "sleep.usual": "22:00-06:00"}


@pytest.mark.parametrize("typed", ["10pm-6am", "22.00-06.00", "2200-0600", "22-6", "10 pm to 6 am"])
def test_the_usual_sleep_reaches_a_box_in_its_one_form(tmp_path, typed):
    path = tmp_path / "cabpulse.toml"
    for value in (typed, f'"{typed}"'):
        path.write_text(f"[sleep]\nusual = {value}  # mine\n")
        assert read_settings(path) == {"sleep.usual": "22:00-06:00"}
    assert load_settings(None, [f"sleep.usual={typed}"])["sleep.usual"] == "22:00-06:00"
    assert complete_settings({"sleep.usual": typed})["sleep.usual"] == "22:00-06:00"


def test_a_usual_sleep_that_a_box_takes_is_kept_and_an_unclear_one_is_refused():
    assert complete_settings({"sleep.usual": "11:00-07:00"})["sleep.usual"] == "11:00-07:00"
    with pytest.raises(InputError, match=r"--set: sleep\.usual is '11-7', which could be"):
        load_settings(None, ["sleep.usual=11-7"])
