"""What could be claimed for administered prices, under each of three designs. These are exposures, not awards."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from enum import Enum, StrEnum, auto
from functools import cache

import numpy as np
import pandas as pd

from nem_core.market import ENERGY, FIVE_MINUTE_SETTLEMENT, INTERVAL_HOURS, Span, span_of
from nem_core.rules.administered import money
from nem_core.rules.administered.history import History
from nem_core.rules.administered.scenario import Scenario
from nem_core.rules.administered.whatif import Outcome, every_market, what_if
from nem_core.rules.losses.generators import price_at_connection_point
from nem_core.rules.settings import read_csv
from nem_core.rules.units import DEMAND_RESPONSE, UNKNOWN
from nem_core.store import Store, units
from nem_core.store.offers import intervals_with_offers
from nem_core.studies.administered.history import Loaded, load_history
from nem_core.studies.administered.link_claims import Party, link_claims
from nem_core.studies.administered.residues import corridors_without_flows
from nem_core.studies.link_offers import asked_for_flows
from nem_core.studies.offers import dispatched_offers
from nem_core.studies.stand_ins import stale_factor_notes

IMPORTERS_FUND = "no scaling, importers fund negative residues"
COLUMNS = ["design", "party", "name", "region", "market", "capped", "intervals", "exposure", "is_upper_bound"]


class Design(StrEnum):
    AT_OFFER = "offer price"
    AT_COST = "direct cost"
    NO_SCALING = "no scaling"


class Blank(Enum):
    """Why a party's claim is unknown."""

    NO_OFFER = auto()
    NO_DIRECT_COST = auto()
    NO_RESIDUE = auto()


@dataclass(frozen=True)
class Gaps:
    """What the loaded data lacks."""

    affected_intervals: int
    intervals_without_offers: int
    intervals_without_targets: int
    units_without_region: int
    units_without_loss_factor: int
    units_without_secondary_tlf: int
    stale_factor_notes: list[str]
    lacks_fcas_prices: bool
    settled_by_half_hour: bool
    """Whether a unit is counted at a five-minute price that stands in for the half hour's."""


@dataclass(frozen=True)
class Exposures:
    rows: pd.DataFrame
    """$ for each party under each design. A blank is unknown.

    `is_upper_bound` marks a market link whose offers, which would limit its claim, are not all loaded.
    """
    payers: pd.DataFrame
    """The same $ by design and by the region whose customers would pay."""
    gaps: Gaps


@cache
def default_direct_costs() -> dict[str, float]:
    """Read once, so that the blank for an unknown fuel is the same NaN each time, and can be part of a cache key."""
    return read_csv("direct_costs.csv").set_index("fuel")["direct_cost"].to_dict()  # type: ignore[return-value]


def exposures(store: Store, span: Span, scenario: Scenario, direct_costs: Iterable[tuple[str, float]]) -> Exposures:
    """The three designs of the administered pricing report: sections 5, 6.3 and 6.4."""
    loaded = load_history(store, span, with_fcas=True)
    history = loaded.history
    outcomes = every_market(history, scenario)
    unscaled = what_if(history, replace(scenario, scaling=False))
    changed = _changed_intervals(history, outcomes)
    offers = dispatched_offers(store, pd.DatetimeIndex(changed["interval_end"].unique()).sort_values())
    asked = asked_for_flows(store, history.settled_links, history.times, changed["interval_end"])
    links = link_claims(history, outcomes[ENERGY], asked)
    made_good = link_claims(history, unscaled, asked, make_good=True)
    by_design = {
        Design.AT_OFFER: [*_unit_claims(offers, history, outcomes), links],
        Design.AT_COST: [*_unit_claims(offers, history, outcomes, dict(direct_costs)), links],
        Design.NO_SCALING: [*_unit_claims(offers, history, outcomes | {ENERGY: unscaled}), made_good],
    }
    claims = pd.concat([pd.concat(parts).assign(design=design) for design, parts in by_design.items()])
    claims["is_upper_bound"] = claims["is_upper_bound"].eq(True)
    groups = claims.groupby(["design", "party", "name", "region", "market", "capped"])
    totals = {"intervals": groups["interval_end"].nunique(), "exposure": groups["exposure"].sum(skipna=False)}
    totals["is_upper_bound"] = groups["is_upper_bound"].any()
    gaps = _gaps(store, history, outcomes[ENERGY], changed, offers)
    unknown = _unknown_claims(loaded, outcomes[ENERGY], gaps)
    rows = pd.concat(
        [
            pd.DataFrame(totals).reset_index(),
            *(unknown.assign(design=design, is_upper_bound=False) for design in Design),
        ]
    )
    rows = rows[COLUMNS].astype({"exposure": float, "intervals": "Int64", "is_upper_bound": bool})
    rows = rows.sort_values(["design", "exposure"], ascending=False, ignore_index=True)
    return Exposures(rows, _payers(claims), gaps)


