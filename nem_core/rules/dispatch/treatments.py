"""One physical network dispatched in three ways: as the NEM does, with losses in the balance, and in full."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from math import inf

from nem_core.rules.dispatch.case import Bands, Case, Constraint, Link, Unit
from nem_core.rules.dispatch.model import solve
from nem_core.rules.dispatch.network import LOSS_SHARE, Network
from nem_core.rules.dispatch.power_flow import loops
from nem_core.rules.dispatch.regional import dispatch_by_region
from nem_core.rules.dispatch.result import Result
from nem_core.rules.losses.generators import price_at_connection_point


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
        prices = result.prices
        flows = result.flows_mw
    else:
        result, flows = dispatch_by_region(network, treatment is Treatment.IN_BALANCE)
        prices = {
            name: float(price_at_connection_point(result.prices[node.region], network.mlf(name)))
            for name, node in network.nodes.items()
        }
    cost = sum(generator.price * result.targets_mw[name] for name, generator in network.generators.items())
    return Dispatched(result, prices, flows, cost)


def _nodal_case(network: Network) -> Case:
    """Every node is a region of its own (SNSP losses report, section 4.2)."""
    return Case(
        {name: node.demand_mw for name, node in network.nodes.items()},
        tuple(Unit(name, g.node, Bands((g.price,), (g.capacity_mw,))) for name, g in network.generators.items()),
        tuple(
            Link(name, line.from_node, line.to_node, -line.limit_mw, line.limit_mw, line.loss_mw, LOSS_SHARE)
            for name, line in network.lines.items()
        ),
        tuple(Constraint(name, "=", 0, link_terms=law, penalty_weight=inf) for name, law in loops(network).items()),
        offers_to_the_cent=False,
    )
