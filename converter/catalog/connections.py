"""Opens, checks and copies the catalog's file."""

import os
import sqlite3
import time
from contextlib import closing, suppress
from functools import cache
from pathlib import Path
from typing import Any

from converter.catalog.schema import SOURCE_TABLES, Connection, create, index_sources
from converter.errors import DamageError, MarcauthError, StoreError
from converter.process import owns_process
from converter.store_formats import FORMAT_VERSION, STAND_INS, WIDENED_TABLES, Capabilities

APPLICATION_ID = 0x4D415554  # "MAUT"

_CACHE_KIB = 32 * 1024
_JOURNAL_BYTES = 64 << 20
_BUSY_SECONDS = 30
_COPIED_SHARE = 0.7  # of a catalog, which is all but its search indexes

_OLDEST_SQLITE = (3, 35)  # for ON CONFLICT without a target; the trigram tokenizer came in 3.34
# What can be left out when SQLite is built.
_NEEDED = {
    "FTS5": "CREATE VIRTUAL TABLE word USING fts5(a)",
    "FTS5's trigram tokenizer": "CREATE VIRTUAL TABLE trigram USING fts5(a, tokenize = 'trigram')",
    "the JSON functions": "SELECT value FROM json_each('[]')",
    "window functions": "SELECT row_number() OVER ()",
}

OVERWRITTEN = "The store was written to while it was being read. Try again."


class ReadConnection(Connection):
    """A connection that only reads a store's catalog."""

    is_stopped = False
    format: int  # the store's format when its stand-ins were made
    path: Path
    unlocked_at: tuple[int, ...] | None  # see `_unlocked_at`

    def execute(self, sql: str, parameters: Any = (), /) -> sqlite3.Cursor:
        if self.is_stopped:
            raise sqlite3.OperationalError("interrupted")
        return Connection.execute(self, sql, parameters)

    def stop(self) -> None:
        self.is_stopped = True
        self.interrupt()

    def follows_writers(self) -> bool:
        """Tells whether this connection's next transaction would see the latest load."""
        return self.unlocked_at is None or self.unlocked_at == _unlocked_at(self.path)

    def follow_format(self) -> bool:
        """Changes the stand-ins if a load has changed the format, which ends the transaction."""
        if self.format == (version := format_of(self)):
            return False
        self.rollback()
        _make_stand_ins(self, version)
        self.format = version
        return True

    def was_overwritten(self) -> bool:
        return self.unlocked_at is not None and self.unlocked_at != _version_of(self.path)


@cache
def require_sqlite() -> None:
    remedy = "Use a Python that is built with a newer or fuller SQLite."
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise MarcauthError(
            f"marcauth needs SQLite {'.'.join(map(str, _OLDEST_SQLITE))} or later,"
            f" and this Python has {sqlite3.sqlite_version}. {remedy}"
        )
    with closing(sqlite3.connect(":memory:")) as db:
        for name, statement in _NEEDED.items():
            try:
                db.execute(statement)
            except sqlite3.OperationalError:
                raise MarcauthError(f"This Python's SQLite lacks {name}. {remedy}") from None


def _connect(path: Path, parameters: str, kind: type[Connection] = Connection) -> Connection:
    require_sqlite()
    uri = f"{path.absolute().as_uri()}?{parameters}"
    options: dict[str, Any] = {"isolation_level": None, "check_same_thread": False}
    return sqlite3.connect(uri, uri=True, timeout=_BUSY_SECONDS, factory=kind, **options)


def scratch(path: Path, page_size: int = 4096) -> Connection:
    """Opens a database that is thrown away if the run fails, and so needs no journal."""
    db = _connect(path, "mode=rwc")
    if owns_process.is_set():
        # SQLite's sorts then spill into the folder whose free space was checked.
        # Once the folder is gone, SQLite goes back to the system's.
        with suppress(UnicodeEncodeError):
            folder = str(path.absolute().parent).replace("'", "''")
            db.execute(f"PRAGMA temp_store_directory = '{folder}'")
    db.executescript(
        f"""PRAGMA page_size = {page_size};
        PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA secure_delete = OFF;
        PRAGMA cache_size = -{_CACHE_KIB};
        PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT_VERSION};"""
    )
    return db


def frozen(path: Path) -> Connection:
    """Opens a database that nothing is writing. It takes no locks, so shared storage works too."""
    return _connect(path, "immutable=1")


def _version_of(path: Path) -> tuple[int, ...]:
    with suppress(FileNotFoundError):
        status = path.stat()
        return status.st_ino, status.st_size, status.st_mtime_ns
    return ()


def _unlocked_at(path: Path) -> tuple[int, ...] | None:
    """Returns the file's version if it can only be read without locks, and otherwise None.

    Locks need the write-ahead log's files. A snapshot has none, and not every user can make them.
    Its owner may yet load into it, so such a reader must check that the version has stayed.
    """
    has_locks = Path(f"{path}-wal").exists() or os.access(path.parent, os.W_OK)
    return None if has_locks else _version_of(path)


