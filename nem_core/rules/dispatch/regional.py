"""A physical network as the NEM would model it. Sections are those of the SNSP losses report."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import networkx as nx
import numpy as np

from nem_core.errors import SolveError
from nem_core.market import ENERGY
from nem_core.rules.dispatch.case import Bands, Case, Constraint, Link, SnspDirection, Unit
from nem_core.rules.dispatch.link_rows import link_curves
from nem_core.rules.dispatch.model import solve
from nem_core.rules.dispatch.network import LOSS_SHARE, Line, Network
from nem_core.rules.dispatch.power_flow import loops, power_flow, shift_factors
from nem_core.rules.dispatch.result import Result

_SETTLED_MW = 1e-4
_MAX_ROUNDS = 100


def dispatch_by_region(network: Network, losses_in_balance: bool) -> tuple[Result, dict[str, float]]:
    """The result, and the physical flow on each line.

    Regional demand includes losses inside the region, and line limits are feedback constraints. The real market
    measures both from the interval before. Here dispatch is repeated until they stop moving.
    """
    case = _first_case(network, losses_in_balance)
    slack = network.references()[max(case.demand_mw, key=lambda region: case.demand_mw[region])]
    equations = _equations(network)
    offsets_mw = dict.fromkeys(equations, 0.0)
    for _ in range(_MAX_ROUNDS):
        result = solve(replace(case, constraints=_line_limits(network, equations, offsets_mw)))
        snsp_mw = {
            name: float(network.lines[name].flow_given_end_mw(mw, mw < 0))
            for name, mw in result.flows_mw.items()
            if network.lines[name].snsp
        }
        flows_mw, shortfall_mw = power_flow(network, result.targets_mw, snsp_mw, slack)
        metered_mw = {link.name: _metered_mw(network.lines[link.name], flows_mw[link.name]) for link in case.links}
        demand_mw = _measured_demand_mw(network, result, metered_mw)
        demand_mw[network.nodes[slack].region] += shortfall_mw
        measured_mw = {name: _lhs(equations[name], result, metered_mw) - flows_mw.get(name, 0) for name in equations}
        if _agree(demand_mw, case.demand_mw) and _agree(measured_mw, offsets_mw):
            return result, flows_mw
        case = replace(case, demand_mw=demand_mw)
        offsets_mw = measured_mw
    raise SolveError("Regional demand and losses do not settle, as when two offers tie. Change one price slightly.")


def _agree(now_mw: Mapping[str, float], before_mw: Mapping[str, float]) -> bool:
    return all(abs(now_mw[name] - before_mw[name]) < _SETTLED_MW for name in now_mw)


def _first_case(network: Network, losses_in_balance: bool) -> Case:
    demand_mw = dict.fromkeys(network.references(), 0.0)
    for node in network.nodes.values():
        demand_mw[node.region] += node.demand_mw
    units = tuple(
        Unit(name, network.nodes[g.node].region, Bands((g.price,), (g.capacity_mw,), loss_factor=network.mlf(g.node)))
        for name, g in network.generators.items()
    )
    links = tuple(_interconnector(network, name, line) for name, line in network.lines.items() if network.is_link(name))
    return Case(demand_mw, units, links, losses_in_balance=losses_in_balance, offers_to_the_cent=False)


def _measured_demand_mw(network: Network, result: Result, metered_mw: Mapping[str, float]) -> dict[str, float]:
    """Generation plus imports less exports (section 3.3)."""
    demand_mw = dict.fromkeys(result.case.demand_mw, 0.0)
    for name, generator in network.generators.items():
        factor = network.mlf(generator.node) if result.case.losses_in_balance else 1
        demand_mw[network.nodes[generator.node].region] += result.targets_mw[name] * factor
    for link in result.case.links:
        curves = link_curves(link, np.array(metered_mw[link.name]))
        demand_mw[link.from_region] -= float(curves.from_end_mw)
        demand_mw[link.to_region] += float(curves.to_end_mw)
    return demand_mw


def _metered_mw(line: Line, flow_mw: float) -> float:
    """An SNSP's flow is metered where it is received (section 2.11)."""
    if not line.snsp:
        return flow_mw
    from_end_mw, to_end_mw = line.ends_mw(flow_mw)
    return to_end_mw if flow_mw > 0 else from_end_mw


