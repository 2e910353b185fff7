"""`--link-to`: takes vocabularies' labels and hierarchy into a catalog, through a scratch file."""

import codecs
import hashlib
import io
import json
import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

from converter.catalog import schema
from converter.catalog.records import Records
from converter.errors import InputError, OptionError
from converter.marc.headings.heading import term_form
from converter.marc.headings.numbers import scheme_name
from converter.marc.readers.formats import wide_encoding
from converter.marc.readers.sources import (
    READ_ERRORS,
    InputStream,
    list_files,
    open_sources,
    size_of,
)
from converter.pipeline.run import Run
from converter.rdf import concepts
from converter.rdf.terms import clean_iri
from vocab.schemes import LC_SCHEMES, SOURCE_SCHEMES, vocabulary_of

_OTHER = "?"  # the vocabulary of an IRI that is not known
_OTHERS_PER_CONCEPT = 10  # that a file of a known vocabulary may label, as matches and sources


def _scheme(code: str) -> str:
    name = scheme_name(code.partition("/")[0])
    return code if code in LC_SCHEMES else SOURCE_SCHEMES.get(name, name)


@dataclass(frozen=True)
class Linking:
    """`--link-to` and `--unlink` as they were given."""

    files: tuple[str, ...] = ()
    dropped: tuple[str, ...] = ()

    def sources(self) -> list[tuple[str | None, str]]:
        """Each file, with its vocabulary where that was named. Raises if one is missing."""
        found: list[tuple[str | None, str]] = []
        for given in self.files:
            named = None if Path(given).exists() else re.fullmatch(r"([\w./-]+)=(.+)", given)
            name, file = (_scheme(named[1]), named[2]) if named else (None, given)
            found += [(name, one) for one in list_files([file])]
        return found


NO_LINKING = Linking()


class _Stream(io.RawIOBase):
    def __init__(self, source: InputStream) -> None:
        head = next(source.blocks, b"")
        self._blocks: Iterator[bytes] = chain([head], source.blocks)
        if wide := wide_encoding(head):
            self._blocks = filter(None, map(str.encode, codecs.iterdecode(self._blocks, wide)))
        self._rest = b""
        self.digest = hashlib.blake2b(digest_size=16)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self._rest:
            self._rest = next(self._blocks, b"")
            self.digest.update(self._rest)
        part, self._rest = self._rest[: len(buffer)], self._rest[len(buffer) :]
        buffer[: len(part)] = part
        return len(part)


