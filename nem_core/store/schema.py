"""The store's format: tables made from the registry, and the version that names their shape."""

import hashlib
from collections.abc import Callable
from pathlib import Path

import duckdb

from nem_core.errors import StoreError
from nem_core.tables import STORED, Kind

FORMAT_VERSION = 3
# A fingerprint of the declared tables and columns. A store that records another gets whichever it lacks.
SHAPE = hashlib.sha256(repr([(table.name, list(table.columns)) for table in STORED]).encode()).hexdigest()[:16]

_SQL_TYPES = {Kind.TEXT: "VARCHAR", Kind.NUMBER: "DOUBLE", Kind.INTEGER: "INTEGER"}
_RECORD = """
    CREATE TABLE IF NOT EXISTS files (name VARCHAR, digest VARCHAR, edition VARCHAR);
    CREATE TABLE IF NOT EXISTS file_parts
        (digest VARCHAR, table_name VARCHAR, first TIMESTAMP, last TIMESTAMP, runs VARCHAR[])"""


def stored_version(db: duckdb.DuckDBPyConnection, path: Path) -> int:
    """The file's format version, or 0 if it only lacks tables or columns. Refuses a file that is not ours."""
    try:
        about = db.sql("FROM nemscope").to_arrow_table().to_pylist()[0]
        version: int = about["format_version"]
    except (duckdb.CatalogException, LookupError):
        if db.execute("SELECT 1 FROM duckdb_tables()").fetchall():
            raise StoreError(
                f"{path} is a database, but not a NEMscope store. It was left as it is. Choose another with --store."
            ) from None
        return 0
    if version > FORMAT_VERSION:
        raise StoreError(
            f"{path} was written by a newer NEMscope (store format {version}; this one reads {FORMAT_VERSION}). "
            "It was left as it is. Upgrade NEMscope, or choose another store with --store."
        )
    if version == FORMAT_VERSION and about.get("shape") != SHAPE:
        return 0
    return version


def upgrade(db: duckdb.DuckDBPyConnection, version: int) -> None:
    """Bring an empty or older store to the current format, inside the caller's transaction."""
    for step in range(version or FORMAT_VERSION, FORMAT_VERSION):
        MIGRATIONS[step](db)
    db.execute(
        "CREATE OR REPLACE TABLE nemscope AS SELECT ? AS format_version, ? AS shape, uuid() AS revision",
        [FORMAT_VERSION, SHAPE],
    )
    db.execute(_RECORD)
    # The files may hold what the store had no place for, so they must be allowed to load again.
    db.execute("UPDATE files SET edition = NULL")
    _add_what_is_lacking(db)


def _add_what_is_lacking(db: duckdb.DuckDBPyConnection) -> None:
    listing = "SELECT table_name, list(column_name) FROM duckdb_columns() WHERE NOT internal GROUP BY 1"
    present = dict(db.execute(listing).fetchall())
    for table in STORED:
        columns = {name: f"{name} {_SQL_TYPES.get(kind, 'TIMESTAMP')}" for name, kind in table.columns.items()}
        for stored in (table.name, table.originals):
            if stored not in present:
                db.execute(f"CREATE TABLE {stored} ({', '.join(columns.values())})")
                continue
            for name, definition in columns.items():
                if name not in present[stored]:
                    db.execute(f"ALTER TABLE {stored} ADD COLUMN {definition}")


def _rename_format_1(db: duckdb.DuckDBPyConnection) -> None:
    """Format 1 keeps the original rows in a second schema, and has other names for two tables."""
    renamed = {"LOCAL_PRICE_COVER": "LOCAL_PRICE_INTERVALS", "STATUS_COVER": "FIRST_STATUS_INTERVALS"}
    for (name,) in db.execute("SELECT table_name FROM duckdb_tables() WHERE schema_name = 'rivals'").fetchall():
        db.execute(f"CREATE TABLE {renamed.get(name, name)}_ORIGINALS AS FROM rivals.{name}")
    db.execute("DROP SCHEMA rivals CASCADE")
    for old, new in renamed.items():
        db.execute(f"ALTER TABLE {old} RENAME TO {new}")


def _rebuild_record_of_format_2(db: duckdb.DuckDBPyConnection) -> None:
    """Format 2 does not say which readers read a file, so none is whole. Names still mark the sample.

    Nor does it say who asked for a forecast run. So each is recorded under no file, which keeps it from expiring.
    """
    db.execute(f"ALTER TABLE files RENAME TO old_files; {_RECORD}")
    db.execute("INSERT INTO files (name) SELECT DISTINCT name FROM old_files; DROP TABLE old_files")
    for table, run in (("P5MIN_REGIONSOLUTION", "RUN_DATETIME"), ("PREDISPATCHPRICE", "PREDISPATCHSEQNO")):
        if db.execute("FROM duckdb_tables() WHERE table_name = ?", [table]).fetchall():  # format 1 has no forecasts
            runs = f"SELECT '{table}', list(DISTINCT {run}::VARCHAR) FROM {table}"
            db.execute(f"INSERT INTO file_parts (table_name, runs) {runs}")


# MIGRATIONS[n] turns format n into n + 1. It need not add tables or columns, since `upgrade` does.
MIGRATIONS: dict[int, Callable[[duckdb.DuckDBPyConnection], None]] = {
    1: _rename_format_1,
    2: _rebuild_record_of_format_2,
}
