"""Assembling a case into one programme, and solving it. Sections are those of the SNSP losses report."""

import heapq
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from math import inf

import numpy as np

from nem_core.errors import InputError, SolveError
from nem_core.market import ENERGY
from nem_core.rules.dispatch import fast_start
from nem_core.rules.dispatch.case import NO_CHANGE, Case, Change, Constraint, Link
from nem_core.rules.dispatch.link_rows import LinkRows, add_link
from nem_core.rules.dispatch.programme import LOWER, UPPER, Bounds, Programme, Solution
from nem_core.rules.dispatch.result import Result
from nem_core.rules.dispatch.setters import Mover, Movers, increases_mw
from nem_core.rules.dispatch.unit_rows import add_unit

DEMAND_WEIGHT = 150  # unmet demand costs this many times the market cap
_MAX_BRANCHES = 5000
_REFINEMENTS = 5


def solve(case: Case, change: Change = NO_CHANGE) -> Result:
    """Dispatch a case. A link without breakpoints gets ever finer ones round its flow, which makes its curve exact.

    >>> from nem_core.rules.dispatch.case import Bands, Unit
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


def solve_each(case: Case, changes: Sequence[Change]) -> list[Result]:
    """As `solve`. Where every link has breakpoints, the case is built only once."""
    if not all(link.breakpoints_mw for link in case.links):
        return [solve(case, change) for change in changes]
    model = Model(case)
    return [model.solve(change) for change in changes]


def _even_points(low_mw: float, high_mw: float) -> tuple[float, ...]:
    return tuple(np.linspace(low_mw, high_mw, 42).round(6))


class Model:
    """A case built once. Each solve starts from the case itself, whatever was solved before."""

    def __init__(self, case: Case, breakpoints_mw: Mapping[str, Sequence[float]] | None = None) -> None:
        self.case = case
        lp = Programme()
        self._units = {unit.name: add_unit(lp, unit, case) for unit in case.units}
        self._links = {}
        for link in case.links:
            points = link.breakpoints_mw or (breakpoints_mw or {}).get(link.name)
            self._links[link.name] = add_link(lp, link, points or _even_points(link.min_mw, link.max_mw))
        supply: dict[str, dict[int, float]] = {region: {} for region in case.demand_mw}
        parts: dict[tuple[str, str], dict[int, float]] = defaultdict(dict)
        for unit in case.units:
            supply[unit.region] |= self._units[unit.name].injection
            for market, column in self._units[unit.name].targets.items():
                parts[unit.region, market][column] = -1 if market == ENERGY and unit.is_load else 1
        for link in case.links:
            supply[link.from_region][self._links[link.name].from_end] = -1
            supply[link.to_region][self._links[link.name].to_end] = 1
        penalty = DEMAND_WEIGHT * case.market_cap  # on each region's energy balance: section 3.5
        self._balances = {
            region: lp.row(supply[region], mw, mw, penalty, f"{region} demand") for region, mw in case.demand_mw.items()
        }
        # A regional FCAS total is a column, so that the dual of the row which defines it is that service's price.
        needed = sorted({key for constraint in case.constraints for key in constraint.region_terms})
        self._totals = {key: lp.column(lower=-inf) for key in needed}
        self._total_rows = {key: lp.row(parts[key] | {column: -1}, 0, 0) for key, column in self._totals.items()}
        self._constraints = {c.name: self._add_constraint(lp, c) for c in case.constraints}
        self._slacks = lp.slacks
        self._price_rows = {(region, ENERGY): row for region, row in self._balances.items()}
        self._price_rows |= {
            (region, market): row for (region, market), row in self._total_rows.items() if market != ENERGY
        }
        self._movers = self._all_movers(lp)
        self._solver = lp.solver(list(self._price_rows.values()))

    def _all_movers(self, lp: Programme) -> Movers:
        """Every column that has a cost, so that their moves account for the whole of a price."""
        movers: Movers = {column: (Mover(name, lp.cost(column)), 1.0) for column, name in lp.slacks.items()}
        for unit in self._units.values():
            movers |= unit.movers
        for link in self._links.values():
            movers |= link.movers
        return movers

    def _add_constraint(self, lp: Programme, constraint: Constraint) -> int:
        """A generic constraint (section 3.10)."""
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
        started = {}
        broken = False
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
        unknown = change.extra_demand_mw.keys() - self._balances.keys()
        unknown |= change.relaxed_mw.keys() - self._constraints.keys()
        unknown |= change.units_out - self._units.keys()
        if unknown:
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
        order = count()
        queue = list[tuple[float, int, Bounds, Solution]]()
        branches = [bounds]
        while True:
            for branch in branches:
                if solution := self._solver.solve(branch):
                    # Of equally good branches the newest goes first, so that ties end in a dive rather than a sweep.
                    heapq.heappush(queue, (round(solution.objective, 3), -next(order), branch, solution))
            if not queue:
                raise SolveError(self._why_infeasible())
            _, minus_age, bounds, solution = heapq.heappop(queue)
            branches = self._branches(bounds, solution)
            if not branches:
                return solution
            if -minus_age > _MAX_BRANCHES:
                raise SolveError("No dispatch with physical losses was found. Give the links fewer breakpoints.")

    def _branches(self, bounds: Bounds, solution: Solution) -> list[Bounds]:
        """The link whose losses are furthest from physical, held below a flow and above it. None if all are."""
        for link in sorted(self._links.values(), key=lambda link: -link.unphysical_by(solution.values)):
            if (point := link.split_point(solution.values)) is not None:
                below = bounds.copy()
                above = bounds.copy()
                cut = link.segments.start + point
                below.columns[UPPER, cut : link.segments.stop] = 0
                above.columns[LOWER, link.segments.start : cut] = bounds.columns[UPPER, link.segments.start : cut]
                return [below, above]
        return []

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
        mw = values.tolist()
        dual = duals.tolist()
        priced = self._price_rows.items()
        targets = {
            (name, market): mw[column] for name, rows in self._units.items() for market, column in rows.targets.items()
        }
        lhs = {}
        for name, row in self._constraints.items():
            # A row's activity includes the slack that makes up a violation.
            beyond_mw = violations.get(name, 0.0)
            lhs[name] = float(solution.activities[row]) + (-beyond_mw if dual[row] > 0 else beyond_mw)
        return Result(
            self.case,
            solution.objective,
            prices={region: dual[row] for region, row in self._balances.items()},
            fcas_prices={(region, market): dual[row] for (region, market), row in priced if market != ENERGY},
            targets_mw={name: target for (name, market), target in targets.items() if market == ENERGY},
            fcas_mw={(name, market): target for (name, market), target in targets.items() if market != ENERGY},
            flows_mw={name: mw[rows.flow] for name, rows in self._links.items()},
            losses_mw={link.name: _loss_mw(link, self._links[link.name], mw) for link in self.case.links},
            marginal_values={name: dual[row] for name, row in self._constraints.items()},
            lhs=lhs,
            violations_mw=dict(violations),
            minutes_since_start=started,
            increases_mw={
                (region, market): increases_mw(solution.responses[row], self._movers, market)
                for (region, market), row in priced
            },
        )


def _loss_mw(link: Link, rows: LinkRows, mw: list[float]) -> float:
    """An SNSP's published loss is its line's alone, without its terminal factors."""
    if link.snsp:
        return float(np.interp(mw[rows.flow], rows.points_mw, link.loss_mw(rows.points_mw)))
    return mw[rows.from_end] - mw[rows.to_end]
