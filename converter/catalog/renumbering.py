"""Finds a record that has come under a new number, such as a local name that gains an LCCN.

The path that it leaves goes into the run's table `former_path`. Merging then removes the store's
record at that path, and the path's IRI redirects to the successor.
"""

from collections.abc import Iterator
from typing import NamedTuple

from converter.catalog.records import Records, path_in_scheme
from converter.marc.headings.identity import control_number_key, numbers_of
from converter.marc.headings.numbers import safe
from converter.marc.readers.batch import is_future
from converter.marc.record import Record
from vocab.schemes import LC_SCHEMES, agency_iri

_AGENCY_SCHEMES = {*LC_SCHEMES, "gnd"}
_COLUMNS = "id, path, stamp, key, text"
_WITH_CONTROL_NUMBER = f"""SELECT {_COLUMNS} FROM record
    WHERE id IN (SELECT record FROM number WHERE key = ?)
    OR path IN (SELECT name || '/' || ? FROM scheme)"""
WITH_FORMER_PATHS = """WITH RECURSIVE own (path) AS (
    SELECT ? UNION SELECT former_path.path FROM former_path JOIN own ON successor = own.path)"""


class NumberedVersion(NamedTuple):
    """One version of a record, from the run or from the store."""

    id: int
    path: str
    stamp: str
    heading_key: str
    text: str

    @property
    def record(self) -> Record:
        return Record(self.text)


def with_control_number(records: Records, number: str) -> list[NumberedVersion]:
    """Returns the records of any scheme that have this 001."""
    rows = records.db.execute(_WITH_CONTROL_NUMBER, (control_number_key(number), safe(number)))
    versions = map(NumberedVersion._make, rows)
    return [version for version in versions if _control(version, "001") == number]


def _control(version: NumberedVersion, tag: str) -> str:
    return version.record.control(tag).strip()


def is_same_record(one: NumberedVersion, other: NumberedVersion) -> bool:
    """Tells whether two versions that have one 001, and different paths, are of one record."""
    from_agencies = sum(bool(agency_iri(version.path)) for version in (one, other))
    if not from_agencies or _control(one, "003") != _control(other, "003"):
        return False  # two local schemes were kept apart on purpose
    if from_agencies == 1 and _control(one, "003"):
        return True
    # Without 003, or with two LCCNs, the 001 may be that of two systems. More must agree.
    return (
        bool(one.heading_key and one.heading_key == other.heading_key)
        or (other.path, True) in numbers_of(one.record, one.path)
        or (one.path, True) in numbers_of(other.record, other.path)
    )


def find_former_paths(run: Records, store: Records | None) -> None:
    """Fills the run's `former_path`. The run must still have its superseded records."""
    numbers = _shared_in_run(run)
    if store:
        _repeat_former_paths(run, store)
        numbers.update(_shared_with_store(run, store))
    for number in sorted(numbers):
        _Rivals(run, store, number).decide()


def _shared_in_run(run: Records) -> set[str]:
    """Returns the 001s that the run may have under several paths."""
    agencies = run.schemes().keys() & _AGENCY_SCHEMES
    if not agencies:
        return set()
    run.db.create_function("safe", 1, safe, deterministic=True)
    numbers = "SELECT substr(key, 5) FROM number WHERE key GLOB '001 *' GROUP BY key HAVING"
    found = run.db.execute(f"{numbers} count(*) > 1").fetchall()
    for local in (run.schemes().keys() - agencies) | run.named_schemes():
        is_there = "EXISTS (SELECT 1 FROM record WHERE path = ? || safe(substr(number.key, 5)))"
        found += run.db.execute(f"{numbers} {is_there}", (f"{local}/",))
        for agency in agencies - {local}:  # where the 001 is the agency's own number
            found += run.db.execute(
                f"""SELECT substr(path, length(?1) + 2) AS own FROM record
                WHERE {path_in_scheme()}
                AND EXISTS (SELECT 1 FROM record AS other WHERE other.path = ?2 || '/' || own)""",
                (local, agency),
            )
    return {number for (number,) in found}


def _shared_with_store(run: Records, store: Records) -> Iterator[str]:
    """Yields the 001s of new or changed records that the store has under another path."""
    if _AGENCY_SCHEMES.isdisjoint(run.schemes() | store.schemes()):
        return
    is_stored = "SELECT 1 FROM record WHERE path = ? AND text = ?"
    for path, text in run.db.execute("SELECT path, text FROM record"):
        number = Record(text).control("001").strip()
        if (
            number
            and not store.db.execute(is_stored, (path, text)).fetchone()
            and any(version.path != path for version in with_control_number(store, number))
        ):
            yield number


def _repeat_former_paths(run: Records, store: Records) -> None:
    """Copies the store's former paths to the run, so an old export cannot bring them back."""
    if not store.db.execute("SELECT 1 FROM former_path").fetchone():
        return
    latest = "SELECT path, max(stamp) FROM record WHERE path NOT IN forced GROUP BY path"
    left = "SELECT * FROM former_path WHERE path = ? AND stamp >= ?"
    rows = [row for key in run.db.execute(latest) for row in store.db.execute(left, key)]
    run.db.executemany("INSERT INTO former_path VALUES (?, ?, ?)", rows)


class _Rank(NamedTuple):
    """Orders the versions of a record. The greatest is the latest."""

    is_forced: bool
    stamp: str
    has_agency_number: bool
    order_in_run: int


class _Rivals:
    """The versions that have one 001. A path is left if a later one of its record has another."""

    def __init__(self, run: Records, store: Records | None, number: str) -> None:
        self._run, self._store = run, store
        own = with_control_number(run, number)
        own = [version for version in own if not run.successor(version.path)]
        stored = with_control_number(store, number) if store else []
        self._ranked = [(self._rank(version, True), version) for version in own]
        self._ranked += [(self._rank(version, False), version) for version in stored]

    def _rank(self, version: NumberedVersion, is_new: bool) -> _Rank:
        return _Rank(
            is_new and self._run.is_forced(version.path),
            "" if is_future(version.stamp) else version.stamp,
            bool(agency_iri(version.path)),
            version.id if is_new else 0,
        )

    def _latest_at(self, path: str) -> tuple[_Rank, NumberedVersion]:
        query = f"SELECT {_COLUMNS} FROM record WHERE path = ?"
        return max(
            (self._rank(version, records is self._run), version)
            for records in filter(None, (self._run, self._store))
            for version in map(NumberedVersion._make, records.db.execute(query, (path,)))
        )

    def decide(self) -> None:
        for path in {version.path for _, version in self._ranked}:
            rank, latest = self._latest_at(path)
            later = [
                (other_rank, other)
                for other_rank, other in self._ranked
                if other_rank > rank
                and other.path != path
                and _control(other, "001") == _control(latest, "001")
                and is_same_record(latest, other)
            ]
            if later:
                latest_rank, successor = max(later)
                # An agency's own later versions may still come, from elsewhere.
                stamp = rank.stamp if agency_iri(path) else latest_rank.stamp
                self._run.db.execute(
                    "INSERT OR REPLACE INTO former_path VALUES (?, ?, ?)",
                    (path, stamp, successor.path),
                )


def final_successor(records: Records, path: str) -> str:
    """Follows `former_path` as far as it leads."""
    seen = {path}
    while (successor := records.successor(path)) and successor not in seen:
        seen.add(path := successor)
    return path


def with_former_paths(records: Records, path: str) -> set[str]:
    """Returns a path, and all those that lead to it."""
    return {own for (own,) in records.db.execute(f"{WITH_FORMER_PATHS} SELECT * FROM own", (path,))}
