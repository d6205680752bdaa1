"""Adding and deleting rows, so that the store is the same whatever the order of loading.

Each key has one row. Where rows differ about a key, each column takes its value from the highest-ranking row
that has one: see `precedence.py`. That can be decided in any order only if those rows are also kept as they were
loaded, in each table's `_ORIGINALS`.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import duckdb
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from nem_core.market import ALL_TIME, DAY, INTERVAL, TRADING_DAY_START, Span
from nem_core.store import precedence, record
from nem_core.store.database import Store
from nem_core.tables import STORED, TABLES, Table


@dataclass(frozen=True)
class Incoming:
    """One file's parsed rows for one table."""

    table: Table
    read: Callable[[], pa.RecordBatchReader]
    span: Span


@dataclass(frozen=True)
class ParsedFile:
    name: str
    digest: str
    parts: Sequence[Incoming]


@dataclass
class DisagreementError(Exception):
    """Rows of equal rank give different values for one key. Nothing of the transaction is stored."""

    table: Table
    key: dict[str, Any]
    column: str
    values: list[Any]


def add_file(store: Store, file: ParsedFile) -> None:
    """Merge all of a file's rows in one transaction, streaming them."""
    with store.writing() as db:
        for part in file.parts:
            _merge(db, part)
        _record(db, [file])


def add_small_files(store: Store, files: Sequence[ParsedFile]) -> None:
    """Merge files that are held in memory, all in one transaction."""
    if not files:
        return
    by_table = defaultdict(list)
    for part in (part for file in files for part in file.parts):
        by_table[part.table].append(part)
    with store.writing() as db:
        for table, parts in by_table.items():
            rows = pa.concat_tables(part.read().read_all() for part in parts).unify_dictionaries().combine_chunks()
            _merge(db, Incoming(table, rows.to_reader, _extent(parts)))
        _record(db, files)


def holds_key(store: Store, table: Table, key: dict[str, Any]) -> bool:
    return not store.query(f"SELECT 1 FROM {table.name} WHERE {_is_key(table)}", **key).empty


def _extent(parts: Sequence[Incoming]) -> Span:
    return Span(min(part.span.first for part in parts), max(part.span.last for part in parts))


def _record(db: duckdb.DuckDBPyConnection, files: Sequence[ParsedFile]) -> None:
    dated = [(file.digest, part) for file in files for part in file.parts if part.table.time]
    parts = [record.Part(digest, part.table, part.span, _runs(part)) for digest, part in dated]
    record.add(db, {file.digest: file.name for file in files}, parts)


def _runs(part: Incoming) -> list[str]:
    if not part.table.is_forecast:
        return []
    column = record.run_column(part.table)
    return sorted({str(run) for rows in part.read() for run in pc.unique(rows[column]).to_pylist()})


def rows_in_range(store: Store, span: Span) -> int:
    """How many rows `delete_range` would delete."""
    dated = [table for table in TABLES.values() if table.time]
    counts = (f"(SELECT count(*) FROM {table.name} WHERE {_inside(table, _to_delete(table, span))})" for table in dated)
    return int(store.query(f"SELECT {' + '.join(counts)} AS n")["n"].iloc[0])


def delete_range(store: Store, span: Span) -> dict[str, int]:
    """Delete a range from every dated table, and say how many rows each of AEMO's lost. Standing tables stay."""
    deleted = {}
    with store.writing() as db:
        for table in STORED:
            if table.time:
                its_span = _to_delete(table, span)
                deleted[table.name] = _delete(db, table, _inside(table, its_span))
                if deleted[table.name]:
                    record.free(db, table, its_span)
        if not any(db.execute(f"FROM {table.name} LIMIT 1").fetchall() for table in STORED):
            record.clear(db)  # or the store would still seem to hold the user's own data
    return {name: rows for name, rows in deleted.items() if rows and name in TABLES}


def expire_forecasts(store: Store, names: list[str]) -> None:
    """Forget these files, and delete the forecast runs that no other file brought."""
    with store.writing() as db:
        for name, runs in record.forget(db, names).items():
            table = TABLES[name]
            _delete(db, table, f"{record.run_column(table)}::VARCHAR IN (SELECT unnest(?))", runs)


def delete_everything(store: Store) -> None:
    with store.writing() as db:
        record.clear(db)
        for table in STORED:
            _delete(db, table, "true")


def _delete(db: duckdb.DuckDBPyConnection, table: Table, condition: str, *parameters: object) -> int:
    db.execute(f"DELETE FROM {table.originals} WHERE {condition}", parameters)
    return db.execute(f"DELETE FROM {table.name} WHERE {condition}", parameters).fetchall()[0][0]


