"""Local price adjustments, published or else calculated, row by row or summed inside DuckDB."""

from collections.abc import Sequence

import pandas as pd

from nem_core.market import Span
from nem_core.rules.constraints import Source
from nem_core.store.calculation import CALCULATED, calculation, published_intervals
from nem_core.store.database import Store
from nem_core.store.sql import IN_SPAN
from nem_core.store.units import UNIT_MW

# Every non-zero adjustment in the span. The query needs `binding=calculation(store, span).binding`.
ADJUSTMENTS = f"""
    SELECT SETTLEMENTDATE, DUID, LOCAL_PRICE_ADJUSTMENT, LOCALLY_CONSTRAINED, true AS complete,
        '{Source.PUBLISHED}' AS source
    FROM DISPATCH_LOCAL_PRICE WHERE {IN_SPAN}
    UNION ALL SELECT *, '{Source.CALCULATED}' FROM ({CALCULATED})"""


def complete_intervals(store: Store, span: Span) -> pd.DatetimeIndex:
    """The intervals in which a unit without a row is known to have had no adjustment."""
    return pd.DatetimeIndex(published_intervals(store, span).union(calculation(store, span).complete))


def is_complete(store: Store, span: Span, described: pd.DataFrame) -> "pd.Series[bool]":
    """Whether each unit's adjustment is wholly known in its interval. Calculating needs its connection point."""
    times = described["interval_end"]
    is_calculated = times.isin(calculation(store, span).complete) & described["connection_point"].notna()
    return times.isin(published_intervals(store, span)) | is_calculated


def covered_intervals(store: Store, span: Span) -> pd.DatetimeIndex:
    """Those, and the incomplete intervals in which a part of some adjustments can be calculated."""
    calculated = pd.DatetimeIndex(calculation(store, span).binding["interval_end"].unique())
    return pd.DatetimeIndex(complete_intervals(store, span).union(calculated).sort_values())


def adjustments(store: Store, span: Span, duid: str | None = None) -> pd.DataFrame:
    return store.query(
        f"""SELECT SETTLEMENTDATE AS interval_end, DUID AS duid, LOCAL_PRICE_ADJUSTMENT AS adjustment,
            LOCALLY_CONSTRAINED AS locally_constrained, source, complete
        FROM ({ADJUSTMENTS}) WHERE $duid::VARCHAR IS NULL OR DUID = $duid ORDER BY 1, 2""",
        span,
        duid=duid,
        binding=calculation(store, span).binding,
    )


def adjustment_sums(
    store: Store,
    span: Span,
    bucket: pd.Timedelta | None,
    breaks: Sequence[pd.Timestamp] = (),
    locally_constrained: int | None = None,
    with_mw: bool = False,
) -> pd.DataFrame:
    """Sums by unit, sign of adjustment and bucket. With no bucket length, by hour of day.

    Bucket n starts n lengths after 1970. No group reaches across one of `breaks`, so that one entry of the
    register describes all of it.
    """
    start = "(epoch_ms(SETTLEMENTDATE) - 300000)"
    column = f"{start} // 3600000 % 24" if bucket is None else f"{start} // {int(bucket.total_seconds() * 1000)}"
    latest_first = " ".join(f"WHEN SETTLEMENTDATE > '{moment}' THEN '{moment}'" for moment in reversed(breaks))
    since = f"CASE {latest_first} END" if breaks else "NULL"
    mw = ", sum(LOCAL_PRICE_ADJUSTMENT * mw) AS total_by_mw, count(mw) AS intervals_with_mw"
    return store.query(
        f"""SELECT DUID AS duid, {column} AS bucket, LOCAL_PRICE_ADJUSTMENT > 0 AS positive, {since} AS since_break,
            max(SETTLEMENTDATE) AS interval_end, count(*) AS intervals, sum(LOCAL_PRICE_ADJUSTMENT) AS total,
            count(*) FILTER (NOT complete) AS incomplete_intervals,
            max(abs(LOCAL_PRICE_ADJUSTMENT)) AS largest {mw if with_mw else ""}
        FROM ({ADJUSTMENTS}) {f"LEFT JOIN ({UNIT_MW}) USING (SETTLEMENTDATE, DUID)" if with_mw else ""}
        WHERE LOCAL_PRICE_ADJUSTMENT <> 0
            {"" if locally_constrained is None else f"AND LOCALLY_CONSTRAINED = {int(locally_constrained)}"}
        GROUP BY ALL""",
        span,
        binding=calculation(store, span).binding,
    )
