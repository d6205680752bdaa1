"""Adding and deleting rows, so that the store is the same whatever the order of loading.

Each key has one row. Where files disagree about a key, each column takes its value from the latest
LASTCHANGED that has one. That can be decided in any order only if the original rows are kept, so rows
that disagree are also held, unmerged, in the `rivals` schema.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import duckdb
import pandas as pd
import pyarrow as pa

from nem_core.market import ALL_TIME, DAY, INTERVAL, TRADING_DAY_START, Span
from nem_core.store.database import Store
from nem_core.tables import STORED, Table


@dataclass(frozen=True)
class Incoming:
    """One file's parsed rows for one table."""

    table: Table
    rows: pa.RecordBatchReader
    span: Span


@dataclass(frozen=True)
class ParsedFile:
    name: str
    digest: str
    parts: Iterable[Incoming]


def loaded_files(store: Store) -> pd.DataFrame:
    """The name and digest of each file that was loaded. One that a deletion has cut into has no digest."""
    return store.query("SELECT name, digest FROM files")


def add_file(store: Store, file: ParsedFile) -> None:
    """Merge all of a file's rows in one transaction, streaming them."""
    with store.writing() as db:
        merged = []
        for part in file.parts:
            _merge(db, part)
            merged.append(part)
        _record(db, [replace(file, parts=merged)])


def add_small_files(store: Store, files: Sequence[ParsedFile]) -> None:
    """Merge files that are held in memory, all in one transaction."""
    if not files:
        return
    by_table = defaultdict(list)
    for part in (part for file in files for part in file.parts):
        by_table[part.table].append(part)
    with store.writing() as db:
        for table, parts in by_table.items():
            rows = pa.concat_tables(part.rows.read_all() for part in parts).unify_dictionaries().combine_chunks()
            _merge(db, Incoming(table, rows.to_reader(), Span(*_extent(parts)) if table.time else ALL_TIME))
        _record(db, files)


def _extent(parts: Iterable[Incoming]) -> tuple[Any, Any]:
    spans = [part.span for part in parts if part.table.time]
    return min((span.first for span in spans), default=None), max((span.last for span in spans), default=None)


def _record(db: duckdb.DuckDBPyConnection, files: Sequence[ParsedFile]) -> None:
    values = [value for file in files for value in (file.name, file.digest, *_extent(file.parts))]
    db.execute(f"INSERT INTO files VALUES {', '.join(['(?, ?, ?, ?)'] * len(files))}", values)


def delete_range(store: Store, span: Span) -> dict[str, int]:
    """Delete a range from every dated table, and say how many rows each lost. Standing tables stay."""
    deleted = {}
    with store.writing() as db:
        for table in STORED:
            if table.time:
                inside = _inside(table, _whole_trading_days(span) if table.name == "BIDDAYOFFER_D" else span)
                db.execute(f"DELETE FROM rivals.{table.name} WHERE {inside}")
                deleted[table.name] = db.execute(f"DELETE FROM main.{table.name} WHERE {inside}").fetchall()[0][0]
        # These files are no longer whole in the store, so they must be allowed to load again.
        db.execute("UPDATE files SET digest = NULL WHERE first <= ? AND last >= ?", [span.last, span.first])
    return {name: rows for name, rows in deleted.items() if rows}


def delete_everything(store: Store) -> None:
    with store.writing() as db:
        for name in ("files", *(f"{schema}.{table.name}" for schema in ("main", "rivals") for table in STORED)):
            db.execute(f"DELETE FROM {name}")


def _whole_trading_days(span: Span) -> Span:
    """A day's offer prices serve all of its intervals, so they go only when all of those do."""
    return Span(span.first - INTERVAL - TRADING_DAY_START, span.last - DAY - TRADING_DAY_START)


def _inside(table: Table, span: Span) -> str:
    return f"{table.time} BETWEEN '{span.first}' AND '{span.last}'" if table.time else "true"


def _merge(db: duckdb.DuckDBPyConnection, part: Incoming) -> None:
    table, inside = part.table, _inside(part.table, part.span)
    main, rivals = f"main.{table.name}", f"rivals.{table.name}"
    if db.execute(f"SELECT 1 FROM {rivals} WHERE {inside} LIMIT 1").fetchall():
        # Put the original rows back in place of the merged ones, to be judged again with the newcomers.
        db.execute(f"DELETE FROM {main} a WHERE {inside} AND {_has_key_in(table, rivals)}")
        db.execute(f"INSERT INTO {main} SELECT * FROM {rivals} WHERE {inside}")
        db.execute(f"DELETE FROM {rivals} WHERE {inside}")
    db.register("incoming", part.rows)
    db.execute(f"INSERT INTO {main} BY NAME SELECT * FROM incoming")
    db.unregister("incoming")
    for piece in _pieces(db, table, part.span):
        _settle(db, table, _inside(table, piece))


def _pieces(db: duckdb.DuckDBPyConnection, table: Table, span: Span) -> list[Span]:
    """The span cut into runs of days of about half a million rows, which keeps hash tables small."""
    if not table.time:
        return [ALL_TIME]
    days = db.execute(
        f"SELECT min({table.time}) AS first, max({table.time}) AS last, count(*) AS n FROM main.{table.name} "
        f"WHERE {_inside(table, span)} GROUP BY {table.time}::DATE ORDER BY 1"
    ).df()
    runs = days.groupby(days["n"].cumsum() // 500_000).agg({"first": "min", "last": "max"})
    return [Span(pd.Timestamp(first), pd.Timestamp(last)) for first, last in runs.itertuples(index=False)]


def _settle(db: duckdb.DuckDBPyConnection, table: Table, inside: str) -> None:
    """Reduce each repeated key to one row."""
    main, key = f"main.{table.name}", ", ".join(table.key)
    # Hashes are much quicker to count than keys. A collision costs only the exact pass below.
    if not db.execute(f"SELECT count(*) - count(DISTINCT hash({key})) FROM {main} WHERE {inside}").fetchall()[0][0]:
        return
    db.execute(
        f"CREATE OR REPLACE TEMP TABLE contested AS SELECT DISTINCT * FROM {main} SEMI JOIN "
        f"(SELECT {key} FROM {main} WHERE {inside} GROUP BY ALL HAVING count(*) > 1) USING ({key}) WHERE {inside}"
    )
    db.execute(f"DELETE FROM {main} a WHERE {inside} AND {_has_key_in(table, 'contested')}")
    disagree = f"(SELECT {key} FROM contested GROUP BY ALL HAVING count(*) > 1)"
    db.execute(f"INSERT INTO rivals.{table.name} SELECT * FROM contested SEMI JOIN {disagree} USING ({key})")
    # An undated row counts as the oldest. The fuller row breaks a tie, and the values themselves a further one.
    fullness = " + ".join(f"({name} IS NOT NULL)::INT" for name in table.columns)
    merit = f"LASTCHANGED NULLS FIRST, {fullness}, {', '.join(table.columns)}"
    rank = f"row_number() OVER (PARTITION BY {key} ORDER BY {merit})"
    best = ", ".join(name if name in table.key else f"arg_max({name}, rank)" for name in table.columns)
    db.execute(
        f"INSERT INTO {main} SELECT {best} FROM (SELECT *, {rank} AS rank FROM contested) GROUP BY {key} ORDER BY {key}"
    )


def _has_key_in(table: Table, other: str) -> str:
    return f"EXISTS (SELECT 1 FROM {other} b WHERE {' AND '.join(f'a.{name} = b.{name}' for name in table.key)})"
