"""One physical network dispatched in three ways: as the NEM does, with losses in the balance, and in full."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import pairwise
from typing import Literal

import networkx as nx
import numpy as np

from nem_core.dispatch.case import Bands, Case, Constraint, Link, SnspDirection, Unit
from nem_core.dispatch.link_rows import link_curves
from nem_core.dispatch.model import solve
from nem_core.dispatch.network import LOSS_SHARE, Line, Network
from nem_core.dispatch.result import Result
from nem_core.errors import SolveError
from nem_core.losses.generators import price_at_connection_point
from nem_core.market import ENERGY

_SETTLED_MW = 1e-4
_MAX_ROUNDS = 100
_WAYS: tuple[tuple[str, Literal["<=", ">="], int], ...] = (("export limit", "<=", 1), ("import limit", ">=", -1))


class Treatment(StrEnum):
    REGIONAL = "Regional, as in the NEM"
    IN_BALANCE = "Generator losses in the balance"
    FULL_NETWORK = "Full network"


@dataclass(frozen=True)
class Dispatched:
    result: Result
    node_prices: Mapping[str, float]
    flows_mw: Mapping[str, float]
    """Physical, at each line's middle."""
    cost_per_hour: float
    """At the generators' own offers, so that treatments compare."""


def dispatch_network(network: Network, treatment: Treatment) -> Dispatched:
    if treatment is Treatment.FULL_NETWORK:
        result = solve(_nodal_case(network))
        prices, flows = result.prices, result.flows_mw
    else:
        result, flows = _regional(network, treatment is Treatment.IN_BALANCE)
        prices = {
            name: float(price_at_connection_point(result.prices[node.region], network.mlf(name)))
            for name, node in network.nodes.items()
        }
    cost = sum(generator.price * result.targets_mw[name] for name, generator in network.generators.items())
    return Dispatched(result, prices, flows, cost)


def _nodal_case(network: Network) -> Case:
    return Case(
        {name: node.demand_mw for name, node in network.nodes.items()},
        tuple(Unit(name, g.node, Bands((g.price,), (g.capacity_mw,))) for name, g in network.generators.items()),
        tuple(
            Link(name, line.from_node, line.to_node, -line.limit_mw, line.limit_mw, line.loss_mw, LOSS_SHARE)
            for name, line in network.lines.items()
        ),
    )


def _regional(network: Network, losses_in_balance: bool) -> tuple[Result, dict[str, float]]:
    """Regional demand includes losses inside the region, and line limits are feedback constraints.

    The real market measures both from the interval before. Here dispatch is repeated until they stop moving.
    """
    region_of = {name: node.region for name, node in network.nodes.items()}
    demand = {
        region: sum(n.demand_mw for n in network.nodes.values() if n.region == region)
        for region in network.references()
    }
    slack_region = max(demand, key=lambda region: demand[region])
    units = tuple(
        Unit(name, region_of[g.node], Bands((g.price,), (g.capacity_mw,), loss_factor=network.mlf(g.node)))
        for name, g in network.generators.items()
    )
    links = tuple(
        _interconnector(network, name, line)
        for name, line in network.lines.items()
        if region_of[line.from_node] != region_of[line.to_node]
    )
    limits = list(_line_limits(network, links))
    offsets = {name: behind_mw for name, _, _, behind_mw in limits}
    for _ in range(_MAX_ROUNDS):
        constraints = tuple(
            replace(terms, name=f"{name} {way}", sense=sense, rhs=offsets[name] + sign * network.lines[name].limit_mw)
            for name, terms, _, _ in limits
            for way, sense, sign in _WAYS
        )
        result = solve(Case(demand, units, links, constraints, losses_in_balance=losses_in_balance))
        flows, shortfall_mw = network.power_flow(result.targets_mw, network.references()[slack_region])
        metered = {link.name: _metered_mw(network.lines[link.name], flows[link.name]) for link in links}
        measured = {region: shortfall_mw * (region == slack_region) for region in demand}
        for name, generator in network.generators.items():
            measured[region_of[generator.node]] += result.targets_mw[name] * (
                network.mlf(generator.node) if losses_in_balance else 1
            )
        for link in links:
            from_end, to_end, _ = link_curves(link, np.array([metered[link.name]]))[:, 0]
            measured[link.from_region] -= from_end
            measured[link.to_region] += to_end
        feedback = {
            name: sum(result.targets_mw[unit] for unit, _ in terms.unit_terms)
            + sum(factor * metered[link] for link, factor in terms.link_terms.items())
            - inward * flows[name]
            for name, terms, inward, _ in limits
        }
        moves = [measured[region] - demand[region] for region in demand] + [
            feedback[name] - offsets[name] for name in offsets
        ]
        if max(map(abs, moves)) < _SETTLED_MW:
            return result, flows
        demand, offsets = measured, feedback
    raise SolveError("Regional demand and losses do not settle, as when two offers tie. Change one price slightly.")


def _metered_mw(line: Line, flow_mw: float) -> float:
    """An SNSP's flow is metered where it is received."""
    return line.ends_mw(flow_mw)[flow_mw > 0] if line.snsp else flow_mw


def _interconnector(network: Network, name: str, line: Line) -> Link:
    regions = network.nodes[line.from_node].region, network.nodes[line.to_node].region
    limits = _metered_mw(line, -line.limit_mw), _metered_mw(line, line.limit_mw)
    if line.snsp:
        mlfs = network.mlf(line.from_node), network.mlf(line.to_node)
        directions = SnspDirection(*mlfs), SnspDirection(mlfs[1], mlfs[0])
        return Link(
            name, *regions, *limits, lambda mw: line.loss_mw(line.flow_given_end_mw(mw, mw < 0)), snsp=directions
        )
    # A regulated link stands for the whole path between the two reference nodes.
    graph, sides = network.graph(), []
    for region, end, own_share in zip(
        regions, (line.from_node, line.to_node), (LOSS_SHARE, 1 - LOSS_SHARE), strict=True
    ):
        path = pairwise(nx.shortest_path(graph, network.references()[region], end))
        sides.append(
            own_share * line.loss_parameter + sum(network.lines[graph[a][b]["line"]].loss_parameter for a, b in path)
        )
    return Link(
        name,
        *regions,
        *limits,
        replace(line, loss_parameter=sum(sides)).loss_mw,
        sides[0] / sum(sides) if sum(sides) else LOSS_SHARE,
    )


def _line_limits(network: Network, links: tuple[Link, ...]) -> Iterator[tuple[str, Constraint, int, float]]:
    """For each line inside a region: its name, the terms that feed it from beyond, +1 if its own direction is
    towards the reference node, and the demand beyond it."""
    for region, reference in network.references().items():
        graph = network.graph().subgraph(name for name, node in network.nodes.items() if node.region == region)
        tree = nx.bfs_tree(graph, reference)
        for inner, outer in tree.edges:
            name, beyond = graph[inner][outer]["line"], {outer, *nx.descendants(tree, outer)}
            units = {(unit, ENERGY): 1.0 for unit, generator in network.generators.items() if generator.node in beyond}
            lines = {link.name: network.lines[link.name] for link in links}
            inflows = {
                link: 1.0 if line.to_node in beyond else -1.0
                for link, line in lines.items()
                if {line.from_node, line.to_node} & beyond
            }
            inward = 1 if network.lines[name].from_node == outer else -1
            yield (
                name,
                Constraint(name, "<=", 0, units, inflows),
                inward,
                sum(network.nodes[node].demand_mw for node in beyond),
            )
