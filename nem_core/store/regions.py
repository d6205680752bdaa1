"""Five-minute prices, demand and flows, each drawn from every table that holds them.

Settlement tables join in only from October 2021. Before then their rows are half-hourly.
"""

from collections.abc import Sequence

import pandas as pd

from nem_core.market import ENERGY, FCAS, FIVE_MINUTE_SETTLEMENT, Run, Span
from nem_core.store.database import Store
from nem_core.store.precedence import RESULT_ROUNDING
from nem_core.store.sql import IN_SPAN, in_run
from nem_core.tables import TABLES, Kind, pre_ap_column

PRICES = ("rrp", "rop", "dispatch_price")
"""The price that settles; the price that dispatch found, before any cap; and ROP, or the nearest loaded to it."""

_FIVE_MINUTE = f"{IN_SPAN} AND SETTLEMENTDATE > '{FIVE_MINUTE_SETTLEMENT}'"
# A store of format 1 can hold the forecasts with which the current month's PRICE_AND_DEMAND file ends.
_DOWNLOADS = (
    "SELECT SETTLEMENTDATE, REGION AS REGIONID, 0 AS INTERVENTION, RRP, TOTALDEMAND FROM PRICE_AND_DEMAND "
    "WHERE coalesce(upper(PERIODTYPE), '') NOT IN ('PD', 'FORECAST')"
)


def _best(column: str) -> str:
    """A price column from dispatch (`d`), settlement (`s`) or the downloads (`p`), which rank in that order.

    A lower source wins where it is firmer or later, unless it differs only by its rounding to cents.
    """
    settled_columns = TABLES["TRADINGPRICE"].values
    if column not in settled_columns:
        return f"d.{column}"
    d, s = f"d.{column}", f"s.{column}"
    d_is_firm, s_is_firm = (f"({source}.PRICE_STATUS IS DISTINCT FROM 'NOT FIRM')" for source in "ds")
    s_outranks = f"CASE WHEN {d_is_firm} = {s_is_firm} THEN s.LASTCHANGED > d.LASTCHANGED ELSE {s_is_firm} END"
    differs = f"abs({s} - {d}) > {RESULT_ROUNDING}" if settled_columns[column] is Kind.NUMBER else f"{s} IS NOT NULL"
    best = f"CASE WHEN {s_outranks} AND {differs} THEN {s} ELSE coalesce({d}, {s}) END"
    if column != "RRP":
        return best
    none_is_firm = f"({d} IS NULL OR NOT {d_is_firm}) AND ({s} IS NULL OR NOT {s_is_firm})"
    p_outranks = f"{none_is_firm} AND abs(p.RRP - {best}) > {RESULT_ROUNDING}"
    return f"CASE WHEN {p_outranks} THEN p.RRP ELSE coalesce({best}, p.RRP) END"


def _price_expressions(market: str) -> dict[str, str]:
    """Our name for each of a market's figures in DISPATCHPRICE, with the SQL that gives it."""
    prefix = market.removeprefix(ENERGY)
    rrp, rop = _best(prefix + "RRP"), _best(prefix + "ROP")
    pre_ap = _best(pre_ap_column(market))
    return {
        "rrp": rrp,
        "rop": rop,
        "dispatch_price": f"coalesce({rop}, {pre_ap}, {rrp})",
        "pre_ap_price": pre_ap,
        "cumulative_price": _best("CUMUL_" + pre_ap_column(market)),
        "cap_flags": _best(prefix + "APCFLAG"),
        "suspended": _best("MARKETSUSPENDEDFLAG"),
        "status": _best("PRICE_STATUS"),
    }


def prices_by_market(
    store: Store, span: Span, run: Run, markets: Sequence[str], columns: Sequence[str] = PRICES
) -> dict[str, pd.DataFrame]:
    """As `prices`, for several markets in one reading."""
    values = [f'{_price_expressions(market)[name]} AS "{market} {name}"' for market in markets for name in columns]
    rows = store.query(
        f"""SELECT SETTLEMENTDATE AS interval_end, REGIONID AS region, INTERVENTION AS intervention, {", ".join(values)}
        FROM (FROM DISPATCHPRICE WHERE {IN_SPAN}) d
        FULL JOIN (SELECT *, 0 AS INTERVENTION FROM TRADINGPRICE WHERE {_FIVE_MINUTE}) s
            USING (SETTLEMENTDATE, REGIONID, INTERVENTION)
        FULL JOIN (FROM ({_DOWNLOADS}) WHERE {_FIVE_MINUTE}) p USING (SETTLEMENTDATE, REGIONID, INTERVENTION)
        WHERE {in_run("DISPATCHPRICE", run)} ORDER BY 1, 2""",
        span,
    )
    key = rows[["interval_end", "region", "intervention"]]
    return {market: key.assign(**{name: rows[f"{market} {name}"] for name in columns}) for market in markets}


