"""Adds what a heading's qualifiers say a thing is, and the controlled words for uncontrolled terms.

vocab/designations.py says what each designation means.
"""

from converter.mapping.attributes import ANY, FORM, TOPIC
from converter.mapping.description import Description
from converter.mapping.linking import UNLINKED, HeadingReference
from converter.marc.headings.qualifiers import own_part
from converter.rdf.terms import literal
from vocab.designations import BODY, PERSON, ROLES, WORK, Designation, designation

_DESCRIPTOR = "madsrdf:entityDescriptor"
# For each property, the fields that state it, and the kinds of heading that its term may be.
_FIELDS = {
    "madsrdf:occupation": (("374",), TOPIC),
    _DESCRIPTOR: (("368", "376", "381"), TOPIC),
    "bf:genreForm": (("380",), FORM),
    "rdau:P60537": (("382",), ("62", "50")),
}
_SAID_OF = {
    "PersonalName": PERSON,
    "FamilyName": BODY,
    "CorporateName": BODY,
    "ConferenceName": BODY,
    "NameTitle": WORK,
    "Title": WORK,
}


def add_designation(record: Description, written: str) -> None:
    """Says what a qualifier means, or else keeps it as a descriptor in its own spelling."""
    found = designation(own_part(written), _SAID_OF[record.authority.type])
    if found and ROLES[found.role].is_title:
        record.infer(record.thing, "madsrdf:honoraryTitle", literal(written))
    if found and found.term:
        add_controlled(record, found)
    if found is None or found.says_more or (ROLES[found.role].property and not found.term):
        _add_term(
            record, record.thing, _DESCRIPTOR, HeadingReference(written, record.scheme, "", ANY)
        )


def add_controlled(record: Description, found: Designation, subject: str | None = None) -> None:
    """Links the thing, or another subject, to a designation's controlled term."""
    role = ROLES[found.role]
    reference = HeadingReference(found.term, record.scheme, role.source, _FIELDS[role.property][1])
    _add_term(record, subject or record.thing, role.property, reference)


def _add_term(record: Description, subject: str, name: str, reference: HeadingReference) -> None:
    if subject != record.thing or not record.cites(_FIELDS[name][0], reference.label):
        record.infer_link(subject, name, reference)


def add_controlled_terms(record: Description) -> None:
    """Gives "composer", in a 3XX without $2, the term "Composers" as well."""
    said_of = _SAID_OF.get(record.authority.type)
    for tag, target in record.links if said_of else ():
        if not target.vocabulary and tag in ("368", "374", "376", "380"):
            found = designation(target.label, said_of) if target.outcome == UNLINKED else None
            if found and found.term:
                add_controlled(record, found)
