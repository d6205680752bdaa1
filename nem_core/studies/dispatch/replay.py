"""Rebuilding a real interval's dispatch from its loaded inputs. No published result of that interval is used."""

from dataclasses import dataclass

import pandas as pd

from nem_core.market import ENERGY, FCAS, Run, Span, time_of_largest
from nem_core.rules.dispatch.case import Case
from nem_core.rules.dispatch.result import Result
from nem_core.store import Store, constraints, regions
from nem_core.store.offers import intervals_with_offers
from nem_core.studies.dispatch import parts, words
from nem_core.studies.dispatch.inputs import read_inputs
from nem_core.studies.stand_ins import VERSION_ASSUMED, stale_factor_notes, stale_terminal_notes


@dataclass(frozen=True)
class Replay:
    case: Case
    notes: tuple[str, ...]


def build_replay(store: Store, at: pd.Timestamp) -> Replay:
    """The pricing run of one interval."""
    span = Span(at, at)
    inputs = read_inputs(store, pd.DatetimeIndex([at]))
    case = inputs.case(at)
    offers, invoked, links = inputs.offers, inputs.invoked, case.links
    states = inputs.states[inputs.states["interval_end"] == at]
    demand = inputs.demand.set_index("region")
    entries = offers.drop_duplicates("duid")
    placed = entries[entries["region"].isin(demand.index)]
    dropped = len(invoked) - len(case.constraints)
    notes = [words.dropped_constraints(dropped, len(invoked))] if dropped else []
    if len(constraints.intervals_without_versions(store, span)):
        notes.append(VERSION_ASSUMED)
    notes += words.unit_notes(entries, placed, states, offers)
    notes += stale_factor_notes(offers[offers["market"] == ENERGY])
    with_terminals = set(parts.terminals(inputs.known, at)["interconnector"])
    for link in links:
        stale_years = inputs.known.stale_terminal_years(link.name, pd.DatetimeIndex([at]))
        notes += stale_terminal_notes(link.name, stale_years)
    notes += words.market_notes(demand, links, with_terminals, regions.prices(store, span, Run.PRICING))
    return Replay(case, tuple(notes))


def widest_spread(store: Store, span: Span) -> pd.Timestamp:
    """The interval with offers in which the regions' prices differ most."""
    return time_of_largest(regions.price_grid(store, span).reindex(intervals_with_offers(store, span)).std(axis=1))


def beside_published(store: Store, at: pd.Timestamp, result: Result) -> pd.DataFrame:
    """Our prices and AEMO's, by market and region. Both are before any cap."""
    ours = {(region, ENERGY): price for region, price in result.prices.items()} | dict(result.fcas_prices)
    rows = []
    for market in (ENERGY, *FCAS):
        if priced := [region for region in sorted(result.prices) if (region, market) in ours]:
            loaded = regions.prices(store, Span(at, at), Run.PRICING, market).set_index("region")
            published = loaded["dispatch_price"].reindex(priced)
            rows += [(market, region, ours[region, market], published[region]) for region in priced]
    table = pd.DataFrame(rows, columns=["market", "region", "price", "published_price"])
    return table.assign(difference=table["price"] - table["published_price"])


def setter_table(rows: pd.DataFrame, market: str) -> pd.DataFrame:
    """One market's rows of `Result.setters`, with the largest part of each price first."""
    rows = rows.assign(size=rows["band_cost"].abs(), band=rows["band"].astype("Int64"))[rows["market"] == market]
    rows = rows.sort_values(["region", "size"], ascending=[True, False], ignore_index=True)
    shown = rows[["region", "dispatch_price", "unit", "offer_market", "band", "increase", "band_price", "band_cost"]]
    return shown.rename(columns={"increase": "move_mw"})


def moves(base: Result, changed: Result) -> pd.DataFrame:
    """The units and links that a change moved, furthest first."""
    before, after = ({**run.flows_mw, **run.targets_mw} for run in (base, changed))
    rows = pd.DataFrame({"before_mw": before, "after_mw": after}).rename_axis("unit_or_link")
    rows["move_mw"] = rows["after_mw"] - rows["before_mw"]
    return rows[rows["move_mw"].abs() > 0.005].sort_values("move_mw", key=abs, ascending=False).reset_index()