def offers_to_read(store: Store, span: Span, scenario: Scenario) -> int:
    """About how many `exposures` would read: one for each unit, in each interval whose energy price was changed."""
    history = load_history(store, span, with_fcas=True).history
    changed = _changed_intervals(history, {ENERGY: what_if(history, scenario)})["interval_end"]
    return len(units.registered(store)) * int(changed.isin(intervals_with_offers(store, span_of(changed))).sum())


def _payers(claims: pd.DataFrame) -> pd.DataFrame:
    """Of the known claims. Section 6.4 gives two ways to fund residue holders, so its design appears twice."""
    claims = claims.reset_index(drop=True)
    unscaled = claims[claims["design"] == Design.NO_SCALING]
    # Under (b) the importing region funds the residue that is negative, and the rest is recovered as under (a).
    negative = unscaled.assign(exposure=unscaled["negative_residue"], payer=unscaled["importer"])
    rest = unscaled.assign(exposure=unscaled["exposure"] - unscaled["negative_residue"].fillna(0))
    both = pd.concat([claims, pd.concat([negative, rest]).assign(design=IMPORTERS_FUND)])
    paid = both[both["exposure"] > 0].groupby(["design", "payer"])["exposure"].sum().unstack(fill_value=0)
    return paid.reindex([*Design, IMPORTERS_FUND], fill_value=0.0)


@dataclass(frozen=True)
class Total:
    """Of one design's claims, in $."""

    known: float
    upper_bounds: float
    """The most that market links without offers could add."""
    is_whole: bool
    """False if some claim is unknown."""


def total(claims: pd.DataFrame) -> Total:
    exposure, is_upper_bound = claims["exposure"], claims["is_upper_bound"]
    return Total(exposure[~is_upper_bound].sum(), exposure[is_upper_bound].sum(), not exposure.hasnans)


def exposure_gap(claims: pd.DataFrame, others: pd.DataFrame) -> float:
    """One total less another, in $. Unknown if either is only a least or a most."""
    ours, theirs = total(claims), total(others)
    is_exact = all(own.is_whole and not own.upper_bounds for own in (ours, theirs))
    return ours.known - theirs.known if is_exact else np.nan


def blank_claims(rows: pd.DataFrame) -> dict[Blank, list[str]]:
    """The named parties whose claims are unknown, by what each lacks."""
    blank = rows[rows["exposure"].isna() & rows["name"].notna()]
    is_link = blank["party"].isin([Party.MARKET_LINK, Party.RESIDUE_HOLDERS])
    lacks_offer = ~is_link & blank["name"].isin(blank["name"][blank["design"] != Design.AT_COST])
    lacking = {Blank.NO_OFFER: lacks_offer, Blank.NO_DIRECT_COST: ~is_link & ~lacks_offer, Blank.NO_RESIDUE: is_link}
    return {reason: list(blank["name"][own].unique()) for reason, own in lacking.items() if own.any()}


def exposure_by_party(claims: pd.DataFrame) -> pd.DataFrame:
    by_party = claims.groupby(["design", "party"])["exposure"].sum(min_count=1)
    return by_party.unstack(fill_value=0).reindex(list(Design), fill_value=0)


def exposure_by_region(claims: pd.DataFrame) -> pd.DataFrame:
    return claims.groupby(["region", "capped"], as_index=False)[["exposure"]].sum(skipna=False)


def _changed_intervals(history: History, outcomes: Mapping[str, Outcome]) -> pd.DataFrame:
    """Each market and interval of the range in which administered pricing changed a price."""
    times = history.times[history.shown]
    changed = {
        market: np.flatnonzero(own.administered[:, history.shown].any(axis=0)) for market, own in outcomes.items()
    }
    return pd.concat(pd.DataFrame({"interval_end": times[at], "market": market}) for market, at in changed.items())


def _unit_claims(
    offers: pd.DataFrame,
    history: History,
    outcomes: Mapping[str, Outcome],
    direct_costs: Mapping[str, float] | None = None,
) -> list[pd.DataFrame]:
    offers = offers[offers["region"].isin(history.regions) & (offers["dispatched_mw"] > 0)]
    return [
        _interval_claims(offers[offers["market"] == market], history, outcome, direct_costs)
        for market, outcome in outcomes.items()
        if market in offers["market"].unique()
    ]


