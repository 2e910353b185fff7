"""Reads records with pymarc and plain patterns, so that an answer owes nothing to the mapping."""

import re
import unicodedata

import pymarc


def plain(text):
    return unicodedata.normalize("NFC", text.strip())


def key(label):
    return re.sub(r"\W", "", unicodedata.normalize("NFKD", label.lower()))


def printed(field):
    parts = [(c, plain(v)) for c, v in field.subfields if c.isalpha() and c not in "wi"]
    (_, first), *rest = [(c, v) for c, v in parts if c != "e" or field.tag[1:] == "11"] or [
        ("", "")
    ]
    return first + "".join(f"--{v}" if c in "vxyz" else f" {v}" for c, v in rest)


class Marc:
    def __init__(self, record):
        self.record = record
        self.heading = next(field for field in record.fields if field.tag[0] == "1")
        self.tag, self.label = self.heading.tag, printed(self.heading)
        self.is_live = record.leader[5] not in "dsx" and record["008"].data[9] not in "bcdeg"
        self.is_title = self.tag == "130" or bool(self.heading.get_subfields("t", "k"))
        is_name = not (self.is_title or self.heading.get_subfields(*"vxyz"))
        is_one = self.heading.indicator1 != "3" and record["008"].data[32:33] != "b"
        self.is_person = self.tag == "100" and is_name and is_one
        self.is_body = self.tag == "110" and is_name and not self.values("110", "dc")
        self.is_meeting = self.tag in ("110", "111") and is_name and not self.is_body

    def values(self, tag, codes):
        return [plain(v) for f in self.record.get_fields(tag) for v in f.get_subfields(*codes)]

    def says(self, pattern, *places):
        """Whether any of some subfields, each written as "374a", has the pattern."""
        values = (value for place in places for value in self.values(place[:3], place[3:]))
        return any(re.search(pattern, value, re.IGNORECASE) for value in values)

    def works_as(self, singular):
        return self.is_person and self.says(
            rf"(^|\(|and ){singular}s?\b(?! [a-z]{{4}})", "374a", "100c"
        )

    def traced(self, designator):
        """The headings of the 5XX whose $w and $i, joined, have the pattern."""
        fields = (field for field in self.record.fields if field.tag[0] == "5")
        return [
            printed(field)
            for field in fields
            if re.search(designator, " ".join(field.get_subfields("w", "i")), re.IGNORECASE)
        ]

    @property
    def born(self):
        for value in self.values("046", "f"):
            return int(value[:4]) if re.match("[0-9]{4}(?!/)", value) else None
        written = "".join(self.values("100", "d"))
        year = re.match(
            r"(?:approximately |ca\. )?([0-9]{4})\??( \w+\.? ?[0-9]*)?-|b\. ([0-9]{4})", written
        )
        return int(year[1] or year[3]) if year and " or " not in year[0] else None

    @property
    def years(self):
        """Each year from 1000 on that 046 or the heading's $d names or allows."""
        coded, written = (
            " ".join(self.values("046", "fgklqrst")),
            " ".join(self.values(self.tag, "d")),
        )
        found = re.findall(
            "(?<![0-9-])(?:1[0-9]|20)[0-9]{2}", f"{coded} {written.replace('-', ' ')}"
        )
        centuries = re.findall(r"(?<![0-9-])(1[0-9]|20)(?:XX|uu)?(?![0-9])\b", coded)
        centuries += [int(n) - 1 for n in re.findall("([12][0-9])(?:th|st)", written)]
        return [*map(int, found), *(int(c) * 100 + end for c in centuries for end in (0, 99))]


def read(*files):
    """The latest record of each number."""
    found = {}
    for file in files:
        is_xml = file.suffix == ".xml"
        for one in (
            pymarc.parse_xml_to_array(file) if is_xml else pymarc.MARCReader(file.read_bytes())
        ):
            found[one["010"]["a"].replace(" ", "")] = Marc(one)
    return list(found.values())
