"""Gathers the records of one run in a scratch catalog, where each path ends up with one record."""

from collections.abc import Iterable
from pathlib import Path, PurePath

from converter.catalog import schema
from converter.catalog.records import Records
from converter.catalog.sources import OaiSource
from converter.marc.headings.identity import DELETED, control_number_key
from converter.marc.headings.numbers import cited_path, lccn_path, safe
from converter.marc.readers.batch import Batch, stamp_of
from converter.marc.record import Record
from converter.report import Problem, Report
from vocab.schemes import agency_iri

_INSERT = f"INSERT INTO record ({schema.RECORD_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)"
_IS_HARVESTED = "SELECT 1 FROM item WHERE path = ?"
_EXACT = "path "  # before a path, in place of an OAI identifier
_PAGE_BYTES = 16384  # fewer system calls, and less space lost at the end of each page


class Intake:
    """Rows are only appended while reading; indexes are built afterwards, by sorting."""

    def __init__(self, path: Path, report: Report, harvested: OaiSource | None = None) -> None:
        self._harvested = harvested
        self.path = path
        self.db = schema.scratch(path, _PAGE_BYTES)
        self.records = Records(self.db)
        self._report = report
        self._rows = 0
        self._read_in_file = 0
        schema.create(self.db, schema.SOURCE_TABLES)
        self.db.execute("CREATE TEMP TABLE header (identifier, stamp, file, place)")
        self.db.execute("BEGIN")

    def add(self, batch: Batch) -> None:
        if batch.begins_file:
            self._read_in_file = 0
        for kind, ordinal, place, cause in batch.incidents:
            position = f"record {self._read_in_file + ordinal} at {place}" if ordinal else place
            self._report.list_problem(Problem(kind, batch.file, position, cause))
        self._read_in_file += batch.report.read
        self._report.merge(batch.report)
        self._insert(batch)

    def _insert(self, batch: Batch) -> None:
        self.db.executemany(_INSERT, batch.rows)
        self.db.executemany(
            f"INSERT INTO number VALUES (? + {self._rows + 1}, ?, ?)", batch.numbers
        )
        self._rows += len(batch.rows)
        self.records.add_schemes(batch.schemes)
        if self._harvested:
            items = [(self._harvested.provider, *item) for item in batch.items]
            self.db.executemany("INSERT OR REPLACE INTO item VALUES (?, ?, ?, ?)", items)
        headers = [(name, stamp, batch.file, place) for name, stamp, place in batch.deletions]
        self.db.executemany("INSERT INTO header VALUES (?, ?, ?, ?)", headers)

    @property
    def is_empty(self) -> bool:
        return not self._rows

    @property
    def has_deletions(self) -> bool:
        return self.db.execute("SELECT 1 FROM header").fetchone() is not None

    def settle(self, store: Records | None = None) -> None:
        """Keeps the latest version of each record, then applies OAI-PMH deletions."""
        schema.index_sources(self.db)
        self._supersede()
        if self._harvested:
            self._follow_provider(self._harvested, store)
        else:
            self._apply_deletions(store)
        (total,) = self.db.execute("SELECT count(*) FROM record").fetchone()
        query = "SELECT count(*) FROM record WHERE status = ?"
        (self._report.deleted,) = self.db.execute(query, (DELETED,)).fetchone()
        self._report.converted = total - self._report.deleted
        self.db.execute("COMMIT")

    def superseded(self) -> Iterable[tuple[str, str, str]]:
        """The file, path and label of each record that gave way to a later one."""
        return self.db.execute("SELECT file, path, label FROM superseded ORDER BY id")

    def _supersede(self) -> None:
        for statement in (
            """CREATE TEMP TABLE superseded AS SELECT id, file, path, label FROM (
                SELECT id, file, path, label,
                    row_number() OVER (PARTITION BY path ORDER BY stamp DESC, id DESC) AS place
                FROM record
                WHERE path IN (SELECT path FROM record GROUP BY path HAVING count(*) > 1)
            ) WHERE place > 1""",
            "CREATE TEMP TABLE loser AS SELECT id FROM superseded",
            """INSERT INTO version (path, stamp, text)
            SELECT path, stamp, text FROM record AS old WHERE id IN loser AND text NOT IN (
                SELECT text FROM record WHERE path = old.path AND id NOT IN loser)
            GROUP BY path, text ORDER BY min(id)""",
            "DELETE FROM number WHERE record IN loser",
        ):
            self.db.execute(statement)
        self._report.superseded = self.db.execute("DELETE FROM record WHERE id IN loser").rowcount

    def _follow_provider(self, source: OaiSource, store: Records | None) -> None:
        """A provider's latest word holds, whatever 005 says, and is about its own items only."""
        catalogs = [self.records, *([store] if store else [])]
        query = "SELECT stamp, path FROM item WHERE provider = ? AND identifier = ?"
        for identifier, stamp, _, _ in self.db.execute("SELECT * FROM header").fetchall():
            held = [
                row
                for one in catalogs
                for row in one.db.execute(query, (source.provider, identifier))
            ]
            if held and held[0][0] > stamp:
                continue  # it has come back since
            paths = {path for _, path in held[:1]} or {
                # A record that came from a dump is known only by its number.
                path
                for records in filter(None, (self.records, store))
                for path in _named_paths(records, identifier)
                if (not source.scheme or agency_iri(path) or path.startswith(f"{source.scheme}/"))
                and not any(one.db.execute(_IS_HARVESTED, (path,)).fetchone() for one in catalogs)
            }
            if len(paths) != 1:
                cause = "names several records" if paths else "names no record that is loaded"
                self._report.warn(source.name, "", f"{identifier} is deleted, and {cause}")
                continue
            exact = _EXACT + paths.pop()
            if store:
                self._borrow(store, exact)
            self._delete(exact, "")
            self.db.execute(UPSERT_DELETION, (exact, stamp))  # so that an old dump cannot undo it

    def _apply_deletions(self, store: Records | None) -> None:
        """A deletion is remembered, so that it holds whichever of the two is loaded first."""
        headers = self.db.execute("SELECT * FROM header").fetchall()
        for identifier, stamp, file, place in headers:
            if store:
                self._borrow(store, identifier)
            outcome = self._delete(identifier, stamp)
            self._report.warn(file, place, f"OAI-PMH says that {identifier} is deleted; {outcome}")
            if stamp:
                self.db.execute(UPSERT_DELETION, (identifier, stamp))
        for identifier, stamp in self._remembered(store) if store else ():
            self._delete(identifier, stamp)

    def _remembered(self, store: Records) -> Iterable[tuple[str, str]]:
        """The store's deletions that may name a record of this run."""
        every = "SELECT identifier, stamp FROM deletion"
        if not store.capabilities().is_current or not store.db.execute(every).fetchone():
            return store.db.execute(every)
        keys = self.db.execute(
            """SELECT path FROM record UNION ALL SELECT key FROM number
            UNION ALL SELECT substr(path, instr(path, '/') + 1) FROM record"""
        )
        query = f"{every} JOIN deletion_key USING (identifier) WHERE key = ?"
        return sorted({row for key in keys for row in store.db.execute(query, key)})

    def _borrow(self, store: Records, identifier: str) -> None:
        """Takes the stored record into this run, unless the run has a newer one."""
        for path in _named_paths(store, identifier):
            stored = store.stored(path)
            if stored is None or stored.record.deleted:
                continue
            batch = Batch(stored.file)
            batch.add(stored.record, stored.authority)
            own = self.records.stored(path)
            if own and stamp_of(own.record) >= stamp_of(stored.record):
                continue
            if own:
                self.db.execute("DELETE FROM number WHERE record = ?", (own.id,))
                self.db.execute("DELETE FROM record WHERE id = ?", (own.id,))
                self._report.superseded += 1
            self._report.read += 1
            self._rows = self.records.last_id()
            self._insert(batch)

    def _delete(self, identifier: str, stamp: str) -> str:
        paths = _named_paths(self.records, identifier)
        if len(paths) != 1:
            return "it names several records" if paths else "it names no live record that is loaded"
        query = "SELECT status, stamp, text FROM record WHERE path = ?"
        status, revised, text = self.db.execute(query, paths).fetchone()
        if stamp and stamp < revised:
            return f"{paths[0]} was revised later, and is kept"
        if status != DELETED:
            self.db.execute("INSERT INTO version VALUES (NULL, ?, ?, ?)", (paths[0], revised, text))
            self.db.execute(
                "UPDATE record SET status = ?, text = ? WHERE path = ?",
                (DELETED, Record(text).as_deleted().text, paths[0]),
            )
        return f"{paths[0]} is marked as deleted"


