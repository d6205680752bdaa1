"""What could be claimed for administered prices, under each of three designs. These are exposures, not awards."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import pandas as pd

from nem_core.market import ENERGY, INTERVAL_HOURS, Span
from nem_core.rules.administered import money
from nem_core.rules.administered.history import History
from nem_core.rules.administered.scenario import Scenario
from nem_core.rules.administered.whatif import Outcome, every_market, what_if
from nem_core.rules.losses.generators import price_at_connection_point
from nem_core.rules.settings import read_csv
from nem_core.rules.units import DEMAND_RESPONSE, UNKNOWN
from nem_core.store import Store, units
from nem_core.studies.administered.dispatched_offers import dispatched_offers
from nem_core.studies.administered.history import Loaded, load_history
from nem_core.studies.administered.link_claims import link_claims
from nem_core.studies.link_offers import asked_for_flows
from nem_core.wording import count, dollars

DESIGNS = AT_OFFER, AT_COST, NO_SCALING = "offer price", "direct cost", "no scaling"
WITHOUT_OFFERS = "units whose offers are not loaded"
IMPORTERS_FUND = "no scaling, importers fund negative residues"
COLUMNS = ["design", "party", "name", "region", "market", "capped", "intervals", "exposure"]


@dataclass(frozen=True)
class Exposures:
    rows: pd.DataFrame
    """$ for each party under each design. A blank is unknown."""
    notes: list[str]
    payers: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The same $ by design and by the region whose customers would pay."""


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
        AT_OFFER: [*_unit_claims(offers, history, outcomes), links],
        AT_COST: [*_unit_claims(offers, history, outcomes, dict(direct_costs)), links],
        NO_SCALING: [*_unit_claims(offers, history, outcomes | {ENERGY: unscaled}), made_good],
    }
    claims = pd.concat([pd.concat(parts).assign(design=design) for design, parts in by_design.items()])
    groups = claims.groupby(["design", "party", "name", "region", "market", "capped"])
    totals = {"intervals": groups["interval_end"].nunique(), "exposure": groups["exposure"].sum(skipna=False)}
    unknown = _unknown_claims(store, loaded, changed, offers)
    rows = pd.concat([pd.DataFrame(totals).reset_index(), *(unknown.rows.assign(design=name) for name in DESIGNS)])
    rows = rows[COLUMNS].astype({"exposure": float, "intervals": "Int64"})
    notes = unknown.notes + _assumptions(history, outcomes, offers, rows)
    for link, own in links.groupby("name"):
        if pd.Series(asked.get(str(link), np.nan), history.times)[own["interval_end"]].hasnans:
            notes.append(
                f"Where {link}'s offers are not loaded, its claim is all of its lost residue, which is the most that "
                "it could be. Load MNSP_DAYOFFER and MNSP_PEROFFER."
            )
    return Exposures(
        rows.sort_values(["design", "exposure"], ascending=False, ignore_index=True), notes, _payers(claims)
    )


def _payers(claims: pd.DataFrame) -> pd.DataFrame:
    """Of the known claims. Section 6.4 gives two ways to fund residue holders, so its design appears twice."""
    claims = claims.reset_index(drop=True)
    unscaled = claims[claims["design"] == NO_SCALING]
    # Under (b) the importing region funds the residue that is negative, and the rest is recovered as under (a).
    negative = unscaled.assign(exposure=unscaled["negative_residue"], payer=unscaled["importer"])
    rest = unscaled.assign(exposure=unscaled["exposure"] - unscaled["negative_residue"].fillna(0))
    both = pd.concat([claims, pd.concat([negative, rest]).assign(design=IMPORTERS_FUND)])
    paid = both[both["exposure"] > 0].groupby(["design", "payer"])["exposure"].sum().unstack(fill_value=0)
    return paid.reindex([*DESIGNS, IMPORTERS_FUND], fill_value=0.0)


def exposure_by_party(claims: pd.DataFrame) -> pd.DataFrame:
    by_party = claims.groupby(["design", "party"])["exposure"].sum(min_count=1)
    return by_party.unstack(fill_value=0).reindex(list(DESIGNS), fill_value=0)


def exposure_by_region(claims: pd.DataFrame) -> pd.DataFrame:
    return claims.groupby(["region", "capped"], as_index=False)[["exposure"]].sum(skipna=False)


def total_in_words(exposures: "pd.Series[float]") -> str:
    if exposures.notna().all():
        return dollars(exposures.sum(), 0)
    return f"at least {dollars(exposures.sum(), 0)}" if exposures.sum() else "unknown"


def headline(rows: pd.DataFrame, scaling: bool) -> str:
    if rows.empty:
        return "Under these settings, the loaded prices, offers and flows leave nobody with a claim."
    at_offer, at_cost, made_good = (total_in_words(rows["exposure"][rows["design"] == design]) for design in DESIGNS)
    if scaling:
        return (
            f"The exposure is {at_offer} with scaling and claims at offer price, {at_cost} with claims limited to "
            f"direct cost, and {made_good} with no scaling and residue holders made good. These are not awards."
        )
    return (
        f"Scaling is switched off. The exposure is {at_offer} with claims at offer price, {at_cost} with claims "
        f"limited to direct cost, and {made_good} with residue holders made good too. These are not awards."
    )


