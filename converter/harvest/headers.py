"""Brings a provider's items up to date with the headers of one list, and the records with them."""

import re
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from converter.catalog import replacing
from converter.catalog.deletions import Headers
from converter.catalog.records import Records
from converter.errors import InputError
from converter.harvest.file_records import FileRecords
from converter.harvest.items import Item, Items, encoded
from converter.harvest.paths import LostPath, Paths
from converter.harvest.sources import OaiSource, remember
from converter.marc.readers.batch import Batch, Row, is_future, stamp_of
from converter.marc.record import Record
from converter.report import Report

_TABLES = (
    "listed (identifier, stamp, record)",  # every header in order; a deleted one has no record
    "taken (identifier PRIMARY KEY, record) WITHOUT ROWID",  # the records that stay in the run
    f"lost_path ({', '.join(LostPath._fields)})",
)


class Listing(NamedTuple):
    """What is known of a list, apart from its pages."""

    source: OaiSource  # as it will be once the list is loaded
    is_update: bool = False  # it has only what changed since some time
    is_whole: bool = False  # what it lacks is deleted
    shortfall: str = ""  # why it may be incomplete
    since: str | None = None  # an item from before this time is of the overlap with the last list


def _precedes(stamp: str, known: Item) -> bool:
    """Tells whether a datestamp is older than an item's. One from the future was a mistake."""
    return "" < stamp < known.stamp and not is_future(known.stamp)