UPSERT_DELETION = """INSERT INTO deletion VALUES (?, ?)
    ON CONFLICT (identifier) DO UPDATE SET stamp = max(stamp, excluded.stamp)"""


def merge_headers(incoming: Records, store: Records) -> None:
    """An item that is live again is no longer remembered as deleted."""
    items = "SELECT * FROM item"
    store.db.executemany(
        "INSERT OR REPLACE INTO item VALUES (?, ?, ?, ?)", incoming.db.execute(items)
    )
    live = incoming.db.execute("SELECT ? || path FROM item", (_EXACT,))
    store.db.executemany("DELETE FROM deletion WHERE identifier = ?", live)
    store.db.executemany(UPSERT_DELETION, incoming.db.execute("SELECT * FROM deletion"))


def index_deletions(source: Records, store: Records) -> None:
    """Files each deletion under every path, id and number that `_named_paths` would try."""
    for (identifier,) in source.db.execute("SELECT identifier FROM deletion"):
        keys = {cited_path(identifier, ""), identifier.removeprefix(_EXACT)}
        for number in _endings(identifier):
            keys |= {lccn_path(number) or "", safe(number), control_number_key(number)}
        rows = [(key, identifier) for key in keys if key]
        store.db.executemany("INSERT OR IGNORE INTO deletion_key VALUES (?, ?)", rows)


def _endings(identifier: str) -> Iterable[str]:
    endings = [identifier.rpartition(":")[2], PurePath(identifier.replace(":", "/")).name]
    return filter(None, dict.fromkeys(endings))


def _named_paths(records: Records, identifier: str) -> list[str]:
    """An OAI identifier is a record's IRI, or ends with its number."""
    if (path := identifier.removeprefix(_EXACT)) != identifier:
        return [path] if records.at_path(path) else []
    for number in _endings(identifier):
        paths = {cited_path(identifier, ""), lccn_path(number) or ""}
        paths |= {f"{scheme}/{safe(number)}" for scheme in records.schemes()}
        found = {path for path in paths if records.at_path(path)}
        found |= {holder.path for holder, _ in records.with_number(control_number_key(number))}
        if found:
            return sorted(found)
    return []
