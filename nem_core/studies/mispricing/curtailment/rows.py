"""Curtailment by unit and interval, a month at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from nem_core.market import ENERGY, INTERVAL_HOURS, Run, Span, span_of
from nem_core.rules.constraints import Source
from nem_core.rules.mispricing import curtailment as rules
from nem_core.rules.offers import BAND_INPUTS
from nem_core.store import Store, farms, local_prices, units
from nem_core.store.caching import kept_until_written
from nem_core.studies.mispricing import causes
from nem_core.studies.mispricing.local_prices import base_prices
from nem_core.studies.months import months_of
from nem_core.studies.offers import read_offers

COLUMNS = [
    *("interval_end", "duid", "region", "fuel", "available_mw", "target_mw", "curtailed_mw", "network_mw"),
    *("economic_mw", "constraint", "constraint_share", "other_mw", "adjustment", "rrp", "complete"),
]
_KEY = ["interval_end", "duid"]
_NO_TIME = span_of(pd.DatetimeIndex([]))


@dataclass(frozen=True)
class Gaps:
    """What the figures lack. Each adds up over months."""

    without_offer_mwh: float
    without_price_mwh: float
    """With an offer, but no regional price or loss factor to compare it by."""
    without_local_price_mwh: float
    regional_intervals: int
    """In which regions' totals stand in for farms' dispatch."""
    beyond_farms_mwh: float
    """How far regions' totals exceed their loaded farms' sum, in the intervals that have both."""


@dataclass(frozen=True)
class Curtailment:
    rows: pd.DataFrame
    """COLUMNS, where something was curtailed. In an interval without farms' dispatch, a row is a region's total for a
    fuel, and has no duid. `constraint` is the one with the largest share of network_mw.
    `complete` is false where the adjustment, and so that share, may leave out a constraint."""
    by_constraint: pd.DataFrame
    """Each row's network_mw, shared out: interval_end, duid, region, fuel, rrp, constraint, source and network_mw."""
    available: pd.DataFrame
    """available_mw summed over the intervals, by duid, station, region and fuel. A region's total has no duid."""
    gaps: Gaps


@kept_until_written
def covered_intervals(store: Store, span: Span) -> pd.DatetimeIndex:
    """The intervals with farms' dispatch or regions' totals. In any other, curtailment is unknown."""
    return pd.DatetimeIndex(farms.dispatched_intervals(store, span).union(farms.regional_intervals(store, span)))


def each_month(store: Store, span: Span) -> Iterator[Curtailment]:
    """For a span of any length. With nothing to show there is one result, which is empty."""
    return (curtailment(store, month) for month in months_of(covered_intervals(store, span)) or [span])


@kept_until_written
def curtailment(store: Store, span: Span, duid: str | None = None) -> Curtailment:
    """Of every farm, or of one, for up to about a month. The result is shared, and must not be changed."""
    prices = base_prices(store, span, "dispatch_price")
    rows = _farm_rows(store, span, duid, prices)
    shares = _by_constraint(store, span, rows[rows["network_mw"] > 0])
    largest = shares.sort_values("constraint_share", kind="stable").drop_duplicates(_KEY, keep="last")
    rows = rows.merge(largest[[*_KEY, "constraint", "constraint_share"]], "left", _KEY)
    regional = _regional(store, span if duid is None else _NO_TIME).merge(prices, "left", ["interval_end", "region"])
    stand_ins = regional[~regional["has_farms"]].assign(complete=False)
    both = pd.concat([rows, stand_ins[stand_ins["curtailed_mw"] > 0]]).sort_values("interval_end", kind="stable")
    available = [
        units.register(store).describe(farms.available_by_unit(store, span, duid)),
        stand_ins.groupby(["region", "fuel"], as_index=False)[["available_mw"]].sum(),
    ]
    return Curtailment(
        rows=both[COLUMNS].reset_index(drop=True),
        by_constraint=shares[[*_KEY, "region", "fuel", "rrp", "constraint", "source", "network_mw"]],
        available=pd.concat(available)[["duid", "station", "region", "fuel", "available_mw"]],
        gaps=_gaps(rows, regional),
    )


