"""SETTLEMENTDATE is an interval's end in AEMO's dispatch tables, and a trading day in its offers.

A file that joins the two has one column of that name, so a second time column must say which it is.
"""

from collections.abc import Mapping

import pandas as pd
import pyarrow as pa

from nem_core.ingest.columns import typed_rows
from nem_core.ingest.headers import Layout
from nem_core.ingest.spelling import Spelling
from nem_core.market import INTERVAL, trading_day
from nem_core.tables import Kind, Table

_TIME = "SETTLEMENTDATE"


def reconciled(
    table: Table, rows: pa.RecordBatch, layout: Layout, raw: Mapping[int, pa.Array], spelling: Spelling
) -> tuple[pa.RecordBatch, str | None]:
    """The rows with SETTLEMENTDATE as this table means it, and why they cannot be read if the two times conflict."""
    position = layout.interval_end()
    if _TIME not in table.key or (position is None and not _joins_days_to_intervals(layout)):
        return rows, None
    stated = pd.DatetimeIndex(rows[_TIME].to_pandas())
    if position is None:
        is_interval = table.by_trading_day and not stated.dropna().is_normalized
        return (_with_times(rows, trading_day(stated)) if is_interval else rows), None
    name = layout.names[position].strip()
    ends = _interval_ends(name, raw[position], spelling)
    if table.by_trading_day:
        return _with_times(rows, stated.where(stated != ends, trading_day(ends))), None
    agrees = (stated == ends) | stated.isna() | ends.isna()
    for day in (trading_day(ends), ends.normalize(), (ends - INTERVAL).normalize()):
        agrees |= stated == day
    if agrees.all():
        return _with_times(rows, ends), None
    row = int(agrees.argmin())
    return rows, (
        f"It was not read as {table.name}, because its SETTLEMENTDATE ({stated[row]}) is neither its {name} "
        f"({ends[row]}) nor that interval's day. Keep only the end of each row's interval, as SETTLEMENTDATE."
    )


def doubt(table: Table, layout: Layout, times: pd.DatetimeIndex) -> str | None:
    """Why times cannot be taken for trading days, or bare dates for midnight intervals.

    A column with a vague name is not read in their place, since it may be a start, an end or local time.
    """
    if table.by_trading_day and not times.is_normalized:
        return (
            f"It was not read as {table.name}, because its SETTLEMENTDATE has times of day, and in offers that is the "
            "trading day. Export the trading day as SETTLEMENTDATE, and any interval's end as INTERVAL_DATETIME."
        )
    if table.key.get(_TIME) is not Kind.INTERVAL or layout.interval_end() is not None or not times.is_normalized:
        return None
    return (name := layout.other_time()) and bare_dates(table, name)


def bare_dates(table: Table, name: str) -> str:
    return (
        f"It was not read as {table.name}, because its SETTLEMENTDATE has bare dates, and its column {name} may give "
        "the time. Export each interval's end, with its date, as SETTLEMENTDATE."
    )


def _joins_days_to_intervals(layout: Layout) -> bool:
    return {table.key.get(_TIME) for table in layout.tables} >= {Kind.TIME, Kind.INTERVAL}


def _interval_ends(name: str, column: pa.Array, spelling: Spelling) -> pd.DatetimeIndex:
    alone = Table(name, "", {name: Kind.INTERVAL}, {})
    return pd.DatetimeIndex(typed_rows(alone, {name: column}, spelling)[name].to_pandas())


def _with_times(rows: pa.RecordBatch, times: pd.DatetimeIndex) -> pa.RecordBatch:
    field = rows.schema.field(_TIME)
    return rows.set_column(rows.schema.get_field_index(_TIME), field, pa.array(times, field.type))
