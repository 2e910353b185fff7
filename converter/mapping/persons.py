"""What a personal name implies: its designations, its fuller form, and the other identities."""

from converter.mapping.description import Description
from converter.mapping.headings import control_of
from converter.mapping.linking import Target
from converter.marc.headings.heading import type_of
from converter.marc.record import Field
from converter.rdf.terms import literal
from vocab.designators import ALTERNATE_IDENTITY, REAL_IDENTITY


def add_fuller_name(record: Description, heading: Field) -> None:
    if (fuller := heading.first("q").strip("(),.;: ")) and not record.last_node("name"):
        node = record.new_node("name", record.thing, "madsrdf:fullerName", "madsrdf:PersonalName")
        ends_with_initial = len(fuller.split()[-1]) == 1
        record.add((node, "rdfs:label", literal(f"{fuller}." if ends_with_initial else fuller)))
        record.inferred.append((record.thing, "madsrdf:fullerName", node))


def add_other_identities(record: Description) -> None:
    """Joins the names of one person by `ma:otherIdentity`, however the 5XX says so."""
    for field, target, properties in record.relationships:
        is_said = ALTERNATE_IDENTITY in properties or REAL_IDENTITY in properties
        is_other = target.thing != record.thing
        if is_other and (is_said or _is_unexplained_identity(record, field, target)):
            record.infer(record.thing, "ma:otherIdentity", target.thing)
            record.add_inverse((record.thing, "ma:otherIdentity", target.thing), target)


def _is_unexplained_identity(record: Description, field: Field, target: Target) -> bool:
    """Tells whether a 500 without a designator joins two names of one person.

    In LC's name file, that is what such a field is for. Elsewhere it may lead to a relative, so
    it needs the $w that goes with a 663 on pseudonyms.
    """
    if record.authority.type != "PersonalName" or type_of(field) != "PersonalName":
        return False
    control = control_of(field)
    if field.values("i4e") or control.relationship not in " |nab":
        return False
    # "Pseudo-Seneca" is the unknown author of works that were once taken for Seneca's.
    if any(label.startswith("Pseudo") for label in (record.authority.label, target.label)):
        return False
    return record.scheme == "names" or control.display == "c"
