"""AEMO's pre-dispatch prices, as they stood at some time."""

import pandas as pd

from nem_core.market import Span
from nem_core.store.database import Store

# Run n of a trading day starts with the half hour that ends n half hours after 04:00, and appears as that begins.
_PUBLISHED = """coalesce(LASTCHANGED, try_strptime((PREDISPATCHSEQNO // 100)::VARCHAR, '%Y%m%d')
    + INTERVAL 215 MINUTE + to_minutes(30 * (PREDISPATCHSEQNO % 100)))"""


def five_minute(store: Store, at: pd.Timestamp) -> pd.DataFrame:
    """The later intervals of the newest run that was out by then. A run is named by its first interval."""
    return store.query(
        """SELECT INTERVAL_DATETIME AS interval_end, REGIONID AS region, coalesce(ROP, RRP) AS price,
            RUN_DATETIME AS run
        FROM P5MIN_REGIONSOLUTION WHERE INTERVENTION = 0 AND RUN_DATETIME <= $at AND INTERVAL_DATETIME > $at
        QUALIFY run = max(run) OVER ()""",
        at=at,
    )


def thirty_minute(store: Store, at: pd.Timestamp) -> pd.DataFrame:
    """The same, by the end of each half hour. A run that was later published again is taken as it first stood."""
    return store.query(
        f"""SELECT DATETIME AS interval_end, REGIONID AS region, arg_max(RRP, published_at) AS price,
            PREDISPATCHSEQNO AS run
        FROM ({_every_issue("PREDISPATCHPRICE")}) WHERE DATETIME > $first AND published_at <= $first
        GROUP BY interval_end, region, run QUALIFY run = max(run) OVER ()""",
        Span(at),
    )


def _every_issue(table: str) -> str:
    """A run that was published again has a row for each time."""
    return f"""SELECT *, {_PUBLISHED} AS published_at FROM (FROM {table} UNION ALL BY NAME FROM {table}_ORIGINALS)
        WHERE INTERVENTION = 0 AND DATETIME BETWEEN $first AND $last"""


def thirty_minute_runs(store: Store, span: Span) -> pd.DataFrame:
    """What every `run` forecast for the half hours that end in a span, and when it was `published_at`."""
    key = "PREDISPATCHSEQNO, DATETIME, REGIONID"
    return store.query(
        f"""SELECT DATETIME AS interval_end, REGIONID AS region, PREDISPATCHSEQNO AS run, p.published_at,
            max(RRP) AS price, arg_min(TOTALDEMAND, s.published_at) AS demand_mw,
            arg_min(AVAILABLEGENERATION, s.published_at) AS available_mw
        FROM ({_every_issue("PREDISPATCHPRICE")}) p LEFT JOIN ({_every_issue("PREDISPATCHREGIONSUM")}) s USING ({key})
        GROUP BY ALL""",
        span,
    )


def five_minute_runs(store: Store, span: Span) -> pd.DataFrame:
    """The same, for prices alone."""
    return store.query(
        """SELECT INTERVAL_DATETIME AS interval_end, REGIONID AS region, RUN_DATETIME AS run, RRP AS price,
            coalesce(LASTCHANGED, RUN_DATETIME - INTERVAL 5 MINUTE) AS published_at
        FROM P5MIN_REGIONSOLUTION WHERE INTERVENTION = 0 AND INTERVAL_DATETIME BETWEEN $first AND $last""",
        span,
    )


def intervened_runs(store: Store) -> pd.DataFrame:
    """Each loaded forecast that has a target run beside its pricing run, newest first."""
    return store.query("""
        SELECT '5-minute' AS kind, strftime(RUN_DATETIME, '%Y-%m-%d %H:%M') AS run, min(INTERVAL_DATETIME) AS first,
            max(INTERVAL_DATETIME) AS last
        FROM P5MIN_REGIONSOLUTION WHERE INTERVENTION = 1 GROUP BY 2
        UNION ALL SELECT '30-minute', PREDISPATCHSEQNO::VARCHAR, min(DATETIME), max(DATETIME)
        FROM PREDISPATCHPRICE WHERE INTERVENTION = 1 GROUP BY 2 ORDER BY 3 DESC, 1, 2 DESC""")


def both_runs(store: Store, kind: str, run: str) -> pd.DataFrame:
    """Of one of `intervened_runs`."""
    rows = "SELECT *, DATETIME AS t FROM PREDISPATCHPRICE WHERE PREDISPATCHSEQNO = $run::INT"
    if kind == "5-minute":
        rows = "SELECT *, INTERVAL_DATETIME AS t FROM P5MIN_REGIONSOLUTION WHERE RUN_DATETIME = $run::TIMESTAMP"
    return store.query(
        f"""SELECT t AS interval_end, REGIONID AS region, max(RRP) FILTER (INTERVENTION = 0) AS pricing_run_price,
            max(RRP) FILTER (INTERVENTION = 1) AS target_run_price
        FROM ({rows}) GROUP BY ALL ORDER BY 1, 2""",
        run=run,
    )
