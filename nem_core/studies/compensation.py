"""What could be claimed for administered prices, under each of three designs. These are exposures, not awards."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from nem_core.administered import money
from nem_core.administered.pricing import SCALING_CAUSES
from nem_core.administered.whatif import History, Outcome, Scenario, fcas_outcomes, what_if
from nem_core.losses.generators import price_at_connection_point
from nem_core.market import BANDS, ENERGY, INTERVAL_HOURS, Span
from nem_core.settings import read_csv
from nem_core.store import Store, units
from nem_core.studies.administered import capping_is_hidden, prices_before
from nem_core.studies.history import Loaded, load_history
from nem_core.studies.residues import link_residues
from nem_core.units import BIDIRECTIONAL, DEMAND_RESPONSE, LOAD, UNKNOWN
from nem_core.wording import count

DESIGNS = AT_OFFER, AT_COST, NO_SCALING = "offer price", "direct cost", "no scaling"
COLUMNS = ["design", "party", "name", "region", "market", "capped", "intervals", "exposure"]
_PRICES, _MW = [f"PRICEBAND{band}" for band in BANDS], [f"BANDAVAIL{band}" for band in BANDS]


def default_direct_costs() -> dict[str, float]:
    return dict(read_csv("direct_costs.csv").itertuples(index=False, name=None))


def exposures(
    store: Store, loaded: Loaded, scenario: Scenario, direct_costs: Mapping[str, float]
) -> tuple[pd.DataFrame, list[str]]:
    """$ for each party under each design, and notes on what could not be counted."""
    history = loaded.history
    scaled = what_if(history, scenario)
    unscaled = what_if(history, replace(scenario, scaling=False))
    outcomes = {ENERGY: scaled} | fcas_outcomes(history, scaled)
    changed = np.any([abs(prices_before(o) - o.priced.price) > 0 for o in (*outcomes.values(), unscaled)], axis=(0, 1))
    times = history.times[loaded.shown][changed[loaded.shown]]
    dispatched, notes = _dispatched_offers(store, times)
    claims = [
        _unit_claims(dispatched, history, outcomes).assign(design=AT_OFFER),
        _unit_claims(dispatched, history, outcomes, direct_costs).assign(design=AT_COST),
        _unit_claims(dispatched, history, outcomes | {ENERGY: unscaled}).assign(design=NO_SCALING),
        *(link_claims(loaded.physical, scaled, loaded.shown).assign(design=design) for design in (AT_OFFER, AT_COST)),
        link_claims(loaded.physical, unscaled, loaded.shown, make_good=True).assign(design=NO_SCALING),
    ]
    if lacking := len(times) - dispatched["interval_end"].nunique():
        unknown = {"party": "units whose offers are not loaded", "intervals": lacking, "exposure": np.nan}
        claims.append(pd.DataFrame({"design": DESIGNS, **unknown}))
        notes.append(
            f"{lacking:,} of {count(len(times), 'affected interval')} lack offers or dispatch, "
            "so units' claims in them "
            "are unknown. Load BIDDAYOFFER_D, BIDPEROFFER_D and DISPATCHLOAD."
        )
    if capping_is_hidden(loaded):
        claims.append(
            pd.DataFrame({"design": DESIGNS, "party": "anybody, where only RRP is loaded", "exposure": np.nan})
        )
    rows = pd.concat(claims)[COLUMNS].astype({"exposure": float})
    if len(blank := rows["name"][rows["exposure"].isna()].dropna().unique()):
        named = ", ".join(blank[:5]) + " and others" * (len(blank) > 5)
        notes.append(f"The exposure of {named} is unknown: its offer, or its fuel's direct cost, is missing.")
    return rows.sort_values(["design", "exposure"], ascending=False, ignore_index=True), notes


def exposures_in(
    store: Store, span: Span, scenario: Scenario, direct_costs: Iterable[tuple[str, float]]
) -> tuple[pd.DataFrame, list[str]]:
    return exposures(store, load_history(store, span, with_fcas=True), scenario, dict(direct_costs))


def _dispatched_offers(store: Store, times: pd.DatetimeIndex) -> tuple[pd.DataFrame, list[str]]:
    span = Span(times[0], times[-1]) if len(times) else Span()
    cleared = units.register(store).describe(units.cleared(store, span, list(times)))
    offers = units.offers(store, span, list(times))
    offers = offers.rename(columns={"INTERVAL_DATETIME": "interval_end", "DUID": "duid", "BIDTYPE": "market"})
    is_energy, two_way = cleared["market"] == ENERGY, cleared["unit_type"] == BIDIRECTIONAL
    cleared["buying"] = is_energy & ((cleared["unit_type"] == LOAD) | (two_way & (cleared["mw"] < 0)))
    key = ["interval_end", "duid", "market"]
    rows = cleared[cleared["interval_end"].isin(offers["interval_end"])].merge(offers, "left", key)
    # Of a bidirectional unit's two offers, the one on the side that it was dispatched.
    other_side = (rows["DIRECTION"] == "LOAD") != rows["buying"]
    rows = rows.iloc[np.argsort(other_side.to_numpy(), kind="stable")].drop_duplicates(key)
    notes = []
    if unplaced := rows["duid"][rows["region"] == UNKNOWN].nunique():
        notes.append(f"Not counted, for want of a region: {count(unplaced, 'unit')}. Load DUDETAILSUMMARY.")
    if unfactored := rows["duid"][(rows["region"] != UNKNOWN) & rows["sell_loss_factor"].isna()].nunique():
        notes.append(f"A loss factor of 1 is assumed for {count(unfactored, 'unit')}. Load DUDETAILSUMMARY.")
    return rows, notes


def _unit_claims(
    rows: pd.DataFrame,
    history: History,
    outcomes: Mapping[str, Outcome],
    direct_costs: Mapping[str, float] | None = None,
) -> pd.DataFrame:
    parts = []
    for market, outcome in outcomes.items():
        own = rows[(rows["market"] == market) & rows["region"].isin(history.regions)]
        cells = (
            pd.Index(history.regions).get_indexer(pd.Index(own["region"])),
            history.times.get_indexer(pd.Index(own["interval_end"])),
        )
        buying = own["buying"].to_numpy(bool)
        mlf = own["buy_loss_factor"].where(buying, own["sell_loss_factor"]).fillna(1.0) if market == ENERGY else 1.0
        before, after = (
            price_at_connection_point(price[cells], mlf) for price in (prices_before(outcome), outcome.priced.price)
        )
        prices = own[_PRICES].to_numpy(float)
        band_mw = own[_MW].to_numpy(float)
        mw = own["mw"].abs().to_numpy(float)
        sold = money.seller_claim_per_hour(prices, band_mw, mw, before, after)
        claim = np.where(buying, money.buyer_claim_per_hour(prices, band_mw, mw, before, after), sold)
        claim[np.isnan(prices).all(axis=1)] = np.nan
        if direct_costs is not None and market == ENERGY:
            burns_fuel = ~buying & (own["unit_type"] != DEMAND_RESPONSE)  # everybody else's offer stands
            costs = own["fuel"].map(direct_costs).to_numpy(float)[:, None]
            claim = np.where(burns_fuel, money.seller_claim_per_hour(costs, mw[:, None], mw, before, after), claim)
        is_scaled = np.isin(outcome.priced.cause[cells], SCALING_CAUSES)
        parts.append(
            own[["duid", "region", "market"]].assign(
                party=np.where(buying, "scheduled load", "generator") if market == ENERGY else "FCAS provider",
                capped=np.where(is_scaled, "indirectly", "directly"),
                exposure=claim * INTERVAL_HOURS,
            )[np.where(buying, after > before, after < before) & (claim != 0)]
        )
    groups = (
        pd.concat(parts)
        .rename(columns={"duid": "name"})
        .groupby(["party", "name", "region", "market", "capped"])["exposure"]
    )
    return pd.DataFrame({"intervals": groups.size(), "exposure": groups.sum(skipna=False)}).reset_index()


def link_claims(history: History, outcome: Outcome, shown: slice, make_good: bool = False) -> pd.DataFrame:
    """Market links' lost residue, and with `make_good` that of regulated links' residue holders."""
    found = []
    for link, before, after in link_residues(history, outcome, shown):
        lost, ends = money.residue_shortfall(before, after), f"{link.from_region}-{link.to_region}"
        eligible = {"network service provider": ~link.regulated, "residue holders": link.regulated & make_good}
        for party, intervals in eligible.items():
            if len(amounts := lost[intervals & (lost > 0)]):
                found.append((party, link.name, ends, ENERGY, "indirectly", len(amounts), amounts.sum()))
    return pd.DataFrame(found, columns=COLUMNS[1:])
