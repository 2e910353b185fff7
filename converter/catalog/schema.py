"""The catalog's tables, and connections to it."""

import os
import sqlite3
from pathlib import Path

from converter.errors import StoreError

# The layout of a store. A change needs a new number and a tested migration.
FORMAT_VERSION = 2
APPLICATION_ID = 0x4D415554  # "MAUT"

# What was loaded. Everything else can be made again from these.
SOURCE_TABLES = {
    "setting": "(name TEXT PRIMARY KEY, value) WITHOUT ROWID",
    "scheme": "(id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE)",
    "record": """(id INTEGER PRIMARY KEY, path TEXT, type TEXT, status TEXT, label TEXT, form TEXT,
        key TEXT, stamp TEXT, file TEXT, text TEXT)""",
    "number": "(record INTEGER, key TEXT, cancelled INTEGER)",
    "version": "(id INTEGER PRIMARY KEY, path TEXT, stamp TEXT, text TEXT)",
    "deletion": "(identifier TEXT PRIMARY KEY, stamp TEXT) WITHOUT ROWID",
    "change": "(id INTEGER PRIMARY KEY, record INTEGER, kind TEXT, time INTEGER)",
}
# The vocabularies that are linked to. A store of format 1 lacks them.
VOCABULARY_TABLES = {
    "concept": "(vocabulary TEXT, form TEXT, iri TEXT, label TEXT, language TEXT)",
    "broader": "(vocabulary TEXT, iri TEXT, above TEXT)",
}
SOURCE_TABLES |= VOCABULARY_TABLES
SOURCE_INDEXES = {
    "record_path": "record(path)",
    "record_key": "record(key)",
    "number_key": "number(key)",
    "number_record": "number(record)",
    "version_path": "version(path)",
    "concept_form": "concept(form)",
    "concept_iri": "concept(iri)",
    "broader_iri": "broader(iri)",
}

# What the graph says that no single record owns (see shared_nodes.py).
GRAPH_TABLES = {
    "cited": """(node TEXT, label TEXT, vocabulary TEXT, uses INTEGER,
        PRIMARY KEY (node, label, vocabulary)) WITHOUT ROWID""",
    # How many records imply a triple about another node, and whether that node's record states it.
    "implied": """(subject TEXT, predicate TEXT, object TEXT, implied INTEGER, stated INTEGER,
        PRIMARY KEY (subject, predicate, object)) WITHOUT ROWID""",
}

# What only a store needs. `dependency` holds a checksum of each key that a record looked up.
STORE_TABLES = {
    "dependency": "(key INTEGER, record INTEGER, PRIMARY KEY (key, record)) WITHOUT ROWID",
    # Where a heading that was once unlinked now leads.
    "moved": "(hash TEXT, node TEXT, uses INTEGER, PRIMARY KEY (hash, node)) WITHOUT ROWID",
    "tally": """(scheme TEXT, type TEXT, status TEXT, records INTEGER,
        PRIMARY KEY (scheme, type, status)) WITHOUT ROWID""",
    "entry": """(shelf INTEGER, key TEXT, record INTEGER, role INTEGER, label TEXT,
        PRIMARY KEY (shelf, key, record, role)) WITHOUT ROWID""",
    "census": """(property TEXT, class TEXT, value TEXT, triples INTEGER,
        PRIMARY KEY (property, class, value)) WITHOUT ROWID""",
    "label": "(owner INTEGER PRIMARY KEY, terms TEXT)",
}

# The fields of an Authority and of a Row. A released store's `form` begins with the two digits
# of the heading's kind.
AUTHORITY_COLUMNS = "path, type, status, label, substr(form, 1, 2), substr(form, 3)"
RECORD_COLUMNS = "path, type, status, label, form, key, stamp, file, text"

_CACHE_KIB = 32 * 1024
_JOURNAL_BYTES = 64 << 20
_BUSY_SECONDS = 30
Connection = sqlite3.Connection


def create(db: Connection, tables: dict[str, str]) -> None:
    for name, columns in tables.items():
        db.execute(f"CREATE TABLE {name} {columns}")


def index_sources(db: Connection) -> None:
    for name, columns in SOURCE_INDEXES.items():
        db.execute(f"CREATE INDEX IF NOT EXISTS {name} ON {columns}")


def _connect(path: Path, parameters: str) -> Connection:
    uri = f"{path.absolute().as_uri()}?{parameters}"
    return sqlite3.connect(
        uri, uri=True, isolation_level=None, check_same_thread=False, timeout=_BUSY_SECONDS
    )


def scratch(path: Path, page_size: int = 4096) -> Connection:
    """A database that is thrown away if the run fails, and so needs no journal."""
    db = _connect(path, "mode=rwc")
    db.executescript(
        f"""PRAGMA page_size = {page_size};
        PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA secure_delete = OFF;
        PRAGMA cache_size = -{_CACHE_KIB};
        PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT_VERSION};"""
    )
    return db


def frozen(path: Path) -> Connection:
    """A database that nothing is writing. It takes no locks, so it works on shared storage too."""
    return _connect(path, "immutable=1")


def _reading_mode(path: Path) -> str:
    # Reading through the write-ahead log needs files beside the catalog. Where none can be made
    # and there is no log, nothing can be writing either.
    unwritable = not os.access(path.parent, os.W_OK) and not Path(f"{path}-wal").exists()
    return "immutable=1" if unwritable else "mode=ro"


def reader(path: Path) -> Connection:
    return _checked(_connect(path, _reading_mode(path)), path)


def writer(path: Path) -> Connection:
    db = _checked(_connect(path, "mode=rw"), path)
    db.executescript(
        f"""PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = ON;
        PRAGMA journal_size_limit = {_JOURNAL_BYTES}; PRAGMA cache_size = -{_CACHE_KIB};"""
    )
    return db


def format_of(db: Connection) -> int:
    (version,) = db.execute("PRAGMA user_version").fetchone()
    return int(version)


def _checked(db: Connection, path: Path) -> Connection:
    try:
        (application,) = db.execute("PRAGMA application_id").fetchone()
        version = format_of(db)
    except sqlite3.DatabaseError as error:
        db.close()
        raise StoreError(f"{path} cannot be read ({error}). Restore it from a backup.") from None
    if version > FORMAT_VERSION:
        db.close()
        raise StoreError(
            f"The store {path.parent} has format {version}, which is newer than this marcauth"
            f" reads (format {FORMAT_VERSION}). Upgrade marcauth to open it."
        )
    if application != APPLICATION_ID:
        db.close()
        raise StoreError(f"{path} is not a marcauth catalog.")
    return db


def copy_tables(source: Path, db: Connection, more: dict[str, str] | None = None) -> None:
    """Copies another catalog's source tables and `more`, as they are at one moment, into `db`."""
    tables = SOURCE_TABLES | (more or {})
    create(db, tables)
    index_sources(db)  # with the same indexes on both sides, SQLite copies them without sorting
    db.execute("ATTACH ? AS source", (f"{source.absolute().as_uri()}?{_reading_mode(source)}",))
    db.execute("BEGIN")
    present = {name for (name,) in db.execute("SELECT name FROM source.sqlite_schema")}
    for table in filter(present.__contains__, tables):
        db.execute(f"INSERT INTO main.{table} SELECT * FROM source.{table}")
    db.execute("COMMIT")
    db.execute("DETACH source")
