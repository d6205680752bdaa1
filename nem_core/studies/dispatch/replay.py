"""Rebuilding a real interval's dispatch from its loaded inputs. No published result of that interval is used."""

from dataclasses import dataclass

import pandas as pd

from nem_core.errors import MissingDataError
from nem_core.market import ENERGY, FCAS, INTERVAL, Run, Span
from nem_core.rules.dispatch.case import Case, Link
from nem_core.rules.dispatch.result import Result
from nem_core.rules.review import links_with_thresholds
from nem_core.rules.settings import price_limits
from nem_core.store import Store, constraints, regions, standing, units
from nem_core.store.constraints import EQUATION_TABLES
from nem_core.store.offers import every_unit
from nem_core.studies.dispatch import parts
from nem_core.studies.offers import read_offers
from nem_core.wording import count, dollars, moment

LEFT_OUT = (
    "the sharing of tied offers; AEMO's second run for Basslink's "
    "frequency controller and its re-run after a violation; fixed loadings and energy limits; and separate ramp rates "
    "and regulation offers for the two sides of a bidirectional unit. "
    "Right-hand sides, and the demand in loss equations, stay as AEMO had them"
)
_WITHOUT_STATE = {
    "initial_mw": ("INITIALMW", "no ramp limit applies"),
    "ramp_up_mw_per_hour": ("RAMPUPRATE", "nothing limits a rise"),
    "ramp_down_mw_per_hour": ("RAMPDOWNRATE", "nothing limits a fall"),
    "unit_available_mw": ("AVAILABILITY", "the offer's MAXAVAIL stands in, without a wind or solar forecast"),
}


@dataclass(frozen=True)
class Replay:
    at: pd.Timestamp
    case: Case
    notes: tuple[str, ...]


def build_replay(store: Store, at: pd.Timestamp) -> Replay:
    """The pricing run of one interval."""
    span = Span(at, at)
    offers = read_offers(store, every_unit(store, pd.DatetimeIndex([at])), Run.PRICING, (ENERGY, *FCAS))
    states = units.states(store, span, Run.PRICING)
    entries = offers.drop_duplicates("duid")
    demand = regions.demand(store, span, Run.PRICING).set_index("region").dropna(subset="demand_mw")
    invoked, terms = constraints.invoked(store, at), constraints.invoked_terms(store, at)
    links, without_equation = parts.links(store, at, demand)
    missing = []
    if offers.empty:
        missing += ["BIDDAYOFFER_D", "BIDPEROFFER_D"]
    if states.empty:
        missing.append("DISPATCHLOAD")
    if demand.empty:
        missing.append("DISPATCHREGIONSUM")
    if units.register(store).dated.empty or (len(offers) and entries["connection_point"].isna().all()):
        missing.append("DUDETAILSUMMARY")
    if invoked.empty:
        missing.append("DISPATCHCONSTRAINT")
    if terms.empty or invoked["sense"].isna().all():
        missing += EQUATION_TABLES
    if without_equation or (not links and len(demand) != 1):
        missing += ["INTERCONNECTORCONSTRAINT", "LOSSFACTORMODEL", "LOSSMODEL"]
    if missing:
        message = f"Replaying {moment(at)} needs {', '.join(missing)} for that interval. Load them."
        raise MissingDataError(message, *missing)

    placed = entries[entries["region"].isin(demand.index)]
    previous = units.states(store, Span(at - INTERVAL, at - INTERVAL), Run.PRICING)
    fleet = parts.fleet(offers[offers["region"].isin(demand.index)].drop(columns="target_mw"), states, previous)
    running = placed[placed["duid"].isin(states["duid"])]
    usable = parts.constraints(invoked, terms, running, {link.name for link in links}, set(demand.index))
    market_cap = price_limits(pd.DatetimeIndex([at]), standing.price_limits(store)).market_cap[0]
    case = Case({str(region): mw for region, mw in demand["demand_mw"].items()}, fleet, links, usable, market_cap)
    notes = []
    if dropped := len(invoked) - len(usable):
        notes.append(
            f"Left out for want of an equation or one of its links: {dropped:,} of "
            f"{count(len(invoked), 'constraint')}. Monthly files of {', '.join(EQUATION_TABLES)} hold only that "
            "month's new versions, so load earlier months too."
        )
    if len(constraints.intervals_without_versions(store, span)):
        notes.append(constraints.VERSION_ASSUMED)
    notes += _unit_notes(entries, placed, states, offers)
    notes += _market_notes(store, at, demand, links)
    return Replay(at, case, tuple(notes))


