"""Assembling a case into one programme, and solving it."""

import heapq
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from math import inf
from types import MappingProxyType

import numpy as np

from nem_core.dispatch import fast_start
from nem_core.dispatch.case import NO_CHANGE, Case, Change, Constraint
from nem_core.dispatch.link_rows import add_link
from nem_core.dispatch.programme import Bounds, Programme, Solution
from nem_core.dispatch.result import Result
from nem_core.dispatch.unit_rows import add_unit
from nem_core.errors import InputError, SolveError
from nem_core.market import ENERGY

DEMAND_WEIGHT = 150  # unmet demand costs this many times the market cap
_MAX_BRANCHES = 5000
_REFINEMENTS = 5


def solve(case: Case, change: Change = NO_CHANGE) -> Result:
    """Dispatch a case. A link without breakpoints gets ever finer ones round its flow, which makes its curve exact.

    >>> from nem_core.dispatch.case import Bands, Unit
    >>> solve(Case({"NSW1": 80}, (Unit("COAL", "NSW1", Bands((20, 50), (60, 60))),))).prices["NSW1"]
    50.0
    """
    smooth = [link for link in case.links if not link.breakpoints_mw]
    points = {link.name: _even_points(link.min_mw, link.max_mw) for link in smooth}
    result = Model(case, points).solve(change)
    if not smooth:
        return result
    for refinement in range(1, _REFINEMENTS):
        for link in smooth:
            reach = (link.max_mw - link.min_mw) / 2 / 10**refinement
            flow = result.flows_mw[link.name]
            points[link.name] = (*points[link.name], *_even_points(flow - reach, flow + reach))
        result = Model(case, points).solve(change)
    return result


def _even_points(low_mw: float, high_mw: float) -> tuple[float, ...]:
    return tuple(np.linspace(low_mw, high_mw, 42).round(6))


