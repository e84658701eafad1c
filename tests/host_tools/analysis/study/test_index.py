import pytest

from host_tools.analysis.study.index import Entry, read_index
from host_tools.errors import InputError


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("index.tsv", "file\tkind\tonset_s\nzoë-1.txt\tsleep_onset\t600.5\n", "utf-8"),
        ("index.csv", '"File","Label","Onset (s)",x\r\n\r\nzoë-1.txt,Drowsy,600.5,\r\n', "utf-16"),
        (
            "index.csv",
            "Night runs\n\nonset;FILE;kind\n600,5; zoë-1.txt;Sleep onset\n;;\n",
            "cp1252",
        ),
    ],
)
def test_an_index_reads_the_same_however_it_was_saved(tmp_path, name, text, encoding):
    (tmp_path / name).write_bytes(text.encode(encoding))
    expected = [Entry(tmp_path / "zoë-1.txt", "sleep_onset", 600.5, "zoë", "")]
    assert read_index(tmp_path) == read_index(tmp_path / name) == expected


def test_people_come_from_their_column_or_the_file_name(tmp_path):
    rows = ["a-1.txt,awake,,", "a-2.txt,awake,,", "lab-o1.txt,awake,,lab", "b-1.txt,awake,c,"]
    (tmp_path / "index.csv").write_text("\n".join(["file,kind,person,source", *rows]))
    assert [entry.person for entry in read_index(tmp_path)] == ["a", "a", "lab-o1", "c"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (None, "has no index.tsv"),
        ("", "is empty"),
        ("800\n810\n", "columns file and kind"),
        ("file,kind\n", "no recordings"),
        ("file\nindex.csv", "a column called labels"),
        ("file\ntrip-0009", "trip-0009 does not exist"),
        ("file\n.", "a folder with no trip"),
        ("file,label\na.txt,a-stages.csv", "a column called labels"),
        ("file,kind\n,awake", "line 2 names no file"),
        ("file,kind\na.txt,tired", "line 2: kind is 'tired'"),
        ("file,kind,onset_s\na.txt,stress,soon", "onset_s is 'soon'"),
        ("file,kind,onset_s\na.txt,stress,-5", "onset_s is '-5'"),
        ("file,kind,clock\na.txt,awake,25:00", "line 2: clock is '25:00'"),
        ("file,kind,clock,slept\na.txt,awake,3:00,late", "line 2: slept is 'late'"),
        ("file,kind,slept\na.txt,awake,23:00-07:00", "slept needs clock"),
        pytest.param("file,kind\n" + "a.txt,awake\n" * 100_000, "at most 1 MB", id="huge"),
    ],
)
def test_a_bad_index_is_refused_with_its_cause(tmp_path, text, words):
    if text is not None:
        (tmp_path / "index.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        read_index(tmp_path)


def test_a_row_is_labelled_by_its_file_its_kind_or_its_own_journal(tmp_path):
    for driver in ("ann", "bob"):
        (tmp_path / driver / "trip-0001").mkdir(parents=True)
        (tmp_path / driver / "trip-0001/trip-0001.cpj").touch()
    rows = ["a.edf,awake,a.csv", "b.edf,awake", "ann", "bob/trip-0001/trip-0001.cpj,,"]
    (tmp_path / "index.csv").write_text("\n".join(["file,kind,labels", *rows]))
    entries = read_index(tmp_path)
    assert [(e.kind, e.labels, e.is_trip, e.person) for e in entries] == [
        ("", tmp_path / "a.csv", False, "a"),
        ("awake", None, False, "b"),
        ("", None, True, "ann"),
        ("", None, True, "bob"),
    ]
    for unlisted in ("ann", "ann/trip-0001", "ann/trip-0001/trip-0001.cpj"):
        assert read_index(tmp_path / unlisted) == entries[2:3]