def _unit_notes(entries: pd.DataFrame, placed: pd.DataFrame, states: pd.DataFrame, offers: pd.DataFrame) -> list[str]:
    notes = []
    if unplaced := len(entries) - len(placed):
        notes.append(f"Left out for want of a region or its demand: {count(unplaced, 'unit')}.")
    if undispatched := (~placed["duid"].isin(states["duid"])).sum():
        notes.append(f"Left out for want of a DISPATCHLOAD row: {count(undispatched, 'unit')}.")
    in_energy = placed[placed["duid"].isin(offers.loc[offers["market"] == ENERGY, "duid"])]
    if without_factor := in_energy["sell_loss_factor"].isna().sum():
        notes.append(f"TRANSMISSIONLOSSFACTOR is missing for {count(without_factor, 'unit')}, so 1 stands in.")
    for column, (published_as, effect) in _WITHOUT_STATE.items():
        if blank := states.loc[states["duid"].isin(in_energy["duid"]), column].isna().sum():
            notes.append(f"{published_as} is missing for {count(blank, 'unit')}, so {effect}.")
    return notes


def _market_notes(store: Store, at: pd.Timestamp, demand: pd.DataFrame, links: tuple[Link, ...]) -> list[str]:
    notes = []
    if len(demand) < 5:
        notes.append(f"Demand is loaded only for {', '.join(demand.index)}, so this is not the whole market.")
    elif absent := sorted(set(links_with_thresholds()) - {link.name for link in links}):
        notes.append(f"Left out for want of a loss equation: {', '.join(absent)}.")
    if links and demand["loss_demand_mw"].isna().any():
        notes.append("INITIALSUPPLY or DEMANDFORECAST is missing, so loss equations take TOTALDEMAND.")
    if smooth := [link.name for link in links if not link.breakpoints_mw]:
        notes.append(f"LOSSMODEL is not loaded for {', '.join(smooth)}, so losses follow the smooth curve.")
    with_terminals = set(standing.market_link_terminals(store, at)["interconnector"])
    if bare := [link.name for link in links if link.snsp and link.name not in with_terminals]:
        notes.append(f"MNSP_INTERCONNECTOR is not loaded for {', '.join(bare)}, so its terminal factors are 1.")
    if unpriced := [link.name for link in links if link.snsp and not all(way.offer for way in link.snsp)]:
        notes.append(f"{', '.join(unpriced)}'s offers are taken as $0. Load MNSP_DAYOFFER and MNSP_PEROFFER.")
    published = regions.prices(store, Span(at, at), Run.PRICING)
    if (published["rop"].isna() & published["rrp"].notna()).any():
        notes.append("ROP is not loaded, so the published price is RRP, which a cap may have changed.")
    return notes


def violations(result: Result) -> str:
    return ", ".join(f"{name} by {mw:,.4g} MW" for name, mw in result.violations_mw.items())


def replay_notes(replay: Replay, result: Result) -> list[str]:
    notes = list(replay.notes)
    if result.violations_mw:
        notes.append(f"Violated, so that prices may include penalties: {violations(result)}.")
    return [*notes, f"The model leaves out {LEFT_OUT}."]


def headline(at: pd.Timestamp, energy: pd.DataFrame) -> str:
    """`energy` is the energy rows of `beside_published`."""
    compared = energy.dropna(subset="difference")
    if compared.empty:
        return f"{moment(at)} is dispatched again from its inputs. No published price is loaded to compare it with."
    return (
        f"Dispatched again from its inputs, {moment(at)} comes within "
        f"{dollars(compared['difference'].abs().max(), 3)}/MWh of the published price in "
        f"{'every region' if len(compared) >= 5 else ', '.join(compared['region'])}."
    )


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