def _changed_intervals(history: History, outcomes: Mapping[str, Outcome]) -> pd.DataFrame:
    """Each market and interval of the range in which administered pricing changed a price."""
    times = history.times[history.shown]
    by_market = {
        market: np.flatnonzero(outcome.administered[:, history.shown].any(axis=0))
        for market, outcome in outcomes.items()
    }
    return pd.concat(
        pd.DataFrame({"interval_end": times[changed], "market": market}) for market, changed in by_market.items()
    )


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
    mlf = offers["loss_factor"].fillna(1.0)
    before = price_at_connection_point(outcome.price_before[row, at], mlf)
    after = price_at_connection_point(outcome.priced.price[row, at], mlf)

    prices, mw = offers[["offer_price", "dispatched_mw"]].to_numpy(float).T
    bought = money.buyer_claim_per_hour(prices, mw, before, after)
    claim = np.where(buying, bought, money.seller_claim_per_hour(prices, mw, before, after))
    if direct_costs is not None:
        limited = money.prices_at_direct_cost(prices, offers["fuel"].map(direct_costs).to_numpy(float))
        burns_fuel = is_energy & ~buying & (offers["unit_type"] != DEMAND_RESPONSE)  # everybody else's offer stands
        claim = np.where(burns_fuel & (claim > 0), money.seller_claim_per_hour(limited, mw, before, after), claim)

    claims = offers[["interval_end", "region", "market"]].assign(
        name=offers["duid"],
        payer=money.cost_recovery_regions(outcome.priced, history.regions, row, at),
        party=np.select([buying, is_energy], ["scheduled load", "generator"], "FCAS provider"),
        capped=np.where(outcome.priced.is_scaled[row, at], "indirectly", "directly"),
        exposure=claim * INTERVAL_HOURS,
    )
    worse_off = np.where(buying, after > before, after < before)
    return claims[worse_off & (claim != 0)]


def _unknown_claims(store: Store, loaded: Loaded, changed: pd.DataFrame, offers: pd.DataFrame) -> Exposures:
    """A blank row for each kind of party whose claim the loaded data cannot show."""
    history, rows, notes = loaded.history, [], []
    affected = pd.DatetimeIndex(changed["interval_end"].unique())
    known = (
        units.dispatched_markets(store, Span(history.times.min(), history.times.max())) if len(affected) else changed
    )
    lacking = changed.merge(known[known["interval_end"].isin(offers["interval_end"])], "left_anti")
    if intervals := lacking["interval_end"].nunique():
        rows.append({"party": WITHOUT_OFFERS, "intervals": intervals})
        notes.append(
            f"{intervals:,} of {count(len(affected), 'affected interval')} lack offers or dispatch, so units' claims "
            "in them are unknown. Load BIDDAYOFFER_D, BIDPEROFFER_D and DISPATCHLOAD."
        )
    without_flows = history.times.isin(changed["interval_end"][changed["market"] == ENERGY])
    for link in history.settled_links:
        without_flows &= np.isnan(link.flow_mw)
    if len(history.regions) > 1 and without_flows.any():
        rows.append({"party": "links whose flows are not loaded", "intervals": int(without_flows.sum())})
    if loaded.may_be_capped[:, history.shown].any():
        rows.append({"party": "anybody, where only RRP is loaded"})
    return Exposures(pd.DataFrame(rows, columns=["party", "intervals"]), notes)


def _assumptions(
    history: History, outcomes: Mapping[str, Outcome], offers: pd.DataFrame, rows: pd.DataFrame
) -> list[str]:
    notes, energy = [], offers[offers["market"] == ENERGY]
    if unplaced := offers["duid"][offers["region"] == UNKNOWN].nunique():
        notes.append(f"Not counted, for want of a region: {count(unplaced, 'unit')}. Load DUDETAILSUMMARY.")
    if unfactored := energy["duid"][(energy["region"] != UNKNOWN) & energy["sell_loss_factor"].isna()].nunique():
        notes.append(f"A loss factor of 1 is assumed for {count(unfactored, 'unit')}. Load DUDETAILSUMMARY.")
    if one_sided := energy["duid"][energy["lacks_secondary_tlf"].eq(True) & ~energy["buying"]].nunique():
        notes.append(
            f"SECONDARY_TLF is missing for {count(one_sided, 'bidirectional unit')}, so the load side's loss factor "
            "is assumed for generation too. Load DUDETAILSUMMARY with that column."
        )
    if not history.fcas and outcomes[ENERGY].in_period[:, history.shown].any():
        notes.append("No FCAS prices are loaded, so FCAS providers' claims are not counted. Load DISPATCHPRICE whole.")
    if blank := list(rows["name"][rows["exposure"].isna()].dropna().unique()):
        named = ", ".join(blank) if len(blank) <= 5 else f"{', '.join(blank[:5])} and others"
        notes.append(f"The exposure of {named} is unknown: an offer, a direct cost, a price or a loss is missing.")
    return notes