class ListHeaders(Headers):
    def __init__(self, listing: Listing, records: Records, report: Report) -> None:
        super().__init__(records, report)
        self._listing, self._source = listing, listing.source
        self._going = self._live = 0  # records that a whole list lacks, of how many
        self._has_unlisted = False  # an item leaves the set, though its record may stay
        for table in _TABLES:
            self.db.execute(f"CREATE TEMP TABLE {table}")
        remember(records, listing.source)

    def add(self, batch: Batch) -> None:
        """Notes a batch's headers. Its records are the catalog's last, in its items' order."""
        rows = enumerate(map(Row._make, batch.rows), self.records.last_id() - len(batch.rows) + 1)
        headers: list[tuple[str, str, int | None]] = [
            (identifier, stamp, None) for identifier, stamp, _ in batch.deletions
        ]
        for identifier, stamp, path in batch.items:
            headers.append((identifier, stamp, next(at for at, row in rows if row.path == path)))
        self.db.executemany(
            "INSERT INTO listed VALUES (?, ?, ?)", (header for header in headers if header[0])
        )

    def choose(self, store: Records | None) -> None:
        """Updates the items, and leaves the run one record for each path that is to change."""
        self._items = items = Items(self._source, self.records, store)
        self._paths = paths = Paths(items, self.report, self._listing.is_update)
        self.db.execute("CREATE INDEX temp.listed_order ON listed (identifier, stamp)")
        self._from_files = FileRecords(items, store, self.report) if store else None
        # Live items come first, since they show what the provider supplies.
        for identifier, stamp, record in self._latest():
            if record:
                self._take(identifier, stamp, record)
        for identifier, stamp, record in self._latest():
            if not record:
                self._delete_item(identifier, stamp)
        if self._listing.is_whole:
            self._delete_unlisted_items()
        self.db.execute(
            "CREATE TEMP TABLE touched AS SELECT path FROM item UNION SELECT path FROM lost_path"
        )
        for (path,) in self.db.execute("SELECT path FROM touched"):
            paths.choose(path)
        self._drop_other_records()
        # An item that has moved comes first, so that its old path redirects.
        for row in self.db.execute("SELECT * FROM lost_path ORDER BY new_path IS NULL"):
            lost = LostPath._make(row)
            if paths.give_up(lost) and not (lost.stamp or lost.new_path):
                self._going += 1
        if self._from_files and self._listing.is_whole:
            for stored in self._from_files.missing():
                self._going += paths.delete(stored, "")

    def apply(self, store: Records | None) -> None:
        self._paths.correct_guesses()

    def require_safe(self) -> None:
        """Refuses to delete what a whole list lacks, if the list may be incomplete."""
        if not (self._listing.is_whole and (self._going or self._has_unlisted)):
            return
        if self._listing.shortfall:
            raise InputError(
                f"--replace needs the whole list, and {self._listing.shortfall}. {replacing.REMEDY}"
            )
        replacing.require_readable(self.report)
        live = max(self._live, self._going + self.report.converted)
        replacing.require_small_share(self._going, live, "this source")

    def _latest(self) -> Iterator[tuple[str, str, int | None]]:
        """Yields each item's last header. One that changes while it is listed may come twice."""
        rows = self.db.execute("SELECT * FROM listed ORDER BY identifier, stamp, rowid")
        for _, (*_, last) in groupby(rows, itemgetter(0)):
            yield last

    def _is_outdated(self, known: Item, stamp: str) -> bool:
        """Tells whether a header is older than the one that this source sent before."""
        may_be_other_sets = self._items.has_other_sets
        return _precedes(stamp, known) and not (self._listing.is_whole or may_be_other_sets)

    def _is_repeated(self, known: Item, stamp: str, revised: str, text: str) -> bool:
        """Tells whether an item is in the overlap, and is as it is known.

        An item can change twice within one datestamp, and its 005 need not show that. So its text
        is compared.
        """
        if not (stamp == known.stamp != "" and self._items.own_set in self._items.sets_of(known)):
            return False
        is_overlap = stamp < re.sub(r"\D", "", self._listing.since or "")
        return is_overlap and self._items.has_had(known, revised, text)

    def _other_sets(self, known: Item) -> frozenset[str]:
        """Returns the sets, apart from this source's, that keep an item live.

        Sets that were only presumed end with the first header: a change reaches every list.
        """
        if known.revised is None:
            return frozenset()
        return self._items.sets_of(known) - {self._items.own_set}

    def _take(self, identifier: str, stamp: str, record: int) -> None:
        known = self._items.stored(identifier)
        if known and self._is_outdated(known, stamp):
            return
        query = "SELECT path, stamp, text FROM record WHERE id = ?"
        path, revised, text = self.db.execute(query, (record,)).fetchone()
        if known and self._is_repeated(known, stamp, revised, text):
            self.report.read -= 1  # it is no news, and must not undo a later correction
            return
        others = self._other_sets(known) if known else frozenset()
        sets = encoded(others | {self._items.own_set})
        item = Item(self._source.provider, identifier, stamp, path, revised, sets, None)
        if self._items.was_purged(text):
            self._pass_over_purged(item, known, Record(text))
            return
        if known and others and _precedes(stamp, known):  # another set's list had a later version
            self._items.save(known._replace(sets=sets))
            return
        self._items.save(item)
        self.db.execute("INSERT INTO taken VALUES (?, ?)", (identifier, record))
        if known and known.path != path and not known.is_deleted:
            self._note_lost(LostPath(known.path, identifier, stamp, known.text is None, path))

    def _pass_over_purged(self, item: Item, known: Item | None, record: Record) -> None:
        """Notes whether an item is live, without taking its record, which was purged."""
        self.report.read -= 1
        if record.deleted:
            self._delete_item(item.identifier, item.stamp)
            return
        cause = f"{item.identifier} is passed over, since this version of {item.path} was purged"
        self.report.warn(self._source.name, "", cause, "harvest")
        # The item keeps the corrected record live. Without a 005, it outranks no other.
        self._items.save(known._replace(sets=item.sets) if known else item._replace(revised=""))

    def _delete_item(self, identifier: str, stamp: str) -> None:
        if known := self._items.stored(identifier):
            if not self._is_outdated(known, stamp):
                self._leave_set(known, self._other_sets(known), stamp or known.stamp)
            return
        found = (
            self._from_files.deleted_by(identifier, stamp)
            if self._from_files
            else "names no record that is loaded"
        )
        if isinstance(found, str):
            cause = f"{identifier} is deleted, and {found}"
            self.report.warn(self._source.name, "", cause, "deletion-header")
            return
        path, revised = found.authority.path, stamp_of(found.record)
        item = Item(self._source.provider, identifier, stamp, path, revised, None, None)
        self._leave_set(item, frozenset(), stamp)

    def _delete_unlisted_items(self) -> None:
        is_listed = "SELECT 1 FROM listed WHERE identifier = ?"
        for item in self._items.stored_in_source():
            self._live += 1
            if not self.db.execute(is_listed, (item.identifier,)).fetchone():
                self._has_unlisted = True
                self._leave_set(item, self._items.sets_of(item) - {self._items.own_set}, "")

    def _leave_set(self, item: Item, others: frozenset[str], stamp: str) -> None:
        if others:
            self._items.save(item._replace(sets=encoded(others)))
            return
        latest = stamp if stamp and not _precedes(stamp, item) else item.stamp
        self._items.save(item._replace(stamp=latest, sets=encoded(others), text=None))
        if not item.is_deleted:
            self._note_lost(LostPath(item.path, item.identifier, stamp, item.text is None))

    def _note_lost(self, lost: LostPath) -> None:
        self.db.execute("INSERT INTO lost_path VALUES (?, ?, ?, ?, ?)", lost)

    def _drop_other_records(self) -> None:
        others = "SELECT record FROM listed WHERE record NOT NULL EXCEPT SELECT record FROM taken"
        self.db.execute(f"CREATE TEMP TABLE dropped AS {others}")
        self.db.execute("DELETE FROM number WHERE record IN dropped")
        self.db.execute("DELETE FROM record WHERE id IN dropped")