def _reading_mode(unlocked_at: tuple[int, ...] | None) -> str:
    return "mode=ro" if unlocked_at is None else "immutable=1"


def reader(path: Path) -> ReadConnection:
    unlocked_at = _unlocked_at(path)
    try:
        db = _checked(_connect(path, _reading_mode(unlocked_at), ReadConnection), path)
    except sqlite3.Error as error:
        raise unreadable(path, error) from None
    assert isinstance(db, ReadConnection)
    db.path, db.unlocked_at = path, unlocked_at
    return db


def unreadable(path: Path, error: sqlite3.Error) -> StoreError:
    if not isinstance(error, sqlite3.OperationalError):
        return DamageError("catalog", f"{path} cannot be read ({error})")
    return StoreError(
        f"{path} cannot be read ({error}). This user must be able to read it and {path.name}-wal"
        " and -shm, which `marcauth info` makes when the store's owner runs it."
    )


def writer(path: Path) -> Connection:
    db = _checked(_connect(path, "mode=rw"), path)
    db.executescript(
        f"""PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = ON;
        PRAGMA journal_size_limit = {_JOURNAL_BYTES}; PRAGMA cache_size = -{_CACHE_KIB};"""
    )
    return db


def empty_log(path: Path, seconds: float = _BUSY_SECONDS) -> str | None:
    """Moves the write-ahead log into the catalog, waiting that long for readers.

    Returns the cause if that fails. The caller keeps a reader open, so that the log's files stay.
    """
    deadline = time.monotonic() + seconds
    try:
        with closing(_connect(path, "mode=rw")) as db:
            db.execute(f"PRAGMA busy_timeout = {int(seconds * 1000)}")
            # SQLite waits for readers, but not for another process that is doing the same.
            while (is_busy := db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]) and (
                time.monotonic() < deadline
            ):
                time.sleep(0.05)
    except sqlite3.OperationalError as error:
        return str(error)
    return "a long query, export or snapshot is reading the store" if is_busy else None


def format_of(db: Connection) -> int:
    (version,) = db.execute("PRAGMA user_version").fetchone()
    return int(version)


def _checked(db: Connection, path: Path) -> Connection:
    try:
        (application,) = db.execute("PRAGMA application_id").fetchone()
        version = format_of(db)
    except sqlite3.DatabaseError as error:
        db.close()
        raise unreadable(path, error) from None
    if Capabilities(version).is_too_new:
        db.close()
        raise StoreError(
            f"The store {path.parent} has format {version}, which is newer than this marcauth"
            f" reads (format {FORMAT_VERSION}). Upgrade marcauth to open it."
        )
    if application != APPLICATION_ID:
        db.close()
        raise StoreError(f"{path} is not a marcauth catalog.")
    if Capabilities(version).needs_stand_ins:
        _make_stand_ins(db, version)
    if isinstance(db, ReadConnection):
        db.format = version
    return db


def _make_stand_ins(db: Connection, version: int) -> None:
    """Gives one connection the tables that its store's format lacks. The file is not changed."""
    made = "SELECT type, name FROM temp.sqlite_schema WHERE type IN ('table', 'view')"
    for kind, name in db.execute(made).fetchall():
        db.execute(f"DROP {kind} temp.{name}")
    present = {name for (name,) in db.execute("SELECT name FROM main.sqlite_schema")}
    for name in SOURCE_TABLES.keys() - present:
        db.execute(f"CREATE TEMP TABLE {name} {SOURCE_TABLES[name]}")
    for name, query in WIDENED_TABLES.get(version, {}).items():
        db.execute(f"CREATE TEMP VIEW {name} AS {query.format(db='main')}")
    for statement in STAND_INS.get(version, ()):
        db.execute(statement)


def size_of_copy(source: Path) -> float:
    """Estimates the bytes that `copy_tables` writes."""
    return source.stat().st_size * _COPIED_SHARE


def copy_tables(source: Path, db: Connection, more: dict[str, str] | None = None) -> None:
    """Copies another catalog's source tables and `more`, as they are at one moment, into `db`."""
    tables = SOURCE_TABLES | (more or {})
    create(db, tables)
    index_sources(db)  # with the same indexes on both sides, SQLite copies them without sorting
    unlocked_at = _unlocked_at(source)
    uri = f"{source.absolute().as_uri()}?{_reading_mode(unlocked_at)}"
    db.execute("ATTACH ? AS source", (uri,))
    db.execute("BEGIN")
    present = {name for (name,) in db.execute("SELECT name FROM source.sqlite_schema")}
    (version,) = db.execute("PRAGMA source.user_version").fetchone()
    widened = WIDENED_TABLES.get(version, {})
    for table in filter(present.__contains__, tables):
        query = widened.get(table, f"SELECT * FROM source.{table}").format(db="source")
        db.execute(f"INSERT INTO main.{table} {query}")
    db.execute("COMMIT")
    db.execute("DETACH source")
    if unlocked_at not in (None, _version_of(source)):
        raise StoreError(OVERWRITTEN)
