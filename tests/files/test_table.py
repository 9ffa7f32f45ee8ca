import pytest

from deskbot_teleop import DeskbotError
from deskbot_teleop.files.table import Table, parse_number
from deskbot_teleop.files.text import read_text

COLUMNS = ("time", "leg0_us", "eye_elevation")
CLEAN = "time,leg0_us,eye_elevation\n0.5,1500,-3.5\n1,1600,2\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def numbers(text):
    table = Table(text, "file.csv", COLUMNS)
    return [table.numbers(*row) for row in table.rows()]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        SEMICOLONS,
        "sep=;\n" + SEMICOLONS.replace("\n", ";;\r\n;;;;\r\n"),
        SEMICOLONS.replace(";", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace("\n", "\ns,µs,°\n", 1).replace("-3.5", "(3.5)"),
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
        (CLEAN.replace("time", "time (ms)"), "line 1: the column time is missing"),
        (CLEAN.replace("time", "time,TIME"), "the column time is there twice"),
        (CLEAN + "\n2,1500,nan", "line 5: eye_elevation is 'nan'"),
        (CLEAN + "2,1500,1e999", "line 4: eye_elevation is '1e999'"),
        (CLEAN + "#REF!,1500,1", "line 4: time is '#REF!'"),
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
    table = Table('title\nnote;eye_elevation;leg0_us;time\n"a;\nb";1;2;3\n;4;5;6', "", COLUMNS)
    assert table.with_row(3, {"time": "9"}).endswith('time\n"a;\nb";1;2;9\n;4;5;6\n')
    assert table.with_row(None, {"time": "9"}).endswith(";4;5;6\n;;;9\n")
