"""How flow divides among a network's lines: Kirchhoff's laws, in the usual DC approximation, with losses."""

from collections.abc import Mapping
from itertools import pairwise

import networkx as nx
import numpy as np
from scipy import optimize

from nem_core.errors import SolveError
from nem_core.market import Floats
from nem_core.rules.dispatch.network import Network


def _closing_lines(network: Network) -> tuple["nx.Graph[str]", list[str]]:
    """A tree that spans the network, and the lines left over, each of which closes a loop. SNSPs join it last."""
    in_tree: list[str] = []
    for name, line in sorted(network.lines.items(), key=lambda named: named[1].snsp):
        if not nx.has_path(network.graph(in_tree), line.from_node, line.to_node):
            in_tree.append(name)
    return network.graph(in_tree), [name for name in network.lines if name not in in_tree]


def loops(network: Network) -> dict[str, dict[str, float]]:
    """Kirchhoff's voltage law: round each loop of AC lines, reactance x flow sums to zero. Gives those factors."""
    tree, closing = _closing_lines(network)
    found = {}
    for name in (name for name in closing if not network.lines[name].snsp):
        factors = {name: network.lines[name].reactance}
        for start, end in pairwise(nx.shortest_path(tree, network.lines[name].to_node, network.lines[name].from_node)):
            line = network.lines[tree[start][end]["line"]]
            factors[tree[start][end]["line"]] = line.reactance if line.from_node == start else -line.reactance
        found[f"loop through {name}"] = factors
    return found


def shift_factors(network: Network, name: str) -> dict[str, float]:
    """By node: the MW on a line inside a region, for each MW sent from that node to the region's reference node."""
    region = network.nodes[network.lines[name].from_node].region
    nodes = [
        node for node in network.nodes if network.nodes[node].region == region and not network.nodes[node].reference
    ]
    inside = [line for line in network.lines if not network.is_link(line)]
    leaves = np.array([[network.lines[line].from_node == node for node in nodes] for line in inside], float)
    enters = np.array([[network.lines[line].to_node == node for node in nodes] for line in inside], float)
    flow_per_angle = (leaves - enters) / np.array([[network.lines[line].reactance] for line in inside])
    factors = flow_per_angle @ np.linalg.inv((leaves - enters).T @ flow_per_angle)
    return dict(zip(nodes, factors[inside.index(name)].round(9).tolist(), strict=True))


def power_flow(
    network: Network, output_mw: Mapping[str, float], snsp_mw: Mapping[str, float], slack: str
) -> tuple[dict[str, float], float]:
    """Each line's flow, and the MW that the slack node must make up. `snsp_mw` sets any SNSP that is in a loop."""
    voltage_laws = loops(network).values()
    set_flows = [name for name in _closing_lines(network)[1] if network.lines[name].snsp]

    def mismatches(unknowns: Floats) -> list[float]:
        flows_mw = dict(zip(network.lines, unknowns, strict=False))
        surplus_mw = {name: -node.demand_mw for name, node in network.nodes.items()}
        surplus_mw[slack] += unknowns[-1]
        for name, generator in network.generators.items():
            surplus_mw[generator.node] += output_mw[name]
        for name, line in network.lines.items():
            from_end_mw, to_end_mw = line.ends_mw(flows_mw[name])
            surplus_mw[line.from_node] -= from_end_mw
            surplus_mw[line.to_node] += to_end_mw
        round_loops = [sum(factor * flows_mw[line] for line, factor in law.items()) for law in voltage_laws]
        return [*surplus_mw.values(), *round_loops, *(flows_mw[name] - snsp_mw[name] for name in set_flows)]

    found = optimize.root(mismatches, np.zeros(len(network.lines) + 1), tol=1e-12)
    if abs(found.fun).max() > 1e-6:
        raise SolveError("The lines lose too much to carry these flows. Lower a loss parameter, or demand.")
    return dict(zip(network.lines, found.x.tolist(), strict=False)), float(found.x[-1])
