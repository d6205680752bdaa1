"""The unit register, and what units were dispatched for."""

from collections.abc import Sequence

import pandas as pd

from nem_core.market import FCAS, Run, Span, span_of
from nem_core.rules.units import Register, make_register
from nem_core.store.caching import kept_until_written
from nem_core.store.database import Store
from nem_core.store.sql import IN_SPAN, NEXT_START, in_run

# Dispatch targets where loaded, and otherwise the meter.
UNIT_MW = f"""
    SELECT SETTLEMENTDATE, DUID, coalesce(TOTALCLEARED, SCADAVALUE) AS mw
    FROM (FROM DISPATCHLOAD WHERE {in_run("DISPATCHLOAD", Run.PHYSICAL)})
    FULL JOIN (FROM DISPATCH_UNIT_SCADA WHERE {IN_SPAN}) USING (SETTLEMENTDATE, DUID)"""


@kept_until_written
def register(store: Store) -> Register:
    """The result is shared, since most studies ask for it. It must not be changed."""
    dated = store.query(f"""
        SELECT DUID AS duid, START_DATE AS start, coalesce(END_DATE, {NEXT_START}) AS "end", REGIONID AS region,
            DISPATCHTYPE AS dispatch_type, DISPATCHSUBTYPE AS sub_type, CONNECTIONPOINTID AS connection_point,
            coalesce(STATIONNAME, STATIONID) AS station, TRANSMISSIONLOSSFACTOR AS tlf,
            DISTRIBUTIONLOSSFACTOR AS dlf, SECONDARY_TLF AS secondary_tlf,
            coalesce(upper(SCHEDULE_TYPE) LIKE 'SEMI%', false) AS semi_scheduled
        FROM DUDETAILSUMMARY LEFT JOIN STATION USING (STATIONID) ORDER BY start, duid""")
    listed = store.query("""
        SELECT DUID AS duid, REGION AS region, DISPATCH_TYPE AS dispatch_type, NULL AS sub_type,
            STATION_NAME AS station, concat(FUEL_SOURCE_PRIMARY, ' ', FUEL_SOURCE_DESCRIPTOR) AS fuel
        FROM REGISTRATION_LIST ANTI JOIN REGISTRATION_WDR ON DUID = WDRU_DUID
        UNION ALL SELECT WDRU_DUID, REGION, 'LOAD', 'WDR', FACILITY_NAME_WDRU_NAME, ''
        FROM REGISTRATION_WDR""")
    fuels = store.query("""
        SELECT DUID AS duid, min(CO2E_ENERGY_SOURCE) AS fuel
        FROM (SELECT DUID, GENSETID FROM DUALLOC UNION SELECT GENSETID, GENSETID FROM GENUNITS)
        JOIN GENUNITS USING (GENSETID) GROUP BY 1""")
    return make_register(dated, listed, fuels)


def states(store: Store, span: Span, run: Run) -> pd.DataFrame:
    """What each unit's telemetry told dispatch, and the fast-start mode that dispatch left it in."""
    regulation = ", ".join(
        f"{way}REGAVAILABILITY AS {way}reg_available_mw, {way}REGENABLEMENTMIN AS {way}reg_min_mw, "
        f"{way}REGENABLEMENTMAX AS {way}reg_max_mw"
        for way in ("raise", "lower")
    )
    return store.query(
        f"""SELECT SETTLEMENTDATE AS interval_end, DUID AS duid, INITIALMW AS initial_mw,
            AVAILABILITY AS unit_available_mw,
            RAMPUPRATE AS ramp_up_mw_per_hour, RAMPDOWNRATE AS ramp_down_mw_per_hour, AGCSTATUS AS agc_status,
            DISPATCHMODE AS mode, DISPATCHMODETIME AS minutes_in_mode, UIGF AS forecast_mw, {regulation}
        FROM DISPATCHLOAD WHERE {in_run("DISPATCHLOAD", run)}""",
        span,
    )


def upward_limits(store: Store, span: Span, run: Run) -> pd.DataFrame:
    """What could keep each unit's target down. Contingency services share their MW, and regulation takes its own."""
    contingency = ", ".join(service for service in FCAS if service.startswith("RAISE") and service != "RAISEREG")
    return store.query(
        f"""SELECT SETTLEMENTDATE AS interval_end, DUID AS duid, DISPATCHMODE AS mode, INITIALMW AS initial_mw,
            RAMPUPRATE AS ramp_up_mw_per_hour, coalesce(RAISEREG, 0) + greatest({contingency}, 0) AS raise_mw
        FROM DISPATCHLOAD WHERE {in_run("DISPATCHLOAD", run)}""",
        span,
    )


def cleared(store: Store, span: Span, intervals: Sequence[pd.Timestamp]) -> pd.DataFrame:
    """Each unit's physical target in each market in these intervals, where that is not zero."""
    return store.query(
        f"""SELECT SETTLEMENTDATE AS interval_end, DUID AS duid, market, mw AS target_mw FROM (
            SELECT SETTLEMENTDATE, DUID, TOTALCLEARED AS ENERGY, {", ".join(FCAS)} FROM DISPATCHLOAD
            WHERE {in_run("DISPATCHLOAD", Run.PHYSICAL)} AND SETTLEMENTDATE IN (SELECT unnest($intervals::TIMESTAMP[]))
        ) UNPIVOT (mw FOR market IN (ENERGY, {", ".join(FCAS)})) WHERE mw <> 0""",
        span,
        intervals=list(intervals),
    )


def dispatched_markets(store: Store, span: Span) -> pd.DataFrame:
    """Each interval and market for which units' dispatch is loaded, even if it is all zero."""
    counts = ", ".join(f"count({market}) AS {market}" for market in FCAS)
    return store.query(
        f"""SELECT interval_end, market FROM (
            SELECT SETTLEMENTDATE AS interval_end, count(TOTALCLEARED) AS ENERGY, {counts}
            FROM DISPATCHLOAD WHERE {IN_SPAN} GROUP BY SETTLEMENTDATE
        ) UNPIVOT (units FOR market IN (ENERGY, {", ".join(FCAS)})) WHERE units > 0""",
        span,
    )


def targets(store: Store, wanted: pd.DataFrame, run: Run) -> pd.DataFrame:
    """For each `interval_end`, `duid` and `market` that is loaded. `forecast_mw` is a wind or solar farm's UIGF."""
    fcas = " ".join(f"WHEN '{market}' THEN {market}" for market in FCAS)
    return store.query(
        f"""SELECT interval_end, wanted.duid, market, CASE market {fcas} ELSE TOTALCLEARED END AS target_mw,
            if(market = 'ENERGY', AVAILABILITY, NULL) AS unit_available_mw, UIGF AS forecast_mw
        FROM DISPATCHLOAD d JOIN (SELECT DISTINCT * FROM wanted) wanted
            ON SETTLEMENTDATE = interval_end AND d.DUID = wanted.duid
        WHERE {in_run("DISPATCHLOAD", run)}""",
        span_of(wanted["interval_end"]),
        wanted=wanted[["interval_end", "duid", "market"]],
    )


def output(store: Store, span: Span, duid: str) -> pd.DataFrame:
    return store.query(
        f"SELECT SETTLEMENTDATE AS interval_end, mw FROM ({UNIT_MW}) WHERE DUID = $duid ORDER BY 1", span, duid=duid
    )


def registered(store: Store) -> frozenset[str]:
    return frozenset(store.query("SELECT DISTINCT DUID FROM DUDETAILSUMMARY")["DUID"])