def prices(store: Store, span: Span, run: Run, market: str = ENERGY, columns: Sequence[str] = PRICES) -> pd.DataFrame:
    """By interval_end and region, with the run's `intervention` flag. `_price_expressions` lists the columns."""
    return prices_by_market(store, span, run, [market], columns)[market]


def dispatch_prices(store: Store, span: Span) -> pd.DataFrame:
    """The pricing run's energy prices, where there is one."""
    return prices(store, span, Run.PRICING).dropna(subset="dispatch_price")


def price_grid(store: Store, span: Span) -> pd.DataFrame:
    """RRP by interval and region."""
    rows = prices(store, span, Run.PRICING, columns=["rrp"]).dropna()
    return rows.pivot(index="interval_end", columns="region", values="rrp")


def half_hourly(store: Store, span: Span) -> pd.DataFrame:
    """The half hours before October 2021: `rrp`, and `demand_mw` where the downloads give it."""
    return store.query(
        f"""SELECT SETTLEMENTDATE AS interval_end, REGIONID AS region, coalesce(s.RRP, p.RRP) AS rrp,
            TOTALDEMAND AS demand_mw
        FROM TRADINGPRICE s FULL JOIN ({_DOWNLOADS}) p USING (SETTLEMENTDATE, REGIONID)
        WHERE {IN_SPAN} AND SETTLEMENTDATE <= '{FIVE_MINUTE_SETTLEMENT}' ORDER BY 1, 2""",
        span,
    )


def demand(store: Store, span: Span, run: Run) -> pd.DataFrame:
    """Regional demand, the different measure of it that loss equations take, and the generation on offer."""
    return store.query(
        f"""SELECT SETTLEMENTDATE AS interval_end, REGIONID AS region,
            coalesce(d.TOTALDEMAND, p.TOTALDEMAND) AS demand_mw, INITIALSUPPLY + DEMANDFORECAST AS loss_demand_mw,
            AVAILABLEGENERATION AS available_mw
        FROM (FROM DISPATCHREGIONSUM WHERE {in_run("DISPATCHREGIONSUM", run)}) d
        FULL JOIN (FROM ({_DOWNLOADS}) WHERE {_FIVE_MINUTE}) p USING (SETTLEMENTDATE, REGIONID)""",
        span,
    )


def farms_and_imports(store: Store, span: Span, run: Run) -> pd.DataFrame:
    """Each region's semi-scheduled MW, its imports less its exports, and what its scheduled loads were to consume.

    Older reports have only the farms' forecast, which ignores their own MAXAVAIL. `is_forecast` marks those.
    """
    return store.query(
        f"""SELECT SETTLEMENTDATE AS interval_end, REGIONID AS region, -NETINTERCHANGE AS import_mw,
            DISPATCHABLELOAD AS load_mw,
            coalesce(SS_SOLAR_AVAILABILITY + SS_WIND_AVAILABILITY, UIGF, SS_SOLAR_UIGF + SS_WIND_UIGF)
                AS semi_scheduled_mw,
            SS_SOLAR_AVAILABILITY + SS_WIND_AVAILABILITY IS NULL AND semi_scheduled_mw NOTNULL AS is_forecast
        FROM DISPATCHREGIONSUM WHERE {in_run("DISPATCHREGIONSUM", run)}""",
        span,
    )


def largest_fcas_dispatch(store: Store, span: Span, run: Run) -> pd.DataFrame:
    """The most MW that a region was dispatched for in any one FCAS market."""
    return store.query(
        f"""SELECT SETTLEMENTDATE AS interval_end, REGIONID AS region,
            greatest({", ".join(service + "LOCALDISPATCH" for service in FCAS)}) AS fcas_mw
        FROM DISPATCHREGIONSUM WHERE {in_run("DISPATCHREGIONSUM", run)}""",
        span,
    )


