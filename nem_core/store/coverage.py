"""What the store holds, and where its gaps are."""

import pandas as pd

from nem_core.market import ALL_TIME, DAY, FIVE_MINUTE_SETTLEMENT, INTERVAL, TRADING_DAY_START, Span
from nem_core.store.database import Store
from nem_core.tables import TABLES, Table

_BY_INTERVAL = [table for table in TABLES.values() if table.time and not (table.by_trading_day or table.is_forecast)]
_SETTLEMENT_TABLES = ("TRADINGPRICE", "TRADINGINTERCONNECT", "PRICE_AND_DEMAND")


def _rows_in_span(table: Table) -> str:
    return f"{table.name} WHERE {table.time} BETWEEN $first AND $last" if table.time else table.name


def table_extents(store: Store, span: Span = ALL_TIME) -> pd.DataFrame:
    """Rows, first and last time of each table that has rows. A standing table gives its effective dates."""

    def extent(table: Table) -> str:
        dated = table.time or next((c for c in ("EFFECTIVEDATE", "START_DATE") if c in table.key), "NULL::TIMESTAMP")
        return f"SELECT '{table.name}', count(*), min({dated}), max({dated}) FROM {_rows_in_span(table)}"

    extents = " UNION ALL ".join(map(extent, TABLES.values()))
    return store.query(f'FROM ({extents}) t("table", rows, first, last) WHERE rows > 0 ORDER BY 1', span)


def unbroken_runs(store: Store, only: str | None = None) -> pd.DataFrame:
    """The first and last interval of each dated table's stretches without a gap, or of `only` one table's."""
    dated = [table for table in TABLES.values() if table.time and only in (None, table.name)]
    if not dated:
        return pd.DataFrame({"table": "", "first": pd.DatetimeIndex([]), "last": pd.DatetimeIndex([])})

    def times(table: Table) -> str:
        # Local prices are published only when not zero, so their rows understate what is covered.
        source = "LOCAL_PRICE_INTERVALS" if table.name == "DISPATCH_LOCAL_PRICE" else table.name
        minutes = "1440" if table.by_trading_day else "5"
        if table.name in ("PREDISPATCHPRICE", "PREDISPATCHREGIONSUM"):
            minutes = "30"
        if table.name in _SETTLEMENT_TABLES:
            minutes = f"CASE WHEN t <= '{FIVE_MINUTE_SETTLEMENT}' THEN 30 ELSE 5 END"
        return (
            f"SELECT '{table.name}' AS name, t, "
            f"{minutes} AS step FROM (SELECT DISTINCT {table.time} AS t FROM {source})"
        )

    runs = store.query(f"""
        WITH times AS ({" UNION ALL ".join(map(times, dated))}),
        breaks AS (SELECT *, t - lag(t) OVER (PARTITION BY name ORDER BY t) > to_minutes(step) AS broken FROM times),
        runs AS (SELECT *, sum(coalesce(broken, false)::INT) OVER (PARTITION BY name ORDER BY t) AS run FROM breaks)
        SELECT name AS "table", min(t) AS first, max(t) AS last FROM runs GROUP BY name, run ORDER BY 1, 2""")
    # Offers are dated by their trading day, and hold all of its intervals.
    is_daily = runs["table"].isin([table.name for table in dated if table.by_trading_day])
    runs.loc[is_daily, "first"] += TRADING_DAY_START + INTERVAL
    runs.loc[is_daily, "last"] += TRADING_DAY_START + DAY
    return runs


def loaded_days(store: Store) -> pd.DataFrame:
    """The days on which any table has an interval, with the first and last of each."""
    times = " UNION ".join(f"SELECT DISTINCT {table.time} AS t FROM {table.name}" for table in _BY_INTERVAL)
    return store.query(
        "SELECT (t - INTERVAL 5 MINUTE)::DATE AS day, min(t) AS first, "
        f"max(t) AS last FROM ({times}) GROUP BY 1 ORDER BY 1"
    )


def has_rows(store: Store, table: str, span: Span) -> bool:
    return not store.query(f"SELECT 1 FROM {_rows_in_span(TABLES[table])} LIMIT 1", span).empty


def intervals(store: Store, table: str, span: Span) -> pd.DatetimeIndex:
    return store.times(f"SELECT {TABLES[table].time} FROM {_rows_in_span(TABLES[table])}", span)


def days_with_whole_reports(store: Store) -> pd.DatetimeIndex:
    """The days whose 288 intervals all have prices, constraints, local prices and links' adjustments."""
    links = "DISPATCHINTERCONNECTORRES WHERE LOCAL_PRICE_ADJUSTMENT_EXPORT NOTNULL"  # a store of format 1 lacks them
    tables = ("LOCAL_PRICE_INTERVALS", "DISPATCHPRICE", "DISPATCHCONSTRAINT", links)
    times = " INTERSECT ".join(f"SELECT SETTLEMENTDATE AS t FROM {table}" for table in tables)
    return store.times(f"SELECT (t - INTERVAL 5 MINUTE)::DATE FROM ({times}) GROUP BY 1 HAVING count(*) = 288")
