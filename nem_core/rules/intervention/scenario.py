"""The invented direction in `data/`, as intervals to simulate and as tables of what happened."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from math import inf
from typing import Any

import numpy as np
import pandas as pd

from nem_core.market import ENERGY, INTERVAL
from nem_core.rules.dispatch.case import Bands, Case, Constraint, FastStart, FcasOffer, Link, Purpose, Trapezium, Unit
from nem_core.rules.intervention.methodology import Equation
from nem_core.rules.intervention.simulation import Interval, Step
from nem_core.rules.settings import read_toml


def scenario_settings() -> dict[str, Any]:
    return read_toml("intervention_scenario.toml")


def scenario_intervals(directed_mw: float, directed_intervals: int) -> Iterator[Interval]:
    settings = scenario_settings()
    direction = settings["direction"]
    trip = settings["trip"]
    links = tuple(_link(name, link) for name, link in settings["links"].items())
    equations = tuple(_equation(name, row) for name, row in settings["constraints"].items())
    order = Constraint("Direction", ">=", directed_mw, {(direction["unit"], ENERGY): 1}, purpose=Purpose.INTERVENTION)
    for n in range(settings["intervals"]):
        tripped = {trip["unit"]: trip["to_mw"]} if n >= trip["interval"] else {}
        units = tuple(_unit(name, row, tripped.get(name, inf)) for name, row in settings["units"].items())
        demand = {region: _profile(points, n) for region, points in settings["demand_mw"].items()}
        metered = {name: _profile(points, n) for name, points in settings["metered_mw"].items()}
        if n == trip["interval"]:
            metered |= tripped
        directed = (Equation(order),) if 0 <= n - direction["interval"] < directed_intervals else ()
        time = pd.Timestamp(settings["start"]) + n * INTERVAL
        yield Interval(time, Case(demand, units, links), (*equations, *directed), metered)


def _profile(points: list[list[float]], interval: int) -> float:
    return float(np.interp(interval, *np.transpose(points)))


def _link(name: str, row: dict[str, Any]) -> Link:
    start, end = row["ends"]
    limit_mw = row["limit_mw"]
    link = Link(name, start, end, -limit_mw, limit_mw, lambda flow_mw: row["loss_parameter"] * flow_mw**2)
    return replace(link, breakpoints_mw=tuple(np.linspace(-limit_mw, limit_mw, 21)))


def _unit(name: str, row: dict[str, Any], available_mw: float) -> Unit:
    fcas = tuple(
        FcasOffer(
            service,
            Bands((offer["price"],), (offer["mw"],), offer["mw"]),
            Trapezium(*offer["trapezium"]) if "trapezium" in offer else None,
        )
        for service, offer in row.get("fcas", {}).items()
    )
    sell = Bands(tuple(row["prices"]), tuple(row["mw"]), available_mw) if "prices" in row else None
    profile = FastStart(row["min_load_mw"], tuple(row["fast_start_minutes"])) if "min_load_mw" in row else None
    ramp = row.get("ramp_mw_per_hour", inf)
    return Unit(name, row["region"], sell, None, None, ramp, ramp, fcas, profile)


def _equation(name: str, row: dict[str, Any]) -> Equation:
    constraint = Constraint(
        name,
        row["sense"],
        row["rhs"],
        {(unit, ENERGY): factor for unit, factor in row.get("units", {}).items()},
        row.get("links", {}),
        {(region, row["service"]): 1 for region in row.get("regions", ())},
        purpose=Purpose(row["purpose"]),
    )
    return Equation(
        constraint,
        row.get("rhs_units", {}),
        row.get("rhs_links", {}),
        row.get("feedback", False),
        row.get("controller_on"),
    )


def step_rows(steps: Iterable[Step]) -> pd.DataFrame:
    """Each run's prices, targets and flows, flagged as AEMO flags them."""
    rows = []
    for step in steps:
        for run, result in step.runs.items():
            fcas = {f"{region} {service}": price for (region, service), price in result.fcas_prices.items()}
            found = {"price": result.prices, "FCAS price": fcas, "target": result.targets_mw, "flow": result.flows_mw}
            for quantity, values in found.items():
                rows += [(step.time, run, quantity, name, value) for name, value in values.items()]
    return pd.DataFrame(rows, columns=["interval_end", "intervention", "quantity", "name", "value"])


def fired_rows(steps: Iterable[Step]) -> pd.DataFrame:
    rows = [(step.time, str(rule), subject) for step in steps for rule, subject in step.fired]
    return pd.DataFrame(rows, columns=["interval_end", "rule", "subject"])