def _to_delete(table: Table, span: Span) -> Span:
    """A day's offer prices serve all of its intervals, so they go only when all of those do."""
    if not table.by_trading_day:
        return span
    return Span(span.first - INTERVAL - TRADING_DAY_START, span.last - DAY - TRADING_DAY_START)


def _inside(table: Table, span: Span) -> str:
    return f"{table.time} BETWEEN '{span.first}' AND '{span.last}'" if table.time else "true"


def _merge(db: duckdb.DuckDBPyConnection, part: Incoming) -> None:
    table, inside = part.table, _inside(part.table, part.span)
    originals = f"(FROM {table.originals} WHERE {inside})"
    undecided_before = []
    if db.execute(f"FROM {originals} LIMIT 1").fetchall():
        # A store of format 1 can hold rows that no rule decides. They are no fault of this file.
        undecided_before = db.execute(precedence.undecided(table, originals)).fetchall()
        # Put the original rows back in place of the merged ones, to be judged again with the newcomers.
        db.execute(f"DELETE FROM {table.name} a WHERE {inside} AND {_has_key_in(table, table.originals)}")
        db.execute(f"INSERT INTO {table.name} BY NAME FROM {originals}")
        db.execute(f"DELETE FROM {table.originals} WHERE {inside}")
    db.register("incoming", part.read())
    db.execute(f"INSERT INTO {table.name} BY NAME FROM incoming")
    db.unregister("incoming")
    for piece in _pieces(db, table, part.span):
        if _set_repeats_aside(db, table, _inside(table, piece)):
            _require_agreement(db, table, set(undecided_before))
            db.execute(f"INSERT INTO {table.originals} BY NAME FROM differing")
            db.execute(f"INSERT INTO {table.name} BY NAME {precedence.merged(table, 'differing')}")


def _pieces(db: duckdb.DuckDBPyConnection, table: Table, span: Span) -> list[Span]:
    """The span cut into runs of days of about half a million rows, which keeps hash tables small."""
    if not table.time:
        return [ALL_TIME]
    if span.last - span.first <= DAY:
        return [span]
    days = db.execute(
        f"SELECT min({table.time}) AS first, max({table.time}) AS last, count(*) AS n FROM {table.name} "
        f"WHERE {_inside(table, span)} GROUP BY {table.time}::DATE ORDER BY 1"
    ).df()
    runs = days.groupby(days["n"].cumsum() // 500_000).agg({"first": "min", "last": "max"})
    return [Span(pd.Timestamp(first), pd.Timestamp(last)) for first, last in runs.itertuples(index=False)]


def _set_repeats_aside(db: duckdb.DuckDBPyConnection, table: Table, inside: str) -> bool:
    """Keep one of each set of identical rows, and move rows that differ about a key to `differing`. True if any do."""
    name, key = table.name, ", ".join(table.key)
    # Hashes are much quicker to count than keys. A collision costs only the exact pass below.
    if not db.execute(f"SELECT count(*) - count(DISTINCT hash({key})) FROM {name} WHERE {inside}").fetchall()[0][0]:
        return False
    db.execute(
        f"CREATE OR REPLACE TEMP TABLE repeated AS SELECT DISTINCT * FROM {name} SEMI JOIN "
        f"(SELECT {key} FROM {name} WHERE {inside} GROUP BY ALL HAVING count(*) > 1) USING ({key}) WHERE {inside}"
    )
    db.execute(
        "CREATE OR REPLACE TEMP TABLE differing AS FROM repeated SEMI JOIN "
        f"(SELECT {key} FROM repeated GROUP BY ALL HAVING count(*) > 1) USING ({key})"
    )
    db.execute(f"DELETE FROM {name} a WHERE {inside} AND {_has_key_in(table, 'repeated')}")
    db.execute(f"INSERT INTO {name} FROM repeated ANTI JOIN differing USING ({key}) ORDER BY {key}")
    return bool(db.execute("FROM differing LIMIT 1").fetchall())


def _require_agreement(db: duckdb.DuckDBPyConnection, table: Table, excused: set[tuple[Any, ...]]) -> None:
    # One more than those excused is enough to hold one that is not.
    for found in db.execute(f"{precedence.undecided(table, 'differing')} LIMIT {len(excused) + 1}").fetchall():
        if found not in excused:
            *key_values, column = found
            key = dict(zip(table.key, key_values, strict=True))
            values = f"SELECT DISTINCT {column} FROM differing WHERE {_is_key(table)} AND {column} NOTNULL ORDER BY 1"
            raise DisagreementError(table, key, column, [value for (value,) in db.execute(values, key).fetchall()])


def _is_key(table: Table) -> str:
    return " AND ".join(f"{name} = ${name}" for name in table.key)


def _has_key_in(table: Table, other: str) -> str:
    return f"EXISTS (SELECT 1 FROM {other} b WHERE {' AND '.join(f'a.{name} = b.{name}' for name in table.key)})"