def _farm_rows(store: Store, span: Span, duid: str | None, prices: pd.DataFrame) -> pd.DataFrame:
    rows = farms.below_forecast(store, span, duid)
    described = units.register(store).describe(rows[_KEY])
    rows[["region", "fuel"]] = described[["region", "fuel"]]
    rows["complete"] = local_prices.is_complete(store, span, described)
    rows = rows.merge(prices, "left", ["interval_end", "region"])
    rows = rows.merge(_in_merit(store, rows), "left", _KEY, indicator="offer_found")
    # Without AVAILABILITY, only the offer's MAXAVAIL tells the farm's own limit from a band that was too dear.
    rows["unit_available_mw"] = rows["unit_available_mw"].fillna(rows["offer_available_mw"])
    rows = rules.split(rows.assign(adjustment=_adjustments(store, span, rows, duid)))
    return rows[rows["curtailed_mw"] > 0]


def _in_merit(store: Store, rows: pd.DataFrame) -> pd.DataFrame:
    """For those of the rows whose offer is loaded."""
    offers = read_offers(store, rows, Run.PHYSICAL, [ENERGY])
    offers = offers.loc[~offers["buying"], [*_KEY, *BAND_INPUTS]].merge(rows[[*_KEY, "dispatch_price"]], on=_KEY)
    return offers[_KEY].assign(in_merit_mw=rules.in_merit_mw(offers), offer_available_mw=offers["available_mw"])


def _adjustments(store: Store, span: Span, rows: pd.DataFrame, duid: str | None) -> "pd.Series[float]":
    """Blank where it is not known whether a constraint lowered the local price."""
    found = rows[_KEY].merge(local_prices.adjustments(store, span, duid), "left", _KEY)["adjustment"]
    return found.fillna(0.0).where(rows["complete"] | (found < 0))


def _by_constraint(store: Store, span: Span, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows' network_mw, shared among the constraints that lowered each local price, by how far each did."""
    span = span if len(rows) else _NO_TIME  # attribution is slow, and may not be needed
    contributions = causes.attribution(store, span).rows(span)[[*_KEY, "constraint", "contribution", "source"]]
    shares = rules.constraint_shares(contributions.merge(rows[_KEY], on=_KEY))
    rows = rows.merge(shares, "left", _KEY).fillna({"constraint_share": 1.0, "source": Source.UNEXPLAINED.value})
    return rows.assign(network_mw=rows["network_mw"] * rows["constraint_share"])


def _regional(store: Store, span: Span) -> pd.DataFrame:
    totals = farms.regional_totals(store, span)
    return totals.assign(
        curtailed_mw=rules.curtailed_mw(totals["available_mw"], totals["target_mw"]),
        has_farms=totals["interval_end"].isin(farms.dispatched_intervals(store, span)),
    )


def _gaps(rows: pd.DataFrame, regional: pd.DataFrame) -> Gaps:
    mwh = rows["curtailed_mw"] * INTERVAL_HOURS
    has_offer = rows["offer_found"] == "both"
    has_merit = rows["in_merit_mw"].notna()
    compared = regional[regional["has_farms"]]
    farms_mwh = mwh[rows["interval_end"].isin(compared["interval_end"])].sum()
    return Gaps(
        without_offer_mwh=mwh[~has_offer].sum(),
        without_price_mwh=mwh[has_offer & ~has_merit].sum(),
        without_local_price_mwh=(mwh - rows["economic_mw"] * INTERVAL_HOURS)[rows["network_mw"].isna()].sum(),
        regional_intervals=regional.loc[~regional["has_farms"], "interval_end"].nunique(),
        beyond_farms_mwh=max(compared["curtailed_mw"].sum() * INTERVAL_HOURS - farms_mwh, 0.0),
    )
