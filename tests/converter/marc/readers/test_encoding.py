import pytest

from tests.support.reading import read
from tests.support.records import raw_record


def heading(content, leader_09=b" "):
    return raw_record(("001", b"1"), ("150", b"  \x1fa" + content), leader_09=leader_09)


@pytest.mark.parametrize("leader_09", [b" ", b"a"])
@pytest.mark.parametrize(
    ("content", "label"),
    [
        ("Müller".encode(), "Müller"),
        (b"M\xe8uller, Ren\xe2e", "Müller, René"),
        ("Müller, René’s".encode("cp1252"), "Müller, René’s"),
        (b"\x1b(NtOLSTOJ\x1b(B", "Толстой"),
        (b"\x1b(Sab\x1b(B", "αβ"),
        (b"\x1b(2ylem\x1b(B", "שלום"),
        (b"\x1b(3eUQ\x1b(B", "مصر"),
        (b"\x1b$1!04\x1b(B", "中"),
        (b"&#x0259;li", "əli"),
        (b"\xebT\xecsar", "T\ufe20s\ufe21ar"),
        ("T\u0361sar".encode(), "T\ufe20s\ufe21ar"),
    ],
)
def test_the_bytes_decide(content, label, leader_09):
    assert read(heading(content, leader_09)).labels == [label]


def test_each_record_is_judged_alone():
    mixed = heading(b"M\xe8uller") + heading("Müller".encode()) + heading("Müller".encode("cp1252"))
    assert read(mixed).labels == ["Müller"] * 3


def test_doubt_is_reported_and_can_be_settled():
    doubtful = heading(b"Ne\xe9a")
    assert "--encoding" in read(doubtful).causes
    assert read(doubtful, "windows-1252").labels == ["Neéa"]


def test_another_code_page_is_not_garbled_silently():
    russian = heading("Толстой".encode("cp1251"))
    assert "--encoding" in read(russian).causes
    assert read(russian, "cp1251").labels == ["Толстой"]
