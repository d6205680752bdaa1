"""Rebuilding a real interval's dispatch from its loaded inputs. No published result of that interval is used."""

from dataclasses import dataclass

import pandas as pd

from nem_core.errors import MissingDataError
from nem_core.market import ENERGY, FCAS, INTERVAL, Run, Span, time_of_largest
from nem_core.rules.dispatch.case import Case
from nem_core.rules.dispatch.result import Result
from nem_core.rules.settings import price_limits
from nem_core.store import Store, constraints, regions, standing, units
from nem_core.store.constraints import EQUATION_TABLES
from nem_core.store.offers import every_unit, intervals_with_offers
from nem_core.studies.dispatch import parts, words
from nem_core.studies.links import known_links
from nem_core.studies.offers import read_offers
from nem_core.studies.stale_factors import stale_factor_notes, stale_terminal_notes
from nem_core.wording import moment


@dataclass(frozen=True)
class Replay:
    case: Case
    notes: tuple[str, ...]


def build_replay(store: Store, at: pd.Timestamp) -> Replay:
    """The pricing run of one interval."""
    span = Span(at, at)
    offers = read_offers(store, every_unit(store, pd.DatetimeIndex([at])), Run.PRICING, (ENERGY, *FCAS))
    states = units.states(store, span, Run.PRICING)
    entries = offers.drop_duplicates("duid")
    demand = regions.demand(store, span, Run.PRICING).set_index("region").dropna(subset="demand_mw")
    invoked = constraints.invoked(store, at)
    terms = constraints.invoked_terms(store, at)
    links, without_equation = parts.links(store, at, demand)
    lacks_register = units.register(store).dated.empty or (len(offers) and offers["connection_point"].isna().all())
    lacks_losses = without_equation or (not links and len(demand) != 1)
    is_lacking = {
        ("BIDDAYOFFER_D", "BIDPEROFFER_D"): offers.empty,
        ("DISPATCHLOAD",): states.empty,
        ("DISPATCHREGIONSUM",): demand.empty,
        ("DUDETAILSUMMARY",): lacks_register,
        ("DISPATCHCONSTRAINT",): invoked.empty,
        EQUATION_TABLES: terms.empty or invoked["sense"].isna().all(),
        ("INTERCONNECTORCONSTRAINT", "LOSSFACTORMODEL", "LOSSMODEL"): lacks_losses,
    }
    if missing := [table for tables in is_lacking if is_lacking[tables] for table in tables]:
        message = f"Replaying {moment(at)} needs {', '.join(missing)} for that interval. Load them."
        raise MissingDataError(message, *missing)

    placed = entries[entries["region"].isin(demand.index)]
    previous = units.states(store, Span(at - INTERVAL, at - INTERVAL), Run.PRICING)
    fleet = parts.fleet(offers[offers["region"].isin(demand.index)].drop(columns="target_mw"), states, previous)
    running = placed[placed["duid"].isin(states["duid"])]
    usable = parts.constraints(invoked, terms, running, {link.name for link in links}, set(demand.index))
    market_cap = price_limits(pd.DatetimeIndex([at]), standing.price_limits(store)).market_cap[0]
    case = Case({str(region): mw for region, mw in demand["demand_mw"].items()}, fleet, links, usable, market_cap)
    dropped = len(invoked) - len(usable)
    notes = [words.dropped_constraints(dropped, len(invoked))] if dropped else []
    if len(constraints.intervals_without_versions(store, span)):
        notes.append(constraints.VERSION_ASSUMED)
    notes += words.unit_notes(entries, placed, states, offers)
    notes += stale_factor_notes(offers[offers["market"] == ENERGY])
    with_terminals = set(standing.market_link_terminals(store, at)["interconnector"])
    for link in links:
        stale_years = known_links(store).stale_terminal_years(link.name, pd.DatetimeIndex([at]))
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
