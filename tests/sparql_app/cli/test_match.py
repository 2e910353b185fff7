"""`marcauth match`, and the tables that it reads."""

import csv
import io

import pytest

import converter
from converter.errors import MarcauthError
from sparql_app.cli.sheets import read_sheet
from tests.support.commands import marcauth
from tests.support.records import lc

IRI = "http://localhost:8000/authorities/names/"
ROWS = [["Dvořák, Antonín", "1841"], ["Twain, Mark", ""]]
PLAIN = 'name,born\n"Dvořák, Antonín",1841\n"Twain, Mark",\n'


def read(data, column="name"):
    known = {"Dvořák", "Antonín", "Твен", "Müller", "夏目漱石"}
    return read_sheet("t.csv", io.BytesIO(data), column, None, known.__contains__)


@pytest.mark.parametrize(
    "data",
    [
        *(PLAIN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1250")),
        PLAIN.replace("\n", "\r").encode(),
        f"Names, as of May,\n,\n{PLAIN}\n,\n".encode(),
        "sep=;\n Name ;born\nDvořák, Antonín;1841;\n;\nTwain, Mark\n".encode(),
        "Name\nname\tborn\r\nDvořák, Antonín\t1841\r\nTwain, Mark\t\r\n".encode("utf-16"),
    ],
)
def test_a_table_as_it_is_saved(data):
    assert [cells for _, cells in read(data).rows] == ROWS


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Твен, Марк", "cp1251"),
        ("Müller, A.", "mac-roman"),
        ("夏目漱石", "cp932"),
        ("Zoë", "cp1252"),
    ],
)
def test_one_column_in_a_code_page(name, encoding):
    assert read(f"name\n{name}\n".encode(encoding)).rows == [(2, [name])]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "t.csv is empty"),
        (b"PK\x03\x04", "Save the table as CSV"),
        (b"who,born\nA,1\n", "no column 'name'. Line 1 has: who, born"),
        (b"who,born\nTwain, Mark,1\n", "no column 'name'. Line 1 has: who, born"),
        ("name\n侩貉春芭侩貉春芭".encode("gbk"), "encoding is unclear"),
        (b"name,Name\n", "more than one column"),
        (b"name,born\nTwain, Mark,1835\n", "line 2: 3 cells under 2 headings"),
        (b'name,born\nA,1\n"B,2\nC,3\n', "line 3: a cell's quotes"),
        (PLAIN.encode() * 2 + b"\xff", "line 7: this is not utf-8"),
    ],
)
def test_a_table_that_cannot_be_read(data, message):
    with pytest.raises(MarcauthError, match=message):
        read(data)


@pytest.mark.slow
def test_match(tmp_path):
    records = [lc("n1", "100 1 $aDvořák, Antonín,$d1841-1904"), lc("n2", "110 2 $a=Equals")]
    converter.load(records, store := tmp_path / "store")
    rows = ["name;@born;score", "Antonín Dvořák;1841;-5", "Antonín Dvořák;;=1+1", "Equals;;"]
    data = "\n".join([*rows, f"{'x ' * 600};;"]).encode("cp1250")
    (table := tmp_path / "names.csv").write_bytes(data)
    arguments = ("--column", "name", "--evidence", "birthYear=@born", "--store", store)
    done = marcauth("match", "-", *arguments, stdin=data)
    written = list(csv.reader(io.StringIO(done.stdout)))
    heading = "Dvořák, Antonín, 1841-1904"
    assert written == [
        ["name", "'@born", "score", "iri_2", "heading_2", "score_2", "match_2"],
        ["Antonín Dvořák", "1841", "-5", IRI + "n1", heading, "100", "true"],
        ["Antonín Dvořák", "", "'=1+1", IRI + "n1", heading, "75", "false"],
        ["Equals", "", "", IRI + "n2", "'=Equals", "100", "true"],
        ["x " * 600, "", "", "", "", "", "false"],
    ]
    assert "line 5: A search may have at most" in done.stderr
    assert "4 rows: 2 matched, 1 with a candidate to review, 1 without one." in done.stderr
    marcauth("match", table, *arguments, "-o", table)
    assert table.read_bytes().startswith(b'\xef\xbb\xbf"name";')
    assert list(csv.reader(table.read_text("utf-8-sig").splitlines(), delimiter=";")) == written
    marcauth("match", table, *arguments, "--evidence", "height=score", status=2)
