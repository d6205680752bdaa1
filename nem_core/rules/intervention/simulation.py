"""Dispatching consecutive intervals, with a pricing run beside the target run during an intervention."""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace

import pandas as pd

from nem_core.rules.dispatch.case import Case, Purpose, Unit
from nem_core.rules.dispatch.model import solve
from nem_core.rules.dispatch.result import Result
from nem_core.rules.intervention.methodology import ALL_RULES, Equation, Rule, State, what_if_initial_mw

Fired = tuple[Rule, str | None]
"""A rule that made a difference to the pricing run, and to which unit, link or constraint, if to one alone."""


@dataclass(frozen=True)
class Interval:
    """The inputs that both runs share. Units are taken to meet their last target, except as stated here."""

    time: pd.Timestamp
    case: Case
    equations: tuple[Equation, ...] = ()
    metered_mw: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Step:
    time: pd.Timestamp
    runs: Mapping[int, Result]
    """By AEMO's INTERVENTION flag: 0 sets prices, and 1, where it exists, dispatches."""
    fired: tuple[Fired, ...] = ()

    @property
    def physical(self) -> Result:
        return self.runs[max(self.runs)]


def simulate(intervals: Iterable[Interval], rules: Set[Rule] = ALL_RULES) -> Iterator[Step]:
    """Sections 3.1 and 3.2 of the intervention pricing methodology."""
    targets = State()
    carried = None
    for interval in intervals:
        metered = replace(targets, unit_mw={**targets.unit_mw, **interval.metered_mw})
        physical, _ = _best_run(interval.case, metered, [(equation, metered) for equation in interval.equations], True)
        before = targets
        targets = _state_after(physical)
        invoked = any(equation.constraint.purpose is Purpose.INTERVENTION for equation in interval.equations)
        fired: list[Fired] = []
        if not invoked and (not carried or Rule.ONLY_WHILE_INVOKED in rules):
            if carried:
                fired.append((Rule.ONLY_WHILE_INVOKED, None))
            yield Step(interval.time, {0: physical}, tuple(fired))
            carried = None
            continue
        if carried:
            start = _what_if_state(interval.case, carried, metered, rules, fired)
        elif Rule.METERED_START in rules:
            start = metered
            fired.append((Rule.METERED_START, None))
        else:
            start = before
        pricing = _pricing_run(interval, start, metered, rules, fired)
        yield Step(interval.time, {0: pricing, 1: physical}, tuple(fired))
        carried = _state_after(pricing)


def _state_after(result: Result) -> State:
    return State(result.targets_mw, result.flows_mw, result.minutes_since_start)


def _what_if_state(case: Case, carried: State, metered: State, rules: Set[Rule], fired: list[Fired]) -> State:
    def carry(rule: Rule, own: Mapping[str, float | None], measured: Mapping[str, float | None]) -> State:
        if rule not in rules:
            return metered
        fired.extend((rule, name) for name in own if abs((own[name] or 0) - (measured.get(name) or 0)) > 0.01)
        return carried

    unit_mw = dict(carry(Rule.CARRY_TARGETS, carried.unit_mw, metered.unit_mw).unit_mw)
    for unit in (unit for unit in case.units if unit.name in unit_mw):
        mw, rule = what_if_initial_mw(unit, unit_mw[unit.name], metered.unit_mw[unit.name], rules)
        if rule and mw != unit_mw[unit.name]:
            fired.append((rule, unit.name))
        unit_mw[unit.name] = mw
    return State(
        unit_mw,
        carry(Rule.CARRY_FLOWS, carried.link_mw, metered.link_mw).link_mw,
        carry(Rule.CARRY_MODES, carried.minutes_since_start, metered.minutes_since_start).minutes_since_start,
    )


def _pricing_run(interval: Interval, start: State, metered: State, rules: Set[Rule], fired: list[Fired]) -> Result:
    equations = []
    for equation in interval.equations:
        name = equation.constraint.name
        if equation.constraint.purpose is Purpose.INTERVENTION and Rule.IGNORE_INTERVENTION in rules:
            fired.append((Rule.IGNORE_INTERVENTION, name))
            continue
        rule = Rule.METERED_FEEDBACK if equation.is_static else Rule.DYNAMIC_RHS
        uses_meters = equation.is_static if rule in rules else not equation.is_static
        equations.append((equation, metered if uses_meters else start))
        if rule in rules and abs(equation.at(start).rhs - equation.at(metered).rhs) > 0.01:
            fired.append((rule, name))
    result, controller_on = _best_run(interval.case, start, equations, Rule.TWO_BASSLINK_RUNS in rules)
    if not controller_on:
        fired.append((Rule.TWO_BASSLINK_RUNS, None))
    return result


def _best_run(
    case: Case, start: State, equations: Sequence[tuple[Equation, State]], try_both: bool
) -> tuple[Result, bool]:
    """The solution with the lower objective, and whether Basslink's controller was on in it."""
    units = tuple(_starting_from(unit, start) for unit in case.units)
    has_controller = try_both and any(equation.controller_on is not None for equation, _ in equations)
    runs = []
    for on in (True, False) if has_controller else (True,):
        constraints = tuple(equation.at(state) for equation, state in equations if equation.controller_on in (None, on))
        runs.append((solve(replace(case, units=units, constraints=(*case.constraints, *constraints))), on))
    return min(runs, key=lambda run: round(run[0].objective, 4))


def _starting_from(unit: Unit, start: State) -> Unit:
    if unit.fast_start:
        profile = replace(unit.fast_start, minutes_since_start=start.minutes_since_start.get(unit.name))
        unit = replace(unit, fast_start=profile)
    return replace(unit, initial_mw=start.unit_mw.get(unit.name))