def flows(store: Store, span: Span, run: Run) -> pd.DataFrame:
    """Interconnector targets and losses in one run."""
    settled = "false" if run is Run.TARGET else _FIVE_MINUTE  # settlement tables know nothing of a target run
    return store.query(
        f"""SELECT SETTLEMENTDATE AS interval_end, INTERCONNECTORID AS interconnector,
            coalesce(d.MWFLOW, s.MWFLOW) AS flow_mw, coalesce(d.MWLOSSES, s.MWLOSSES) AS loss_mw
        FROM (FROM DISPATCHINTERCONNECTORRES WHERE {in_run("DISPATCHINTERCONNECTORRES", run)}) d
        FULL JOIN (FROM TRADINGINTERCONNECT WHERE {settled}) s USING (SETTLEMENTDATE, INTERCONNECTORID)
        ORDER BY 1, 2""",
        span,
    )


def metered_flows(store: Store, span: Span, run: Run) -> pd.DataFrame:
    """Each link's flow as its interval began. During an intervention only the physical run's is a real reading."""
    return store.query(
        f"""SELECT SETTLEMENTDATE AS interval_end, INTERCONNECTORID AS interconnector,
            coalesce(d.METEREDMWFLOW, s.METEREDMWFLOW) AS metered_mw
        FROM (FROM DISPATCHINTERCONNECTORRES WHERE {in_run("DISPATCHINTERCONNECTORRES", run)}) d
        FULL JOIN (FROM TRADINGINTERCONNECT WHERE {_FIVE_MINUTE}) s USING (SETTLEMENTDATE, INTERCONNECTORID)""",
        span,
    )


def published_loss_factors(store: Store, span: Span, run: Run) -> pd.DataFrame:
    """AEMO's net flow, loss factor and split of losses for each corridor."""
    return store.query(
        f"""SELECT SETTLEMENTDATE AS interval_end, FROM_REGIONID AS from_region, TO_REGIONID AS to_region,
            MWFLOW AS flow_mw, IRLF AS irlf, FROM_REGION_MW_LOSSES AS from_loss_mw, TO_REGION_MW_LOSSES AS to_loss_mw
        FROM DISPATCH_INTERCONNECTION WHERE {in_run("DISPATCH_INTERCONNECTION", run)}""",
        span,
    )


def review_flags(store: Store, span: Span) -> pd.DataFrame:
    """Whether AEMO had each interval under review: 1, 0, or null where the loaded files cannot say.

    A report's NOT FIRM that an archive's later FIRM has replaced is still among the original rows. A price is also
    NOT FIRM while an over-constrained dispatch awaits its re-run, which is no review.
    """
    statuses = " UNION ALL ".join(
        f"""SELECT SETTLEMENTDATE, PRICE_STATUS, MII_STATUS, OCD_STATUS FROM DISPATCHPRICE{suffix}
        WHERE {IN_SPAN} AND INTERVENTION = 0
        UNION ALL SELECT SETTLEMENTDATE, PRICE_STATUS, NULL, NULL FROM TRADINGPRICE{suffix} WHERE {_FIVE_MINUTE}"""
        for suffix in ("", "_ORIGINALS")
    )
    return store.query(
        f"""SELECT SETTLEMENTDATE AS interval_end, CASE
            WHEN bool_or(MII_STATUS <> 'NOT_MII') THEN 1.0
            WHEN bool_or(PRICE_STATUS = 'NOT FIRM') AND bool_or(OCD_STATUS <> 'NOT_OCD') IS NOT TRUE THEN 1.0
            WHEN bool_or(MII_STATUS = 'NOT_MII' OR (PRICE_STATUS = 'FIRM' AND as_first_published)) THEN 0.0
        END::DOUBLE AS flagged
        FROM ({statuses}) LEFT JOIN (SELECT SETTLEMENTDATE, true AS as_first_published FROM FIRST_STATUS_INTERVALS)
            USING (SETTLEMENTDATE)
        GROUP BY 1 ORDER BY 1""",
        span,
    )


def _limit_name(column: str) -> str:
    """Empty for no constraint. An export may lack the column, so a blank says that only on a day that has some name."""
    day = "(SETTLEMENTDATE - INTERVAL 5 MINUTE)::DATE"
    near = "SETTLEMENTDATE BETWEEN $first - INTERVAL 1 DAY AND $last + INTERVAL 1 DAY"
    days_with_names = f"SELECT {day} FROM DISPATCHINTERCONNECTORRES WHERE {near} AND {column} NOTNULL"
    return f"coalesce({column}, if({day} IN ({days_with_names}), '', NULL))"


