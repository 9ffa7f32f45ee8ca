import csv
import io
import math
import random

import pytest

from deskbot_teleop import DeskbotError
from deskbot_teleop.files.table import Table, parse_number
from deskbot_teleop.files.text import read_text

COLUMNS = ("time", "leg0_us", "eye_elevation")
CLEAN = "time,leg0_us,eye_elevation\n0.5,1500,-3.5\n1,1600,2\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def numbers(text):
    table = Table(text.split("\n"), "file.csv", COLUMNS)
    table.require(COLUMNS)
    return [table.numbers(*row, COLUMNS) for row in table.rows()]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        SEMICOLONS,
        "sep=;\n" + SEMICOLONS.replace("\n", ";;\r\n;;;;\r\n"),
        SEMICOLONS.replace(";", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace("\n", "\ns,µs,°\n", 1).replace("-3.5", "(3.5)"),
        '{"logger": 2}\n' + CLEAN,
        CLEAN.upper().replace(",", ", "),
        'My robot, "Tuesday\nTime leg0_us eye_elevation\n\n' + CLEAN + "\n# done\n",
        'Note,Eye elevation (°),Time [s],Leg0 (µs)\n"a,\nb","−3,5°",0.5,1500\n,+2,1,"1 600"',
    ],
)
def test_any_spreadsheet_reads_the_same(tmp_path, text, encoding):
    path = tmp_path / "file.csv"
    path.write_bytes(text.encode(encoding))
    assert numbers(read_text(path, 1)) == [[0.5, 1500, -3.5], [1, 1600, 2]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "line 1: there is no header"),
        ("title\ntime,leg0_us\n", "line 2: the column eye_elevation is missing"),
        ("Frame,Head X\n1,2", "line 1: the column time is missing. Found: Frame, Head X. Give"),
        ('{"time": [0, 1], "leg0_us": [0, 20]}', "line 1: this is JSON, which is not read"),
        ('\n[\n  {\n    "time": 0,\n    "leg0_us": 1', "JSON"),
        ('[["time", "leg0_us", "eye_elevation"], [0, 1, 2]]', "JSON"),
        ("[[0, 1, 2]]", "JSON"),
        (CLEAN.replace("time", "time (ms)"), "line 1: the column time is missing"),
        (CLEAN.replace("time", "time,TIME"), "the column time is there twice"),
        (CLEAN + "\n2,1500,nan", "line 5: eye_elevation is 'nan'"),
        (CLEAN + "2,1500,1e999", "line 4: eye_elevation is '1e999'"),
        (CLEAN + "#REF!,1500,1", "line 4: time is '#REF!'"),
        pytest.param(CLEAN + "2,1500," + "1" * 100_000 + "x", "line 4: eye_el", id="long cell"),
        pytest.param(CLEAN + '"\n",' * 300_000, "line 4: this is not a CSV row", id="long row"),
        (CLEAN + "2,1500", "line 4: eye_elevation is empty"),
        (CLEAN + "2,1500,3,5", "line 4: there are more values than columns"),
        (CLEAN + '2,1500,"3\n3,1500,4', "line 4: this is not a CSV row"),
    ],
)
def test_faults_are_refused_by_line(text, words):
    with pytest.raises(DeskbotError, match=words):
        numbers(text)


def test_numbers_as_people_type_them():
    assert {parse_number(text) for text in ("-3.5", "-3,5", "−3.5°", " - 3.5 ", "–3,50º")} == {-3.5}
    assert {parse_number(text) for text in ("1,234.5", "1.234,5", "1 234,5")} == {1234.5}
    assert {parse_number(text) for text in ("", "-", "3..5", "3 5", "inf", "=1+1")} == {None}


def test_rows_are_added_and_changed_in_the_style_of_the_file():
    text = 'title\nnote;eye_elevation;leg0_us;time\n"a;\nb";1;2;3\n;4;5;6'
    table = Table(text.split("\n"), "", COLUMNS)
    assert table.with_row(text, 3, {"time": "9"}).endswith('time\n"a;\nb";1;2;9\n;4;5;6\n')
    assert table.with_row(text, None, {"time": "9"}).endswith(";4;5;6\n;;;9\n")


@pytest.mark.parametrize("seed", range(4))
def test_any_table_that_a_spreadsheet_writes_reads_back(tmp_path, monkeypatch, seed):
    monkeypatch.setattr("deskbot_teleop.files.text._CHUNK", 211)  # so that chunks end anywhere
    rng, path = random.Random(seed), tmp_path / "file.csv"
    for _ in range(50):
        names = rng.sample([*COLUMNS, "note"], 4)
        values = [[round(rng.uniform(-99, 99), 2) for _ in COLUMNS] for _ in range(30)]
        delimiter, text = rng.choice(",;\t"), io.StringIO()
        point = rng.choice(".,")
        writer = csv.writer(text, delimiter=delimiter, lineterminator=rng.choice(["\n", "\r\n"]))
        writer.writerows([["A title"]] * rng.randrange(3) + [names])
        for row in values:
            cells = {name: str(v).replace(".", point) for name, v in zip(COLUMNS, row, strict=True)}
            cells["note"] = "".join(rng.choices('aé ,;"\n', k=rng.randrange(6)))
            writer.writerows([[cells[name] for name in names]] + [[]] * rng.randrange(2))
        path.write_bytes(text.getvalue().encode(rng.choice(["utf-8", "utf-16", "cp1252"])))
        assert read_text(path, 1) == text.getvalue().replace("\r\n", "\n")
        assert numbers(read_text(path, 1)) == values


def test_a_damaged_table_gives_finite_numbers_or_a_message():
    rng, outcomes = random.Random(1), set()
    for _ in range(3000):
        text = list(CLEAN)
        for _ in range(rng.randint(1, 4)):
            text.insert(rng.randrange(len(text)), rng.choice([*',;"\n.-e9# \t(°', "nan", "e999"]))
        try:
            assert all(math.isfinite(value) for row in numbers("".join(text)) for value in row)
            outcomes.add("read")
        except DeskbotError as refusal:
            assert str(refusal).startswith("file.csv, line ")
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
