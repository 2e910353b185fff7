"""The facets, and each record's row of the table `facet`.

A row names nodes and not labels. A node's label, and the places around it, can change with other
records, so those are read from the graph.
"""

from typing import ClassVar, NamedTuple

from converter.catalog.derived_table import Database, DerivedTable
from converter.catalog.records import Stored
from converter.mapping.description import Description
from converter.marc.headings.identity import DELETED
from converter.rdf.terms import is_iri, split_literal

Value = tuple[str, str]  # a facet and a label


class Facet(NamedTuple):
    title: str
    paths: tuple[str, ...]  # from a record's thing to a value
    is_place: bool = False


FACETS = {
    "occupation": Facet("Occupation", ("madsrdf:occupation",)),
    "field": Facet("Field of activity", ("madsrdf:fieldOfActivity",)),
    "birthPlace": Facet("Place of birth", ("madsrdf:birthPlace",), is_place=True),
    "place": Facet(
        "Any place",
        (
            "madsrdf:associatedLocale",
            "madsrdf:birthPlace",
            "madsrdf:deathPlace",
            "madsrdf:workOrigin",
            "dcterms:spatial",
        ),
        is_place=True,
    ),
    "affiliation": Facet("Affiliation", ("madsrdf:hasAffiliation/madsrdf:organization",)),
    "language": Facet("Language", ("madsrdf:associatedLanguage",)),
}
BIRTH_YEAR, WITHIN = "ma:birthYear", "schema:containedInPlace"
BORN, SHELF = "born", "shelf"  # counted as facets are: a year, and a scheme with a type

# A row is words, each a letter and a value. Stores hold these letters, so they never change.
_LETTERS = {
    "madsrdf:occupation": "o",
    "madsrdf:fieldOfActivity": "f",
    "madsrdf:birthPlace": "b",
    **{path: "p" for path in FACETS["place"].paths if path != "madsrdf:birthPlace"},
    "madsrdf:organization": "a",
    "madsrdf:associatedLanguage": "l",
    BIRTH_YEAR: "y",
}
_FACETS_OF_LETTER = {
    letter: [name for name, one in FACETS.items() if any(p.endswith(last) for p in one.paths)]
    for last, letter in _LETTERS.items()
} | {"y": [BORN], "s": [SHELF]}


def row_of(record: Description) -> str:
    words = [f"s{record.scheme}/{record.authority.type}"]
    thing, start = record.thing, f"<{record.linker.base}"
    for subject, name, value in [triple for triple in record.triples if triple[1] in _LETTERS]:
        if name == BIRTH_YEAR:
            words.append(f"y{split_literal(value)[0]}")
        elif is_iri(value) and (subject == thing or name == "madsrdf:organization"):
            words.append(_LETTERS[name] + value.removeprefix(start)[:-1])
    return " ".join(words)


class FacetRows(DerivedTable):
    SCHEMA: ClassVar = {"facet": "(record INTEGER PRIMARY KEY, words TEXT)"}

    def __init__(self) -> None:
        self._rows: dict[int, str] = {}

    def add_record(self, stored: Stored, description: Description) -> None:
        if stored.authority.status != DELETED:
            self._rows[stored.id] = row_of(description)

    def insert(self, into: Database) -> None:
        into.db.executemany("INSERT INTO facet VALUES (?, ?)", self._rows.items())

    def delete(self, into: Database) -> None:
        into.db.executemany("DELETE FROM facet WHERE record = ?", zip(self._rows))


def read_word(word: str, base: str) -> tuple[list[str], str]:
    """The facets that it counts in, and its IRI, year or shelf."""
    letter, value = word[0], word[1:]
    if letter not in "ys":
        value = value[1:] if value.startswith("<") else base + value
    return _FACETS_OF_LETTER[letter], value
