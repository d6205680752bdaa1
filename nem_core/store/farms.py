"""The forecasts and targets of semi-scheduled wind and solar farms, in the physical run."""

import pandas as pd

from nem_core.market import Run, Span
from nem_core.store.database import Store
from nem_core.store.sql import in_run
from nem_core.store.units import register

# Only a semi-scheduled unit has a UIGF above zero. Before AEMO published that column, only the register tells.
_FARMS = f"""
    SELECT SETTLEMENTDATE AS interval_end, DUID AS duid, coalesce(UIGF, AVAILABILITY) AS available_mw,
        AVAILABILITY AS unit_available_mw, TOTALCLEARED AS target_mw
    FROM DISPATCHLOAD d WHERE {in_run("DISPATCHLOAD", Run.PHYSICAL)} AND ($duid::VARCHAR IS NULL OR DUID = $duid)
        AND available_mw NOTNULL AND target_mw NOTNULL
        AND (UIGF > 0 OR EXISTS (
            FROM entries e WHERE e.duid = d.DUID AND e.start < SETTLEMENTDATE AND SETTLEMENTDATE <= e.end))"""
_REGIONS = f"""
    SELECT SETTLEMENTDATE AS interval_end, REGIONID AS region, fuel, available_mw, target_mw
    FROM (FROM DISPATCHREGIONSUM WHERE {in_run("DISPATCHREGIONSUM", Run.PHYSICAL)}) UNPIVOT (
        (available_mw, target_mw) FOR fuel IN (
            (SS_SOLAR_UIGF, SS_SOLAR_CLEAREDMW) AS Solar, (SS_WIND_UIGF, SS_WIND_CLEAREDMW) AS Wind))
    WHERE available_mw NOTNULL AND target_mw NOTNULL"""


def _query(store: Store, sql: str, span: Span, duid: str | None = None) -> pd.DataFrame:
    dated = register(store).dated
    in_force = dated["semi_scheduled"].eq(True) & (dated["start"] < span.last) & (dated["end"] >= span.first)
    return store.query(sql, span, duid=duid, entries=dated.loc[in_force, ["duid", "start", "end"]])


def dispatch(store: Store, span: Span, duid: str) -> pd.DataFrame:
    """One farm's every interval. Empty for any other kind of unit."""
    return _query(store, f"{_FARMS} ORDER BY 1", span, duid)


def below_forecast(store: Store, span: Span, duid: str | None) -> pd.DataFrame:
    """The same for every farm, or one, in only the intervals in which its target was below what was available."""
    return _query(store, f"FROM ({_FARMS}) WHERE target_mw < available_mw ORDER BY 1, 2", span, duid)


def available_by_unit(store: Store, span: Span, duid: str | None) -> pd.DataFrame:
    """Each farm's `available_mw`, summed over its intervals, and the last of those."""
    sums = "duid, max(interval_end) AS interval_end, sum(available_mw) AS available_mw"
    return _query(store, f"SELECT {sums} FROM ({_FARMS}) GROUP BY duid", span, duid)


def dispatched_intervals(store: Store, span: Span) -> pd.DatetimeIndex:
    """The intervals in which some farm's dispatch is loaded."""
    rows = _query(store, f"SELECT DISTINCT interval_end FROM ({_FARMS}) ORDER BY 1", span)
    return pd.DatetimeIndex(rows["interval_end"])


def regional_totals(store: Store, span: Span) -> pd.DataFrame:
    """AEMO's own sums of the same, by interval_end, region and fuel."""
    return store.query(f"{_REGIONS} ORDER BY 1, 2, 3", span)


def regional_intervals(store: Store, span: Span) -> pd.DatetimeIndex:
    return store.times(f"SELECT interval_end FROM ({_REGIONS})", span)


def duids(store: Store, span: Span) -> list[str]:
    """The farms whose dispatch is loaded."""
    return list(_query(store, f"SELECT DISTINCT duid FROM ({_FARMS}) ORDER BY 1", span)["duid"])


def interval_counts(store: Store, span: Span, step: pd.Timedelta) -> pd.DataFrame:
    """How many `intervals` each farm has in each step since 1970, and the last of them."""
    steps = f"(epoch_ms(interval_end - INTERVAL 5 MINUTE)) // {int(step.total_seconds() * 1000)}"
    counts = "duid, max(interval_end) AS interval_end, count(*) AS intervals"
    return _query(store, f"SELECT {counts} FROM ({_FARMS}) GROUP BY duid, {steps}", span)
