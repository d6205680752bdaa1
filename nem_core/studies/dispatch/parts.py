"""The units, links and constraints of a real interval, from its loaded rows."""

from collections import defaultdict
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from nem_core.rules.constraints import NOT_NETWORK_PREFIXES
from nem_core.rules.dispatch.case import Constraint, Link, Purpose, SnspDirection, Unit
from nem_core.rules.dispatch.offers import bands_of, unit_from_rows
from nem_core.rules.links import Links
from nem_core.rules.losses.regulated import built_in_equations
from nem_core.studies.losses.equations import loaded_equations

_PURPOSES = dict(
    zip(NOT_NETWORK_PREFIXES, (Purpose.FCAS, Purpose.NON_CONFORMANCE, Purpose.NETWORK_SUPPORT), strict=True)
)


class Term(NamedTuple):
    kind: str
    subject: str
    market: str
    coefficient: float


def _records(rows: pd.DataFrame) -> list[dict[Any, Any]]:
    """With every number a float. `to_dict` would take several times as long."""
    numbers = set(rows.select_dtypes("number"))
    columns = [own.to_numpy(float if name in numbers else object).tolist() for name, own in rows.items()]
    names = list(rows.columns)
    return [dict(zip(names, values, strict=True)) for values in zip(*columns, strict=True)]


def fleet(offers: pd.DataFrame, states: pd.DataFrame, previous: pd.DataFrame) -> tuple[Unit, ...]:
    by_unit = defaultdict(list)
    for offer in _records(offers):
        by_unit[offer["duid"]].append(offer)
    state, before = ({row["duid"]: row for row in _records(rows)} for rows in (states, previous))
    return tuple(unit_from_rows(by_unit[duid], state[duid], before.get(duid, {})) for duid in by_unit if duid in state)


def terminals(known: Links, at: pd.Timestamp) -> pd.DataFrame:
    """Each market link's terminal loss factors in each direction, as of an interval."""
    rows = known.loaded_terminals[known.loaded_terminals["effective_from"] < at].drop(columns="effective_from")
    return rows.drop_duplicates(["interconnector", "from_region"], keep="last").dropna()


def links(
    known: Links, at: pd.Timestamp, demand: pd.DataFrame, in_dispatch: set[str], link_offers: pd.DataFrame
) -> tuple[tuple[Link, ...], list[str]]:
    """The links between loaded regions, and the names of any that were in dispatch and have no equation."""
    when = pd.DatetimeIndex([at])
    in_force = {e.interconnector: e for e in (*built_in_equations(), *loaded_equations(known)) if e.span.holds(when)[0]}
    factors = {(name, end): SnspDirection(*mlfs) for name, end, *mlfs in terminals(known, at).itertuples(index=False)}
    offers = {(row["interconnector"], row["sender"]): bands_of(row) for row in _records(link_offers)}
    demand_mw = {str(region): mw for region, mw in demand["loss_demand_mw"].fillna(demand["demand_mw"]).items()}
    found = []
    lacking = []
    for name in sorted({*in_force, *in_dispatch}):
        ends = known.ends(name)
        equation = in_force.get(name)
        if not ends or not set(ends) <= set(demand_mw):
            continue
        if equation is None or pd.isna(equation.loss_mw(1.0, demand_mw) + equation.loss_share):
            lacking.append(name)
            continue
        forward, reverse = (
            replace(factors.get((name, end), SnspDirection()), offer=offers.get((name, end))) for end in ends
        )
        snsp = None if known.regulated(name, when)[0] else (forward, reverse)
        loss = partial(equation.loss_mw, demand_mw=demand_mw)
        limits_mw = equation.min_mw, equation.max_mw
        found.append(Link(name, *ends, *limits_mw, loss, equation.loss_share, equation.breakpoints_mw, snsp))
    return tuple(found), lacking


def equations(terms: pd.DataFrame) -> dict[str, list[Term]]:
    found = defaultdict(list)
    for equation, *term in terms[["equation", *Term._fields]].to_numpy():
        found[equation].append(Term(*term))
    return dict(found)


def constraints(
    invoked: pd.DataFrame, terms: dict[str, list[Term]], entries: pd.DataFrame, links: set[str], regions: set[str]
) -> tuple[Constraint, ...]:
    """Those whose equation is loaded, and whose links and regions are all in the case."""
    at_point = defaultdict(list)
    for duid, point in entries[["duid", "connection_point"]].to_numpy():
        at_point[point].append(duid)
    found = []
    columns = ["constraint", "equation", "rhs", "sense", "weight"]
    for name, equation, rhs, sense, weight in invoked[columns].dropna().to_numpy():
        own = terms.get(equation, [])
        on_units = {(duid, t.market): t.coefficient for t in own if t.kind == "point" for duid in at_point[t.subject]}
        on_links = {t.subject: t.coefficient for t in own if t.kind == "link"}
        on_regions = {(t.subject, t.market): t.coefficient for t in own if t.kind == "region"}
        is_in_case = on_links.keys() <= links and {region for region, _ in on_regions} <= regions
        if own and sense in ("<=", ">=", "=") and is_in_case:
            found.append(Constraint(name, sense, rhs, on_units, on_links, on_regions, weight, _purpose(name)))
    return tuple(found)


def _purpose(name: str) -> Purpose:
    return next((purpose for prefix, purpose in _PURPOSES.items() if name.startswith(prefix)), Purpose.SYSTEM_NORMAL)
