"""The store's format: tables made from the registry, and the version that names their shape."""

from collections.abc import Callable
from pathlib import Path

import duckdb

from nem_core.errors import StoreError
from nem_core.tables import STORED, Kind

FORMAT_VERSION = 1
# MIGRATIONS[n] turns format n into n + 1. A new table needs only an entry that does nothing,
# because `upgrade` creates whichever tables are absent. A new column needs an ALTER TABLE.
MIGRATIONS: dict[int, Callable[[duckdb.DuckDBPyConnection], None]] = {}

_SQL_TYPES = {Kind.TEXT: "VARCHAR", Kind.NUMBER: "DOUBLE", Kind.INTEGER: "INTEGER"}


def stored_version(db: duckdb.DuckDBPyConnection, path: Path) -> int:
    """The file's format version, or 0 if it is empty. Refuses a file that is not ours to read."""
    try:
        version: int = db.execute("SELECT format_version FROM nemscope").fetchall()[0][0]
    except (duckdb.CatalogException, duckdb.BinderException, IndexError):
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
    return version


def upgrade(db: duckdb.DuckDBPyConnection, version: int) -> None:
    """Bring an empty or older store to the current format, inside the caller's transaction."""
    for step in range(version or FORMAT_VERSION, FORMAT_VERSION):
        MIGRATIONS[step](db)
    db.execute("CREATE OR REPLACE TABLE nemscope AS SELECT ? AS format_version, uuid() AS revision", [FORMAT_VERSION])
    db.execute("CREATE TABLE IF NOT EXISTS files (name VARCHAR, digest VARCHAR, first TIMESTAMP, last TIMESTAMP)")
    db.execute("CREATE SCHEMA IF NOT EXISTS rivals")
    for table in STORED:
        columns = ", ".join(f"{name} {_SQL_TYPES.get(kind, 'TIMESTAMP')}" for name, kind in table.columns.items())
        db.execute(f"CREATE TABLE IF NOT EXISTS main.{table.name} ({columns})")
        db.execute(f"CREATE TABLE IF NOT EXISTS rivals.{table.name} ({columns})")
