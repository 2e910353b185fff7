import pytest

import converter
from converter.marc.readers import chunks
from tests.support import records
from tests.support.commands import marcauth
from tests.support.reading import read, turbomarc

TWO = [records.lc(f"n{n}", f"100 1 $aName {n}") for n in (1, 2)]
START = b'<?xml version="1.0"?>\n<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/">'
PAGE = (
    START
    + b"<ListRecords>"
    + b"".join(b"<record><metadata>%s</metadata></record>" % records.marcxml([one]) for one in TWO)
)
WHOLE = PAGE + b"</ListRecords></OAI-PMH>"
EXPIRED = START + b'<error code="badResumptionToken">Expired</error></OAI-PMH>'
NO_NEWS = START + b'<error code="noRecordsMatch"/></OAI-PMH>'


@pytest.mark.parametrize("size", [400, 1 << 20])
@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (PAGE, "cut short before </OAI-PMH>"),
        (PAGE + WHOLE, "cut short before </OAI-PMH>"),
        (records.marcxml(TWO).removesuffix(b"</collection>"), "cut short before </collection>"),
        (turbomarc(TWO).removesuffix(b"</collection>"), "cut short before </collection>"),
        (WHOLE + EXPIRED, "badResumptionToken ('Expired')"),
        (WHOLE + WHOLE + NO_NEWS + b"<!-- <OAI-PMH> -->", ""),
    ],
    ids=range(6),
)
def test_an_incomplete_file_is_reported_and_its_records_are_kept(data, cause, size, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_BYTES", size)
    found = read(data, block=size)
    assert found.labels[:2] == ["Name 1", "Name 2"]
    assert cause in found.causes if cause else not found.causes


@pytest.mark.parametrize("data", [PAGE, WHOLE + EXPIRED, EXPIRED], ids=range(3))
def test_strict_refuses_an_incomplete_harvest(data, tmp_path):
    (tmp_path / "in.xml").write_bytes(data)
    done = marcauth("convert", "in.xml", "--strict", cwd=tmp_path, status=1)
    assert done.stdout == ""
    assert "missing" in done.stderr


@pytest.mark.parametrize("reply", [NO_NEWS, START + b"<ListRecords/></OAI-PMH>"], ids=range(2))
def test_loading_a_reply_without_records_changes_nothing(reply, tmp_path):
    (tmp_path / "in.xml").write_bytes(reply)
    assert converter.load(tmp_path / "in.xml", tmp_path / "store")["changes"] == {}
    triples = converter.load(TWO, tmp_path / "store")["triples"]
    report = converter.load(tmp_path / "in.xml", tmp_path / "store", strict=True)
    assert (report["changes"], report["triples"]) == ({}, triples)