class Model:
    """A case built once. Each solve starts from the case itself, whatever was solved before."""

    def __init__(self, case: Case, breakpoints_mw: Mapping[str, Sequence[float]] | None = None) -> None:
        self.case, lp = case, Programme()
        self._units = {unit.name: add_unit(lp, unit, case) for unit in case.units}
        self._links = {
            link.name: add_link(
                lp,
                link,
                link.breakpoints_mw or (breakpoints_mw or {}).get(link.name) or _even_points(link.min_mw, link.max_mw),
            )
            for link in case.links
        }
        supply: dict[str, dict[int, float]] = {region: {} for region in case.demand_mw}
        parts: dict[tuple[str, str], dict[int, float]] = defaultdict(dict)
        for unit in case.units:
            supply[unit.region] |= self._units[unit.name].injection
            for market, column in self._units[unit.name].targets.items():
                parts[unit.region, market][column] = -1 if market == ENERGY and unit.is_load else 1
        for link in case.links:
            supply[link.from_region][self._links[link.name].from_end] = -1
            supply[link.to_region][self._links[link.name].to_end] = 1
        penalty = DEMAND_WEIGHT * case.market_cap
        self._balances = {
            region: lp.row(supply[region], mw, mw, penalty, f"{region} demand") for region, mw in case.demand_mw.items()
        }
        # A regional FCAS total is a column, so that the dual of the row which defines it is that service's price.
        needed = sorted({key for constraint in case.constraints for key in constraint.region_terms})
        self._totals = {key: lp.column(lower=-inf) for key in needed}
        self._total_rows = {key: lp.row(parts[key] | {column: -1}, 0, 0) for key, column in self._totals.items()}
        self._constraints = {c.name: self._add_constraint(lp, c) for c in case.constraints}
        self._slacks, self._solver = lp.slacks, lp.solver()

    def _add_constraint(self, lp: Programme, constraint: Constraint) -> int:
        terms = {self._links[link].flow: factor for link, factor in constraint.link_terms.items()}
        terms |= {self._totals[key]: factor for key, factor in constraint.region_terms.items()}
        for (unit, market), factor in constraint.unit_terms.items():
            if (column := self._units[unit].targets.get(market)) is not None:
                terms[column] = factor
        lower = -inf if constraint.sense == "<=" else constraint.rhs
        upper = inf if constraint.sense == ">=" else constraint.rhs
        return lp.row(terms, lower, upper, constraint.penalty_weight * self.case.market_cap, constraint.name)

    def solve(self, change: Change = NO_CHANGE) -> Result:
        """Two passes, as at AEMO: the first decides which fast-start units run, and the second keeps their profiles."""
        bounds = self._bounds(change)
        solution = self._physical_optimum(bounds)
        started, broken = {}, False
        for unit in self.case.units:
            rows = self._units[unit.name]
            if unit.fast_start and rows.profile_row is not None and unit.name not in change.units_out:
                target_mw = solution.values[rows.targets[ENERGY]]
                started[unit.name] = fast_start.advance(unit.fast_start, target_mw)
                low, high = fast_start.allowed_mw(unit.fast_start, started[unit.name])
                bounds.rows[:, rows.profile_row] = low or -inf, high
                broken |= not low - 1e-9 <= target_mw <= high + 1e-9
        return self._result(self._physical_optimum(bounds) if broken else solution, started)

    def _bounds(self, change: Change) -> Bounds:
        unknown = set(change.extra_demand_mw) - set(self._balances) | set(change.relaxed_mw) - set(self._constraints)
        if unknown := unknown | change.units_out - set(self._units):
            raise InputError(f"{min(unknown)} is not in this case. Choose one of its regions, constraints or units.")
        bounds = self._solver.original.copy()
        for region, mw in change.extra_demand_mw.items():
            bounds.rows[:, self._balances[region]] += mw
        for name, mw in change.relaxed_mw.items():
            bounds.rows[:, self._constraints[name]] += -mw, mw
        for name in change.units_out:
            bounds.columns[:, self._units[name].columns] = 0
            bounds.rows[:, self._units[name].rows] = [[-inf], [inf]]
        return bounds

    def _physical_optimum(self, bounds: Bounds) -> Solution:
        """Best-first branch and bound on links' ranges. Positive prices need no branch at all."""
        order, queue = count(), list[tuple[float, int, Bounds, Solution]]()
        branches = [bounds]
        while True:
            for branch in branches:
                if solution := self._solver.solve(branch):
                    # Of equally good branches the newest goes first, so that ties end in a dive rather than a sweep.
                    heapq.heappush(queue, (round(solution.objective, 3), -next(order), branch, solution))
            if not queue:
                raise SolveError(self._why_infeasible())
            _, age, bounds, solution = heapq.heappop(queue)
            splits = ((link.segments, link.split_point(solution.values)) for link in self._links.values())
            segments, point = next((split for split in splits if split[1] is not None), (slice(0), None))
            if point is None:
                return solution
            if -age > _MAX_BRANCHES:
                raise SolveError("No dispatch with physical losses was found. Give the links fewer breakpoints.")
            below, above = branches = [bounds.copy(), bounds.copy()]
            cut = segments.start + point
            below.columns[1, cut : segments.stop] = 0
            above.columns[0, segments.start : cut] = bounds.columns[1, segments.start : cut]

    def _why_infeasible(self) -> str:
        hard = [c for c in self.case.constraints if c.penalty_weight == inf]
        softened = tuple(replace(c, penalty_weight=1e4) if c in hard else c for c in self.case.constraints)
        violated = Model(replace(self.case, constraints=softened)).solve().violations_mw if hard else {}
        named = ", ".join(f"{c.name} by {violated[c.name]:,.1f} MW" for c in hard if c.name in violated)
        return f"No dispatch meets every constraint. Relax {named or 'a limit'}, or give it a finite penalty weight."

    def _result(self, solution: Solution, started: dict[str, float | None]) -> Result:
        values, duals = (array.round(7) + 0.0 for array in (solution.values, solution.duals))
        violations: dict[str, float] = defaultdict(float)
        slacks = np.fromiter(self._slacks, int)
        for column in slacks[values[slacks] > 1e-6]:
            violations[self._slacks[column]] += float(values[column])
        mw, dual = values.tolist(), duals.tolist()
        targets = {
            (name, market): mw[column] for name, rows in self._units.items() for market, column in rows.targets.items()
        }
        losses = {}
        for link in self.case.links:
            rows = self._links[link.name]
            losses[link.name] = (
                float(np.interp(mw[rows.flow], rows.points_mw, link.loss_mw(rows.points_mw)))
                if link.snsp
                else mw[rows.from_end] - mw[rows.to_end]
            )
        lhs = {}
        for c in self.case.constraints:
            beyond = violations.get(c.name, 0.0) * (-1 if dual[self._constraints[c.name]] > 0 else 1)
            lhs[c.name] = float(solution.activities[self._constraints[c.name]]) + beyond
        frozen = MappingProxyType
        return Result(
            self.case,
            solution.objective,
            prices=frozen({region: dual[row] for region, row in self._balances.items()}),
            fcas_prices=frozen({key: dual[row] for key, row in self._total_rows.items() if key[1] != ENERGY}),
            targets_mw=frozen({name: target for (name, market), target in targets.items() if market == ENERGY}),
            fcas_mw=frozen({key: target for key, target in targets.items() if key[1] != ENERGY}),
            flows_mw=frozen({name: mw[rows.flow] for name, rows in self._links.items()}),
            losses_mw=frozen(losses),
            marginal_values=frozen({name: dual[row] for name, row in self._constraints.items()}),
            lhs=frozen(lhs),
            violations_mw=frozen(dict(violations)),
            minutes_since_start=frozen(started),
        )
