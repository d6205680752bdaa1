"""Rebuilding a real interval's dispatch from its loaded inputs. No published result of that interval is read."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from nem_core.dispatch.case import Case, Constraint, Link, Purpose, SnspDirection, Unit
from nem_core.dispatch.offers import STATE_COLUMNS, unit_from_rows
from nem_core.dispatch.result import Result
from nem_core.errors import MissingDataError
from nem_core.losses.regulated import built_in_equations
from nem_core.market import ENERGY, FCAS, INTERVAL, Span
from nem_core.mispricing.rules import NOT_NETWORK_PREFIXES
from nem_core.review import links_with_thresholds
from nem_core.settings import price_limits
from nem_core.store import Store, constraints, regions, standing, units
from nem_core.store.constraints import EQUATION_TABLES
from nem_core.studies.losses.equations import known_links, loaded_equations
from nem_core.wording import count, dollars, moment

LEFT_OUT = (
    "a market link's own offers, which are taken as $0; the sharing of tied offers; AEMO's second run for Basslink's "
    "frequency controller and its re-run after a violation; fixed loadings and energy limits; and separate ramp rates "
    "and regulation offers for the two sides of a bidirectional unit. "
    "Right-hand sides, and the demand in loss equations, stay as AEMO had them"
)
_PURPOSES = dict(
    zip(NOT_NETWORK_PREFIXES, (Purpose.FCAS, Purpose.NON_CONFORMANCE, Purpose.NETWORK_SUPPORT), strict=True)
)
_WITHOUT_STATE = {
    "INITIALMW": "no ramp limit applies",
    "RAMPUPRATE": "nothing limits a rise",
    "RAMPDOWNRATE": "nothing limits a fall",
    "AVAILABILITY": "the offer's MAXAVAIL stands in, without a wind or solar forecast",
}


@dataclass(frozen=True)
class Replay:
    at: pd.Timestamp
    case: Case
    notes: tuple[str, ...]


def build_replay(store: Store, at: pd.Timestamp) -> Replay:
    """The pricing run of one interval."""
    span = Span(at, at)
    offers = units.offers(store, span, [at])
    states = units.dispatch(store, span, run=0)[STATE_COLUMNS]
    register = units.register(store)
    entries = register.describe(pd.DataFrame({"duid": offers["DUID"].unique(), "interval_end": at}))
    demand = regions.demand(store, span, run=0).set_index("region").dropna(subset="demand_mw")
    invoked, terms = constraints.invoked(store, at), constraints.invoked_terms(store, at)
    links, without_equation = _links(store, at, demand)
    needs = {
        ("BIDDAYOFFER_D", "BIDPEROFFER_D"): len(offers),
        ("DISPATCHLOAD",): len(states),
        ("DISPATCHREGIONSUM",): len(demand),
        ("DUDETAILSUMMARY",): entries["connection_point"].notna().any() if len(offers) else len(register.dated),
        ("DISPATCHCONSTRAINT",): len(invoked),
        EQUATION_TABLES: len(terms) and invoked["sense"].notna().any(),
        ("INTERCONNECTORCONSTRAINT", "LOSSFACTORMODEL", "LOSSMODEL"): (links or len(demand) == 1)
        and not without_equation,
    }
    if missing := [table for tables, present in needs.items() if not present for table in tables]:
        raise MissingDataError(
            f"Replaying {moment(at)} needs {', '.join(missing)} for that interval. Load them.", *missing
        )

    placed = entries[entries["region"].isin(demand.index)]
    previous = units.dispatch(store, Span(at - INTERVAL, at - INTERVAL), run=0)[
        ["DUID", "DISPATCHMODE", "DISPATCHMODETIME"]
    ]
    fleet = _units(placed, offers, states, previous)
    usable, dropped = _constraints(
        invoked, terms, placed[placed["duid"].isin(states["DUID"])], {link.name for link in links}, set(demand.index)
    )
    market_cap = price_limits(pd.DatetimeIndex([at]), standing.price_limits(store)).market_cap[0]
    case = Case(
        {str(region): mw for region, mw in demand["demand_mw"].items()}, fleet, links, tuple(usable), market_cap
    )
    notes = []
    if dropped:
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
    if undispatched := (~placed["duid"].isin(states["DUID"])).sum():
        notes.append(f"Left out for want of a DISPATCHLOAD row: {count(undispatched, 'unit')}.")
    in_energy = placed[placed["duid"].isin(offers.loc[offers["BIDTYPE"] == ENERGY, "DUID"])]
    if without_factor := in_energy["sell_loss_factor"].isna().sum():
        notes.append(f"TRANSMISSIONLOSSFACTOR is missing for {count(without_factor, 'unit')}, so 1 stands in.")
    for column, effect in _WITHOUT_STATE.items():
        if blank := states.loc[states["DUID"].isin(in_energy["duid"]), column].isna().sum():
            notes.append(f"{column} is missing for {count(blank, 'unit')}, so {effect}.")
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
    published = regions.prices(store, Span(at, at))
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


def _records(rows: pd.DataFrame) -> list[dict[Any, Any]]:
    numbers = rows.select_dtypes("number").columns
    return rows.astype(dict.fromkeys(numbers, float)).to_dict("records")


def _units(
    entries: pd.DataFrame, offers: pd.DataFrame, states: pd.DataFrame, previous: pd.DataFrame
) -> tuple[Unit, ...]:
    by_unit = defaultdict(list)
    for offer in _records(offers.drop(columns="INTERVAL_DATETIME")):
        by_unit[offer["DUID"]].append(offer)
    state, before = ({row["DUID"]: row for row in _records(rows)} for rows in (states, previous))
    return tuple(
        unit_from_rows(entry, by_unit[duid], state[duid], before.get(duid, {}))
        for entry in _records(entries)
        if (duid := entry["duid"]) in state
    )


def _links(store: Store, at: pd.Timestamp, demand: pd.DataFrame) -> tuple[tuple[Link, ...], list[str]]:
    """The links between loaded regions, and the names of any that were in dispatch and have no equation."""
    known, when = known_links(store), pd.DatetimeIndex([at])
    equations = {
        e.interconnector: e for e in (*built_in_equations(), *loaded_equations(known)) if e.span.holds(when)[0]
    }
    terminals = {
        (name, end): SnspDirection(*mlfs)
        for name, end, *mlfs in standing.market_link_terminals(store, at).itertuples(index=False)
    }
    demand_mw = {str(region): mw for region, mw in demand["loss_demand_mw"].fillna(demand["demand_mw"]).items()}
    links, lacking = [], []
    for name in sorted({*equations, *regions.flows(store, Span(at, at), run=0)["interconnector"]}):
        ends, equation = known.ends(name), equations.get(name)
        if not ends or not set(ends) <= set(demand_mw):
            continue
        if equation is None or pd.isna(equation.loss_mw(1.0, demand_mw) + equation.loss_share):
            lacking.append(name)
            continue
        forward, reverse = (terminals.get((name, end), SnspDirection()) for end in ends)
        snsp = None if known.regulated(name, when)[0] else (forward, reverse)
        loss = partial(equation.loss_mw, demand_mw=demand_mw)
        links.append(
            Link(
                name, *ends, equation.min_mw, equation.max_mw, loss, equation.loss_share, equation.breakpoints_mw, snsp
            )
        )
    return tuple(links), lacking


def _constraints(
    invoked: pd.DataFrame, terms: pd.DataFrame, entries: pd.DataFrame, links: set[str], regions_loaded: set[str]
) -> tuple[list[Constraint], int]:
    at_point = defaultdict(list)
    for duid, point in zip(entries["duid"], entries["connection_point"], strict=True):
        at_point[point].append(duid)
    sides: dict[str, dict[str, dict[Any, float]]] = defaultdict(lambda: {"point": {}, "link": {}, "region": {}})
    for name, kind, subject, market, coefficient in zip(
        *(terms[column].tolist() for column in terms.columns), strict=True
    ):
        keys = (
            [(duid, market) for duid in at_point[subject]]
            if kind == "point"
            else [subject if kind == "link" else (subject, market)]
        )
        sides[name][kind] |= dict.fromkeys(keys, coefficient)
    usable = []
    for name, rhs, sense, weight in invoked.dropna().itertuples(index=False):
        own = sides.get(name)
        if (
            own
            and sense in ("<=", ">=", "=")
            and set(own["link"]) <= links
            and {r for r, _ in own["region"]} <= regions_loaded
        ):
            purpose = next((p for prefix, p in _PURPOSES.items() if name.startswith(prefix)), Purpose.SYSTEM_NORMAL)
            usable.append(Constraint(name, sense, rhs, own["point"], own["link"], own["region"], weight, purpose))
    return usable, len(invoked) - len(usable)


def beside_published(store: Store, at: pd.Timestamp, result: Result) -> pd.DataFrame:
    """Our prices and AEMO's, by market and region. Both are before any cap."""
    prefixes = {ENERGY: ""} | {service: service for service in FCAS}
    published = regions.prices(
        store, Span(at, at), [p + kind for p in prefixes.values() for kind in ("ROP", "RRP")]
    ).set_index("region")
    ours = {(region, ENERGY): price for region, price in result.prices.items()} | dict(result.fcas_prices)
    rows = [
        (
            market,
            region,
            ours[region, market],
            published[f"{p}rop".lower()].fillna(published[f"{p}rrp".lower()]).get(region),
        )
        for market, p in prefixes.items()
        for region in sorted(result.prices)
        if (region, market) in ours
    ]
    table = pd.DataFrame(rows, columns=["market", "region", "price", "published_price"]).astype(
        {"published_price": float}
    )
    return table.assign(difference=table["price"] - table["published_price"])
