"""`marcauth match`, and the tables that it reads."""

import csv
import io
import re
import zipfile
from datetime import datetime, time

import openpyxl
import pandas as pd
import pytest

import converter
from converter.errors import MarcauthError
from converter.spreadsheets.sheets import read_sheet
from tests.support.commands import marcauth
from tests.support.records import FORMS, lc, record

IRI = "http://localhost:8000/authorities/names/"
ROWS = [["Dvořák, Antonín", "1841"], ["Twain, Mark", ""]]
PLAIN = 'name,born\n"Dvořák, Antonín",1841\n"Twain, Mark",\n'


def read(data, column="name"):
    return read_sheet("t.csv", io.BytesIO(data), column, None)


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
def test_a_name_in_a_code_page_is_read_however_much_english_is_before_it(name, encoding):
    english = "the author of many books\n" * 10_000
    assert read(f"name\n{english}{name}\n".encode(encoding)).rows[-1] == (10_002, [name])


def test_a_stray_zero_byte_does_not_hide_utf8():
    assert read("name\nBrontë\0\nZoë\n".encode()).rows[-1] == (3, ["Zoë"])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "t.csv is empty"),
        (b"PK\x03\x04", "Save the table as CSV"),
        (b"who,born\nA,1\n", "no column 'name'. Line 1 has: who, born"),
        (b"who,born\nTwain, Mark,1\n", "no column 'name'. Line 1 has: who, born"),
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
        ["name", "'@born", "score", "iri_2", "heading_2", "score_2", "match_2", "entity_2"],
        ["Antonín Dvořák", "1841", "-5", IRI + "n1", heading, "100", "true", f"{IRI}n1#entity"],
        ["Antonín Dvořák", "", "'=1+1", IRI + "n1", heading, "75", "false", ""],
        ["Equals", "", "", IRI + "n2", "'=Equals", "100", "true", f"{IRI}n2#entity"],
        ["x " * 600, "", "", "", "", "", "false", ""],
    ]
    assert "line 5: A search may have at most" in done.stderr
    assert "4 rows: 2 matched, 1 with a candidate to review, 1 without one." in done.stderr
    marcauth("match", table, *arguments, "-o", table)
    assert table.read_bytes().startswith(b'\xef\xbb\xbf"name";')
    assert list(csv.reader(table.read_text("utf-8-sig").splitlines(), delimiter=";")) == written
    marcauth("match", table, *arguments, "--evidence", "height=score", status=2)


def workbook(engine, **sheets):
    with pd.ExcelWriter(stream := io.BytesIO(), engine) as writer:
        for title, rows in sheets.items():
            options = {"header": False, "index": False, "startrow": 1, "startcol": 1}
            pd.DataFrame(rows).to_excel(writer, sheet_name=title, **options)
    return stream.getvalue()