class Vocabularies:
    """What a `Linking` changes."""

    def __init__(self, linking: Linking, folder: Path, run: Run) -> None:
        self._path = folder / "vocabularies.sqlite"
        self._dropped = [*map(_scheme, linking.dropped)]
        self._digests: dict[str, list[str]] = {}
        self._run = run
        if files := linking.sources():
            run.progress.begin("Reading vocabularies", sum(size_of(f) for _, f in files), "bytes")
            with closing(schema.scratch(self._path)) as db:
                db.execute("CREATE TABLE fact (vocabulary, iri, kind, value, language)")
                db.execute("BEGIN")
                for name, file in files:
                    for source in open_sources(file, run.progress.advance):
                        self._read(db, source, name)
                db.execute("COMMIT")

    def _read(self, db: schema.Connection, source: InputStream, name: str | None) -> None:
        if source.refusal:
            raise InputError(f"{source.name} {source.refusal}.")
        (start,) = db.execute("SELECT ifnull(max(rowid), 0) FROM fact").fetchone()
        try:
            stream = io.BufferedReader(raw := _Stream(source))
            stream.read(len(codecs.BOM_UTF8) * stream.peek().startswith(codecs.BOM_UTF8))
            head = stream.peek().lstrip()
            facts = concepts.facts_in(stream, head)
            rows = (
                (vocabulary_of(f.iri) or _OTHER, *f) for f in facts if clean_iri(f.iri) == f.iri
            )
            db.executemany("INSERT INTO fact VALUES (?, ?, ?, ?, ?)", rows)
        except (SyntaxError, *READ_ERRORS) as error:
            raise InputError(
                f"{source.name} cannot be linked to ({error}). Give SKOS or MADS/RDF as N-Triples,"
                " Turtle, RDF/XML or JSON-LD lines, or a table of uri,label."
            ) from None
        for kept in self._keep(db, start, name, source.name, concepts.is_table(head)):
            self._digests.setdefault(kept, []).append(raw.digest.hexdigest())

    def _keep(
        self, db: schema.Connection, start: int, name: str | None, file: str, is_table: bool
    ) -> list[str]:
        """RDF labels other vocabularies' concepts too, so there only the commonest counts."""
        query = """SELECT vocabulary, count(*) FROM fact WHERE rowid > ? AND kind = ?
            GROUP BY 1 ORDER BY count(DISTINCT iri) DESC, min(rowid)"""
        counts = dict(db.execute(query, (start, concepts.LABEL)))
        unknown = counts.get(_OTHER, 0)
        if not name and unknown <= _OTHERS_PER_CONCEPT * (sum(counts.values()) - unknown):
            counts.pop(_OTHER, None)
            if unknown and is_table:
                self._run.report.warn(
                    file, "", f"{unknown:,} rows have IRIs that are not known", "vocabulary"
                )
        found: list[str] = list(counts)
        (is_empty,) = db.execute("SELECT ifnull(max(rowid), 0) = ? FROM fact", (start,)).fetchone()
        if is_empty:
            raise InputError(f"{file} has no concept with an IRI and a label.")
        if not found:
            self._run.report.warn(file, "", "it has no live concept with a label", "vocabulary")
        kept = found if is_table else [name] if name and name in found else found[:1]
        if not name and _OTHER in kept:
            raise OptionError(
                f"{file} has IRIs of no vocabulary that marcauth knows. Give it as CODE={file},"
                " where CODE is what $2 says."
            )
        others = "rowid > ? AND kind = ? AND vocabulary NOT IN (SELECT value FROM json_each(?))"
        db.execute(f"DELETE FROM fact WHERE {others}", (start, concepts.LABEL, json.dumps(kept)))
        if name:
            db.execute("UPDATE fact SET vocabulary = ? WHERE rowid > ?", (name, start))
        return [name] if name and kept else kept

    def _changed(self, records: Records) -> dict[str, str]:
        known = records.vocabularies()
        digests = {name: " ".join(sorted(parts)) for name, parts in self._digests.items()}
        return {n: one for n, one in digests.items() if known.get(n, {}).get("digest") != one}

    def would_change(self, records: Records) -> bool:
        return bool(self._dropped or self._changed(records))

    def apply(self, records: Records) -> None:
        """Each vocabulary takes the place of the one of its name."""
        known, changed = records.vocabularies(), self._changed(records)
        for name in self._dropped:
            if name not in known:
                linked = ", ".join(known) or "none"
                raise OptionError(f"The store does not link to {name}. It links to: {linked}.")
        for name in (*self._dropped, *changed):
            known.pop(name, None)
            for table in schema.VOCABULARY_TABLES:
                records.db.execute(f"DELETE FROM {table} WHERE vocabulary = ?", (name,))
        for name, digest in changed.items():
            known[name] = {"concepts": self._copy(name, records.db), "digest": digest}
        records.save(vocabularies=json.dumps(known, sort_keys=True))

    def _copy(self, name: str, catalog: schema.Connection) -> int:
        with closing(schema.frozen(self._path)) as db:

            def live(kind: str, columns: str) -> Iterator[Any]:
                return db.execute(
                    f"""SELECT {columns} FROM fact WHERE vocabulary = ? AND kind = ?
                    AND iri NOT IN (SELECT iri FROM fact WHERE kind = ?)""",
                    (name, kind, concepts.UNUSABLE),
                )

            labels = live(concepts.LABEL, "DISTINCT iri, value, language")
            catalog.executemany(
                "INSERT INTO concept VALUES (?, ?, ?, ?, ?)",
                ((name, term_form(label), iri, label, tag) for iri, label, tag in labels),
            )
            steps = live(concepts.BROADER, "DISTINCT vocabulary, iri, value")
            catalog.executemany("INSERT INTO broader VALUES (?, ?, ?)", steps)
            (count,) = next(live(concepts.LABEL, "count(DISTINCT iri)"))
        return int(count)