def _interconnector(network: Network, name: str, line: Line) -> Link:
    regions = network.nodes[line.from_node].region, network.nodes[line.to_node].region
    link = Link(name, *regions, _metered_mw(line, -line.limit_mw), _metered_mw(line, line.limit_mw))
    if line.snsp:
        from_mlf = network.mlf(line.from_node)
        to_mlf = network.mlf(line.to_node)
        ways = SnspDirection(from_mlf, to_mlf), SnspDirection(to_mlf, from_mlf)
        return replace(link, loss_mw=lambda mw: line.loss_mw(line.flow_given_end_mw(mw, mw < 0)), snsp=ways)
    # A regulated link stands for the whole path between the two reference nodes (section 2.6).
    from_side = LOSS_SHARE * line.loss_parameter + _loss_parameter_to_reference(network, line.from_node)
    to_side = (1 - LOSS_SHARE) * line.loss_parameter + _loss_parameter_to_reference(network, line.to_node)
    whole = replace(line, loss_parameter=from_side + to_side)
    return replace(link, loss_mw=whole.loss_mw, loss_share=from_side / whole.loss_parameter if from_side else 0.0)


def _loss_parameter_to_reference(network: Network, node: str) -> float:
    graph = network.graph()
    path = nx.shortest_path(graph, node, network.references()[network.nodes[node].region])
    return sum(network.lines[graph[start][end]["line"]].loss_parameter for start, end in pairwise(path))


def _equations(network: Network) -> dict[str, Constraint]:
    """One for each line inside a region, and one for each loop that crosses between regions."""
    equations = {name: _line_equation(network, name) for name in network.lines if not network.is_link(name)}
    for name, law in loops(network).items():
        if any(network.is_link(line) for line in law):
            equations[name] = _loop_equation(network, name, law, equations)
    return equations


def _line_equation(network: Network, name: str) -> Constraint:
    """The flow on a line inside a region, in terms of the generators and links that feed it (section 3.10)."""
    factors = shift_factors(network, name)
    units = {(unit, ENERGY): factors[g.node] for unit, g in network.generators.items() if g.node in factors}
    links = {
        link: factors.get(line.to_node, 0) - factors.get(line.from_node, 0)
        for link, line in network.lines.items()
        if network.is_link(link)
    }
    return Constraint(name, "=", 0, units, links)


def _loop_equation(
    network: Network, name: str, law: Mapping[str, float], of_lines: Mapping[str, Constraint]
) -> Constraint:
    """Left alone, dispatch would steer each link freely. A generic constraint makes it keep to the voltage law."""
    units: dict[tuple[str, str], float] = defaultdict(float)
    links: dict[str, float] = defaultdict(float)
    for line, factor in law.items():
        flow = Constraint(line, "=", 0, link_terms={line: 1}) if network.is_link(line) else of_lines[line]
        for unit, coefficient in flow.unit_terms.items():
            units[unit] += factor * coefficient
        for link, coefficient in flow.link_terms.items():
            links[link] += factor * coefficient
    return Constraint(name, "=", 0, dict(units), dict(links))


def _lhs(equation: Constraint, result: Result, metered_mw: Mapping[str, float]) -> float:
    of_units = sum(factor * result.targets_mw[unit] for (unit, _), factor in equation.unit_terms.items())
    return of_units + sum(factor * metered_mw[link] for link, factor in equation.link_terms.items())


def _line_limits(
    network: Network, equations: Mapping[str, Constraint], offsets_mw: Mapping[str, float]
) -> tuple[Constraint, ...]:
    limits = []
    for name, equation in equations.items():
        if name not in network.lines:
            limits.append(replace(equation, rhs=offsets_mw[name]))
            continue
        limit_mw = network.lines[name].limit_mw
        limits.append(replace(equation, name=f"{name} export limit", sense="<=", rhs=offsets_mw[name] + limit_mw))
        limits.append(replace(equation, name=f"{name} import limit", sense=">=", rhs=offsets_mw[name] - limit_mw))
    return tuple(limits)
