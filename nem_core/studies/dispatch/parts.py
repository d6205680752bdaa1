"""The units, links and constraints of a real interval, from its loaded rows."""

from collections import defaultdict
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from nem_core.market import Run, Span
from nem_core.rules.constraints import NOT_NETWORK_PREFIXES
from nem_core.rules.dispatch.case import Constraint, Link, Purpose, SnspDirection, Unit
from nem_core.rules.dispatch.offers import bands_of, unit_from_rows
from nem_core.rules.losses.regulated import built_in_equations
from nem_core.store import Store, regions, standing
from nem_core.studies.link_offers import directed_offers
from nem_core.studies.links import known_links
from nem_core.studies.losses.equations import loaded_equations

_PURPOSES = dict(
    zip(NOT_NETWORK_PREFIXES, (Purpose.FCAS, Purpose.NON_CONFORMANCE, Purpose.NETWORK_SUPPORT), strict=True)
)


def _records(rows: pd.DataFrame) -> list[dict[Any, Any]]:
    numbers = rows.select_dtypes("number").columns
    return rows.astype(dict.fromkeys(numbers, float)).to_dict("records")


def fleet(offers: pd.DataFrame, states: pd.DataFrame, previous: pd.DataFrame) -> tuple[Unit, ...]:
    by_unit = defaultdict(list)
    for offer in _records(offers):
        by_unit[offer["duid"]].append(offer)
    state, before = ({row["duid"]: row for row in _records(rows)} for rows in (states, previous))
    return tuple(unit_from_rows(by_unit[duid], state[duid], before.get(duid, {})) for duid in by_unit if duid in state)


def links(store: Store, at: pd.Timestamp, demand: pd.DataFrame) -> tuple[tuple[Link, ...], list[str]]:
    """The links between loaded regions, and the names of any that were in dispatch and have no equation."""
    known = known_links(store)
    when = pd.DatetimeIndex([at])
    equations = {
        e.interconnector: e for e in (*built_in_equations(), *loaded_equations(known)) if e.span.holds(when)[0]
    }
    terminals = {
        (name, end): SnspDirection(*mlfs)
        for name, end, *mlfs in standing.market_link_terminals(store, at).itertuples(index=False)
    }
    offers = {(row["interconnector"], row["sender"]): bands_of(row) for row in _records(directed_offers(store, when))}
    demand_mw = {str(region): mw for region, mw in demand["loss_demand_mw"].fillna(demand["demand_mw"]).items()}
    found = []
    lacking = []
    for name in sorted({*equations, *regions.flows(store, Span(at, at), Run.PRICING)["interconnector"]}):
        ends = known.ends(name)
        equation = equations.get(name)
        if not ends or not set(ends) <= set(demand_mw):
            continue
        if equation is None or pd.isna(equation.loss_mw(1.0, demand_mw) + equation.loss_share):
            lacking.append(name)
            continue
        forward, reverse = (
            replace(terminals.get((name, end), SnspDirection()), offer=offers.get((name, end))) for end in ends
        )
        snsp = None if known.regulated(name, when)[0] else (forward, reverse)
        loss = partial(equation.loss_mw, demand_mw=demand_mw)
        limits_mw = equation.min_mw, equation.max_mw
        found.append(Link(name, *ends, *limits_mw, loss, equation.loss_share, equation.breakpoints_mw, snsp))
    return tuple(found), lacking


def constraints(
    invoked: pd.DataFrame, terms: pd.DataFrame, entries: pd.DataFrame, links: set[str], regions_loaded: set[str]
) -> tuple[Constraint, ...]:
    """Those whose equation is loaded, and whose links and regions are all in the case."""
    at_point = entries.groupby("connection_point")["duid"].agg(list).to_dict()
    unit_terms: dict[str, dict[tuple[str, str], float]] = defaultdict(dict)
    region_terms: dict[str, dict[tuple[str, str], float]] = defaultdict(dict)
    link_terms: dict[str, dict[str, float]] = defaultdict(dict)
    for name, kind, subject, market, coefficient in terms.to_numpy():
        if kind == "point":
            unit_terms[name] |= {(duid, market): coefficient for duid in at_point.get(subject, [])}
        elif kind == "region":
            region_terms[name][subject, market] = coefficient
        else:
            link_terms[name][subject] = coefficient
    whole = invoked["constraint"].isin(terms["constraint"]) & invoked["sense"].isin(["<=", ">=", "="])
    return tuple(
        Constraint(name, sense, rhs, unit_terms[name], link_terms[name], region_terms[name], weight, _purpose(name))
        for name, rhs, sense, weight in invoked[whole].dropna().itertuples(index=False)
        if link_terms[name].keys() <= links and {region for region, _ in region_terms[name]} <= regions_loaded
    )


def _purpose(name: str) -> Purpose:
    return next((purpose for prefix, purpose in _PURPOSES.items() if name.startswith(prefix)), Purpose.SYSTEM_NORMAL)
