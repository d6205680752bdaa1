"""The record of loaded files.

A file is *whole* while today's readers would add nothing from it. `files` gives the edition of the readers that read
each, so a change to them frees it. `file_parts` gives the times and forecast runs that it brought to each table, so a
deletion frees it too, and an expiry can tell which runs another file still needs.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import duckdb
import pandas as pd
import pyarrow as pa

from nem_core.market import Span
from nem_core.store.database import Store
from nem_core.store.edition import edition
from nem_core.tables import LOCAL_PRICE_INTERVALS, Table


@dataclass(frozen=True)
class Part:
    """What one file brought to one dated table."""

    digest: str
    table: Table
    span: Span
    runs: list[str]


def run_column(table: Table) -> str:
    """The column that names a forecast's run. A forecast table declares it first."""
    return next(iter(table.key))


def loaded_files(store: Store) -> pd.DataFrame:
    """The name, digest and `is_whole` of each file that may have rows in the store."""
    return store.query("SELECT name, digest, edition IS NOT DISTINCT FROM $now AS is_whole FROM files", now=edition())


def whole_names(store: Store) -> frozenset[str]:
    files = loaded_files(store)
    return frozenset(files.loc[files["is_whole"], "name"])


def days_read_whole(store: Store) -> pd.DatetimeIndex:
    """The days whose 288 intervals all lie within whole files of both local and regional prices.

    DispatchIS reports have both. A month's table of local prices says nothing of who read the reports of its days.
    """
    return store.times(
        """WITH intervals AS (
            SELECT DISTINCT unnest(generate_series(first, last, INTERVAL 5 MINUTE)) AS t
            FROM file_parts JOIN files USING (digest) WHERE table_name = $name AND edition = $now
                AND digest IN (SELECT digest FROM file_parts WHERE table_name = 'DISPATCHPRICE'))
        SELECT (t - INTERVAL 5 MINUTE)::DATE AS day FROM intervals GROUP BY 1 HAVING count(*) = 288""",
        name=LOCAL_PRICE_INTERVALS.name,
        now=edition(),
    )


def intervals_ever_reported(store: Store, span: Span) -> pd.DatetimeIndex:
    """Those within any file of local prices that was loaded, even if its rows have been deleted since."""
    return store.times(
        """SELECT unnest(generate_series(first, last, INTERVAL 5 MINUTE)) AS t
        FROM file_parts WHERE table_name = $name AND last >= $first AND first <= $last""",
        span,
        name=LOCAL_PRICE_INTERVALS.name,
    )


def add(db: duckdb.DuckDBPyConnection, names_by_digest: dict[str, str], parts: Sequence[Part]) -> None:
    """Record files as whole, in place of any earlier record of them."""
    digests = list(names_by_digest)
    _remove(db, digests)
    db.execute("INSERT INTO files SELECT unnest(?), unnest(?), ?", [list(names_by_digest.values()), digests, edition()])
    if parts:
        columns = {
            "digest": [part.digest for part in parts],
            "table_name": [part.table.name for part in parts],
            "first": [part.span.first for part in parts],
            "last": [part.span.last for part in parts],
            "runs": pa.array([part.runs for part in parts], pa.list_(pa.string())),
        }
        db.register("parts", pa.table(columns))
        db.execute("INSERT INTO file_parts BY NAME FROM parts")


def free(db: duckdb.DuckDBPyConnection, table: Table, span: Span) -> None:
    """Let the files that brought rows to this stretch of a table load again."""
    db.execute(
        "UPDATE files SET edition = NULL WHERE digest IN "
        "(SELECT digest FROM file_parts WHERE table_name = ? AND first <= ? AND last >= ?)",
        [table.name, span.last, span.first],
    )


def forget(db: duckdb.DuckDBPyConnection, names: list[str]) -> dict[str, list[str]]:
    """Take files off the record. Gives, by table, the forecast runs that no other file brought."""
    named = "SELECT digest FROM files WHERE list_contains($names::VARCHAR[], name)"
    runs = "SELECT table_name, unnest(runs) AS run FROM file_parts"
    theirs_alone = db.execute(
        f"""WITH named AS ({named})
        SELECT table_name, list(run)
        FROM ({runs} SEMI JOIN named USING (digest) EXCEPT {runs} ANTI JOIN named USING (digest)) GROUP BY 1""",
        {"names": names},
    ).fetchall()
    db.execute(f"DELETE FROM file_parts WHERE digest IN ({named})", {"names": names})
    db.execute("DELETE FROM files WHERE list_contains(?::VARCHAR[], name)", [names])
    return dict(theirs_alone)


def clear(db: duckdb.DuckDBPyConnection) -> None:
    db.execute("DELETE FROM files; DELETE FROM file_parts")


def _remove(db: duckdb.DuckDBPyConnection, digests: list[str]) -> None:
    for name in ("files", "file_parts"):
        db.execute(f"DELETE FROM {name} WHERE digest IN (SELECT unnest(?))", [digests])