def _interval_claims(
    offers: pd.DataFrame, history: History, outcome: Outcome, direct_costs: Mapping[str, float] | None
) -> pd.DataFrame:
    """One market's dispatched bands that have a claim, or may have."""
    row = pd.Index(history.regions).get_indexer(pd.Index(offers["region"]))
    at = history.times.get_indexer(pd.Index(offers["interval_end"]))
    is_energy, buying = (offers["market"] == ENERGY).to_numpy(bool), offers["buying"].to_numpy(bool)
    # A claim is for what was not paid, so a seller's factor is settlement's and not dispatch's.
    mlf = offers["settled_loss_factor"].where(is_energy & ~buying, offers["loss_factor"]).fillna(1.0)
    before = price_at_connection_point(outcome.price_before[row, at], mlf)
    after = price_at_connection_point(outcome.priced.price[row, at], mlf)

    prices, mw = offers[["offer_price", "dispatched_mw"]].to_numpy(float).T
    bought = money.buyer_claim_per_hour(prices, mw, before, after)
    claim = np.where(buying, bought, money.seller_claim_per_hour(prices, mw, before, after))
    if direct_costs is not None:
        limited = money.prices_at_direct_cost(prices, offers["fuel"].map(direct_costs).to_numpy(float))
        burns_fuel = is_energy & ~buying & (offers["unit_type"] != DEMAND_RESPONSE)  # everybody else's offer stands
        claim = np.where(burns_fuel & (claim > 0), money.seller_claim_per_hour(limited, mw, before, after), claim)

    has_claim = np.where(buying, after > before, after < before) & (claim != 0)
    claims = offers.loc[has_claim, ["interval_end", "region", "market", "duid"]].rename(columns={"duid": "name"})
    row, at = row[has_claim], at[has_claim]
    return claims.assign(
        payer=money.cost_recovery_regions(outcome.priced, history.regions, row, at),
        party=np.select([buying[has_claim], is_energy[has_claim]], [Party.LOAD, Party.GENERATOR], Party.FCAS_PROVIDER),
        capped=np.where(outcome.priced.is_scaled[row, at], "indirectly", "directly"),
        exposure=claim[has_claim] * INTERVAL_HOURS,
    )


def _gaps(store: Store, history: History, energy: Outcome, changed: pd.DataFrame, offers: pd.DataFrame) -> Gaps:
    span = span_of(changed["interval_end"])
    without_offers = changed[~changed["interval_end"].isin(intervals_with_offers(store, span))]
    without_targets = changed.merge(units.dispatched_markets(store, span), "left_anti")
    placed = offers[(offers["market"] == ENERGY) & (offers["region"] != UNKNOWN)]
    selling = offers[(offers["market"] == ENERGY) & ~offers["buying"]]
    return Gaps(
        affected_intervals=changed["interval_end"].nunique(),
        intervals_without_offers=without_offers["interval_end"].nunique(),
        intervals_without_targets=without_targets["interval_end"].nunique(),
        units_without_region=offers["duid"][offers["region"] == UNKNOWN].nunique(),
        units_without_loss_factor=placed["duid"][placed["sell_loss_factor"].isna()].nunique(),
        units_without_secondary_tlf=selling["duid"][selling["lacks_secondary_tlf"].eq(True)].nunique(),
        stale_factor_notes=stale_factor_notes(placed),
        lacks_fcas_prices=not history.fcas and bool(energy.in_period[:, history.shown].any()),
        settled_by_half_hour=bool((offers["interval_end"] <= FIVE_MINUTE_SETTLEMENT).any()),
    )


def _unknown_claims(loaded: Loaded, energy: Outcome, gaps: Gaps) -> pd.DataFrame:
    """A blank row for each kind of party whose claim the loaded data cannot show."""
    history, rows = loaded.history, []
    if gaps.intervals_without_offers:
        rows.append({"party": "units whose offers are not loaded", "intervals": gaps.intervals_without_offers})
    if gaps.intervals_without_targets > gaps.intervals_without_offers:
        rows.append({"party": "units whose targets are not loaded", "intervals": gaps.intervals_without_targets})
    if gaps.units_without_region:
        rows.append({"party": "units whose region is not known"})
    if intervals := _intervals_without_flows(history, energy):
        rows.append({"party": "links whose flows are not loaded", "intervals": intervals})
    if loaded.may_be_capped[:, history.shown].any():
        rows.append({"party": "anybody, where only RRP is loaded"})
    return pd.DataFrame(rows, columns=["party", "intervals"])


def _intervals_without_flows(history: History, energy: Outcome) -> int:
    """Those in which a price was changed, and either no link has a flow, or one of that region's corridors has none."""
    lacking = np.asarray(energy.administered.any(axis=0)) & (len(history.regions) > 1)
    for link in history.settled_links:
        lacking &= np.isnan(link.flow_mw)
    for ends, is_absent in corridors_without_flows(history).items():
        lacking |= is_absent & energy.administered[np.isin(history.regions, list(ends))].any(axis=0)
    return int(lacking[history.shown].sum())