@pytest.mark.parametrize("engine", ["openpyxl", "odf"])
def test_a_workbook(engine):
    rows = [["Names"], ["Name", "born"], ["Dvořák", 1841], [], [1984, datetime(1935, 11, 30)]]
    data = workbook(engine, Notes=[["who", "why"]], Empty=[], People=rows, More=[["name"], ["Zoë"]])
    sheet = read(data)
    assert (sheet.name, sheet.header_line) == ("t.csv, sheet People", 3)
    assert sheet.rows == [(4, ["Dvořák", "1841"]), (6, ["1984", "1935-11-30"])]
    assert read_sheet("t", io.BytesIO(data), "name", None, "more").rows == [(3, ["Zoë"])]
    with pytest.raises(MarcauthError, match="no sheet 'Less', only: Notes, Empty, People, More"):
        read_sheet("t", io.BytesIO(data), "name", None, "Less")
    with pytest.raises(MarcauthError, match=r"sheet Notes has no column 'nom'\. Line 2 has: who"):
        read(data, "nom")
    with pytest.raises(MarcauthError, match=r"as a workbook: it is damaged.*\(BadZipFile: "):
        read(data[: len(data) // 2])


def saved(book):
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def test_early_dates_are_told_from_times():
    early = [datetime(1835, 11, 30), datetime(1899, 12, 1, 18, 30)]
    expected = ["Twain", "1835-11-30", "1899-12-01 18:30:00"]
    assert read(workbook("odf", A=[["name"], ["Twain", *early]])).rows == [(3, expected)]
    for epoch in (datetime(1899, 12, 30), datetime(1904, 1, 1)):
        book = openpyxl.Workbook()
        book.epoch = epoch
        book.active.append(["name"])
        book.active.append(["Twain", *early, time(), -5])
        assert read(saved(book)).rows == [(2, [*expected, "00:00:00", "-5"])]


def test_only_the_sheet_that_is_read_must_be_sound():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "name", "stray"
    odd = book.create_sheet("Odd")
    odd["A1"], odd["A1"].number_format = -1e15, "yyyy-mm-dd"  # the library panics
    book.create_sheet("Good").append(["name"])
    data = saved(book)
    with pytest.raises(MarcauthError, match="MiB of memory"):
        read(data)
    with pytest.raises(MarcauthError, match="cannot be read as a workbook"):
        read_sheet("t", io.BytesIO(data), "name", None, "Odd")
    assert read_sheet("t", io.BytesIO(data), "name", None, "Good").headings == ["name"]


@pytest.mark.parametrize("empty_rows", [99_000, 1_000_000])
def test_a_stray_cell_in_an_ods_file_does_not_fill_the_memory(empty_rows):
    stray = f"""<table:table-row table:number-rows-repeated="{empty_rows}"><table:table-cell/>
        </table:table-row><table:table-row><table:table-cell table:number-columns-repeated="1000"/>
        <table:table-cell office:value-type="float" office:value="1"/></table:table-row>"""
    end = b"</table:table>"
    stray = re.sub(r">\s+<", "><", stray).encode() + end
    source = zipfile.ZipFile(io.BytesIO(workbook("odf", A=[["name"]])))
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as copy:
        for part in source.namelist():
            copy.writestr(part, source.read(part).replace(end, stray))
    with pytest.raises(MarcauthError, match="stray cell"):
        read(stream.getvalue())


@pytest.mark.slow
def test_cells_as_pandas_and_r_leave_them(tmp_path):
    records = [
        lc("n1", "024 7 $a50566653$2viaf", "024 7 $a0000000121324854$2isni", "100 1 $aTwain, Mark"),
        lc("n2", "024 7 $a1$2viaf", "100 1 $aOrrin, Maud,$d1900-", "374   $aPotters"),
        lc("n3", "110 2 $aNA"),
        record("001 1984", "150   $aGlass"),
        record("001 2001", "150   $aClay"),
        record("001 5", "150   $a2001"),
        record("001 6", "150   $a1848"),
    ]
    converter.load(records, store := tmp_path / "store")
    rows = [
        ("Mark Twain,50566653.0,,", "names/n1"),
        ("Mark Twain,NA,121324854.0,", "names/n1"),
        ("Mark Twain,NA,NA,NA", None),
        ('"Orrin, Maud, 1900-",NA,nan,#N/A', "names/n2"),
        ("NA,NA,NA,NA", None),
        ("1984,,,", None),
        ("1984.0,,,", None),
        ("2001,,,", None),
        ("1848,,,", "local/6"),
        ("local/1984,,,", "local/1984"),
        ("1984,,,1984", "local/1984"),
    ]
    data = "\n".join(["name,viaf,isni,identifier", *(row for row, _ in rows)]).encode()
    evidence = [f"--evidence={name}" for name in ("viaf", "isni", "identifier")]
    done = marcauth("match", "-", "--column", "name", *evidence, "--store", store, stdin=data)
    found = list(csv.DictReader(io.StringIO(done.stdout)))
    sure = [one["iri"].partition("ties/")[2] if one["match"] == "true" else None for one in found]
    assert sure == [expected for _, expected in rows]
    assert (found[0]["viaf"], found[4]["iri"], found[5]["heading"]) == ("50566653.0", "", "Glass")
    (table := tmp_path / "names.xlsx").write_bytes(
        workbook("openpyxl", A=[["name", "viaf"], ["Mark Twain", 50566653.0]])
    )
    options = ("--column", "name", "--evidence", "viaf", "-o", tmp_path / "out.csv")
    marcauth("match", table, *options, "--store", store)
    assert (tmp_path / "out.csv").read_text().startswith("\ufeffname,viaf,iri,")
    assert list(pd.read_csv(tmp_path / "out.csv").match) == [True]


def test_between_tabs_a_name_may_begin_with_a_quotation():
    data = b'name\tborn\n"Weird Al" Alder\t1959\n"Ann ""Nan"" Adler"\t1835\n'
    assert [cells[0] for _, cells in read(data).rows] == ['"Weird Al" Alder', 'Ann "Nan" Adler']


@pytest.mark.parametrize("form", FORMS)
def test_marc_in_the_place_of_a_table_is_called_marc(form):
    with pytest.raises(MarcauthError, match=r"t\.csv is MARC"):
        read(form([lc("n1", "100 1 $aDvořák, Antonín")]))