def link_results(store: Store, span: Span, run: Run) -> pd.DataFrame:
    """What dispatch says of each link's marginal MW: its loss factor, and the constraints that held it.

    `constraint` set the limit on the side with the adjustment. Where the flow is at a limit, `at_export_limit_of` or
    `at_import_limit_of` is the constraint that set it, or is empty for the link's own capacity.
    """
    return store.query(
        f"""SELECT SETTLEMENTDATE AS interval_end, INTERCONNECTORID AS interconnector, MWFLOW AS flow_mw,
            MARGINALLOSS AS marginal_loss_factor, LOCAL_PRICE_ADJUSTMENT_EXPORT + LOCAL_PRICE_ADJUSTMENT_IMPORT
                AS adjustment,
            coalesce(LOCAL_PRICE_ADJUSTMENT_EXPORT <> 0 AND LOCAL_PRICE_ADJUSTMENT_IMPORT <> 0, false)
                AS has_two_adjustments,
            CASE WHEN adjustment = 0 THEN NULL
                WHEN abs(LOCAL_PRICE_ADJUSTMENT_EXPORT) >= abs(LOCAL_PRICE_ADJUSTMENT_IMPORT) THEN EXPORTGENCONID
                WHEN adjustment NOTNULL THEN IMPORTGENCONID END AS "constraint",
            if(abs(MWFLOW - EXPORTLIMIT) < 0.001, {_limit_name("EXPORTGENCONID")}, NULL) AS at_export_limit_of,
            if(abs(MWFLOW - IMPORTLIMIT) < 0.001, {_limit_name("IMPORTGENCONID")}, NULL) AS at_import_limit_of
        FROM DISPATCHINTERCONNECTORRES WHERE {in_run("DISPATCHINTERCONNECTORRES", run)} ORDER BY 1, 2""",
        span,
    )


def link_limits(store: Store, span: Span, run: Run) -> pd.DataFrame:
    """Each link's flow, the highest and lowest that constraints allowed, and the constraint named for each."""
    return store.query(
        f"""SELECT SETTLEMENTDATE AS interval_end, INTERCONNECTORID AS interconnector, MWFLOW AS flow_mw,
            EXPORTLIMIT AS highest_mw, IMPORTLIMIT AS lowest_mw, EXPORTGENCONID AS highest_set_by,
            IMPORTGENCONID AS lowest_set_by
        FROM DISPATCHINTERCONNECTORRES WHERE {in_run("DISPATCHINTERCONNECTORRES", run)} ORDER BY 1, 2""",
        span,
    )


def count_link_results(store: Store, span: Span) -> int:
    results = f"DISPATCHINTERCONNECTORRES WHERE {in_run('DISPATCHINTERCONNECTORRES', Run.PRICING)}"
    return int(store.query(f"SELECT count(*) AS n FROM {results}", span)["n"][0])


def published_splits(store: Store) -> pd.DataFrame:
    """Each link's loss beside its corridor's published split, in the last day of each financial year that has one."""
    return store.query("""
        WITH splits AS (FROM DISPATCH_INTERCONNECTION WHERE INTERVENTION = 0 AND FROM_REGION_MW_LOSSES NOTNULL),
        times AS (
            SELECT SETTLEMENTDATE, year(SETTLEMENTDATE - INTERVAL 5 MINUTE - INTERVAL 6 MONTH) AS year
            FROM (SELECT DISTINCT SETTLEMENTDATE FROM splits)
            QUALIFY row_number() OVER (PARTITION BY year ORDER BY SETTLEMENTDATE DESC) <= 288)
        SELECT SETTLEMENTDATE AS interval_end, year, FROM_REGIONID AS from_region, TO_REGIONID AS to_region,
            FROM_REGION_MW_LOSSES AS from_loss_mw, INTERCONNECTORID AS interconnector, MWLOSSES AS loss_mw
        FROM splits JOIN times USING (SETTLEMENTDATE)
        JOIN DISPATCHINTERCONNECTORRES USING (SETTLEMENTDATE, INTERVENTION)""")


def last_priced_interval(store: Store) -> pd.Timestamp | None:
    tables = ("DISPATCHPRICE", "TRADINGPRICE", f"({_DOWNLOADS})")
    latest = ", ".join(f"(SELECT max(SETTLEMENTDATE) FROM {table} WHERE RRP NOTNULL)" for table in tables)
    found = store.query(f"SELECT greatest({latest}) AS t")["t"][0]
    return None if pd.isna(found) else pd.Timestamp(found)
