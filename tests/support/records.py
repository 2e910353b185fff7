"""Records written as catalogers display them, and saved in each form that libraries export."""

import json
from xml.etree import ElementTree

import pymarc
from pymarc.marcxml import record_to_xml_node

LEADER = "00000nz  a2200000n  4500"
DELETED = "LDR 00000dz  a2200000n  4500"
FIXED = "008 790329n| azannaabn          |a aaa      "


def record(*lines):
    """Each line is a tag, a space, and a value or two indicators and `$a` subfields."""
    made = pymarc.Record(force_utf8=True, leader=LEADER)
    for line in "\n".join(lines).split("\n"):
        tag, content = line[:3], line[4:]
        if tag == "LDR":
            made.leader = pymarc.Leader(content)
        elif tag < "010":
            made.add_field(pymarc.Field(tag, data=content))
        else:
            subfields = [pymarc.Subfield(part[0], part[1:]) for part in content[2:].split("$")[1:]]
            made.add_field(pymarc.Field(tag, pymarc.Indicators(*content[:2]), subfields))
    return made


def lc(number, *lines):
    """A record whose LCCN picks its scheme: n1 is in names, sh1 in subjects."""
    return record(f"001 {number}", f"010   $a{number}", *lines)


def iso2709(records):
    return b"".join(one.as_marc() for one in records)


def marcxml(records):
    elements = (ElementTree.tostring(record_to_xml_node(one), "unicode") for one in records)
    return f'<collection xmlns="{pymarc.MARC_XML_NS}">{"".join(elements)}</collection>'.encode()


def json_array(records):
    return json.dumps([one.as_dict() for one in records], indent=1).encode()


def json_lines(records):
    return "".join(json.dumps(one.as_dict(), ensure_ascii=False) + "\n" for one in records).encode()


def marcedit(records):
    escapes = str.maketrans({"$": "{dollar}", "{": "{lcub}", "}": "{rcub}", "\\": "{bsol}"})
    lines = []
    for one in records:
        lines.append(f"=LDR  {one.leader}")
        for field in one.fields:
            start = (field.data or "".join(field.indicators)).replace(" ", "\\")
            rest = "".join(f"${code}{value.translate(escapes)}" for code, value in field.subfields)
            lines.append(f"={field.tag}  {start}{rest}")
        lines.append("")
    return "\r\n".join(lines).encode()


def aleph(records):
    lines = []
    for number, one in enumerate(records, 1):
        lines.append(f"{number:09} LDR   L {str(one.leader).replace(' ', '^')}")
        for field in one.fields:
            if field.is_control_field():
                lines.append(f"{number:09} {field.tag}   L {field.data.replace(' ', '^')}")
            else:
                content = "".join(f"$${code}{value}" for code, value in field.subfields)
                lines.append(f"{number:09} {field.tag}{''.join(field.indicators)} L {content}")
    return "\n".join([*lines, ""]).encode()


FORMS = (iso2709, marcxml, json_array, json_lines, marcedit, aleph)


def raw_record(*fields, leader_09=b" "):
    """ISO 2709 from (tag, bytes) pairs, for what pymarc will not write."""
    directory, body = b"", b""
    for tag, content in fields:
        directory += b"%s%04d%05d" % (tag.encode(), len(content) + 1, len(body))
        body += content + b"\x1e"
    base = 25 + len(directory)
    leader = b"%05dnz  %s22%05dn  4500" % ((base + len(body) + 1) % 100_000, leader_09, base)
    return leader + directory + b"\x1e" + body + b"\x1d"


def save(path, *records):
    path.write_bytes(iso2709(records))
    return path
