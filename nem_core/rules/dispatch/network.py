"""A small physical network, from editable tables."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nem_core.errors import InputError
from nem_core.market import Floats
from nem_core.rules.edited import checked_table
from nem_core.rules.losses.regulated import end_flows_mw
from nem_core.rules.settings import read_toml

_COLUMNS: dict[str, dict[str, type]] = {
    "nodes": {"node": str, "region": str, "reference": bool, "demand_mw": float, "relative_mlf": float},
    "lines": {
        "line": str,
        "from_node": str,
        "to_node": str,
        "loss_parameter": float,
        "limit_mw": float,
        "snsp": bool,
        "reactance": float,
    },
    "generators": {"generator": str, "node": str, "capacity_mw": float, "price": float},
}
LOSS_SHARE = 0.5  # a line's flow is measured at its middle


@dataclass(frozen=True)
class Node:
    region: str
    reference: bool
    demand_mw: float
    relative_mlf: float


@dataclass(frozen=True)
class Line:
    from_node: str
    to_node: str
    loss_parameter: float
    limit_mw: float
    snsp: bool
    """An SNSP is a DC link: its flow is set, and does not share in a loop's."""
    reactance: float

    def loss_mw(self, flow_mw: Floats) -> Floats:
        return self.loss_parameter * flow_mw**2

    def is_full(self, flow_mw: float) -> bool:
        return abs(flow_mw) > self.limit_mw - 0.01

    def ends_mw(self, flow_mw: float) -> tuple[float, float]:
        from_end, to_end = end_flows_mw(flow_mw, self.loss_mw(np.array(flow_mw)), LOSS_SHARE)
        return float(from_end), float(to_end)

    def flow_given_end_mw(self, end_mw: ArrayLike, at_from_end: ArrayLike) -> Floats:
        """The flow at the middle that gives this flow at one end."""
        curvature = self.loss_parameter * np.where(at_from_end, LOSS_SHARE, LOSS_SHARE - 1)
        end = np.asarray(end_mw, float)
        if ((root := 1 + 4 * curvature * end) < 0).any():
            raise InputError(
                f"The line from {self.from_node} to {self.to_node} loses too much to carry its flow. "
                "Lower its loss parameter, or demand."
            )
        return np.asarray(2 * end / (1 + np.sqrt(root)))


@dataclass(frozen=True)
class Generator:
    node: str
    capacity_mw: float
    price: float


@dataclass(frozen=True)
class Network:
    nodes: Mapping[str, Node]
    lines: Mapping[str, Line]
    generators: Mapping[str, Generator]

    def graph(self, lines: Iterable[str] | None = None) -> "nx.Graph[str]":
        """Of parallel lines, the last stands for them all."""
        graph: nx.Graph[str] = nx.Graph()
        graph.add_nodes_from(self.nodes)
        for name in self.lines if lines is None else lines:
            graph.add_edge(self.lines[name].from_node, self.lines[name].to_node, line=name)
        return graph

    def references(self) -> dict[str, str]:
        return {node.region: name for name, node in self.nodes.items() if node.reference}

    def mlf(self, node: str) -> float:
        return self.nodes[node].relative_mlf / self.nodes[self.references()[self.nodes[node].region]].relative_mlf

    def is_link(self, line: str) -> bool:
        return self.nodes[self.lines[line].from_node].region != self.nodes[self.lines[line].to_node].region


def network_from_tables(nodes: pd.DataFrame, lines: pd.DataFrame, generators: pd.DataFrame) -> Network:
    nodes = checked_table("nodes", nodes, _COLUMNS["nodes"])
    names = list(nodes["node"])
    lines = checked_table("lines", lines, _COLUMNS["lines"], {"from_node": names, "to_node": names}, may_be_empty=True)
    generators = checked_table("generators", generators, _COLUMNS["generators"], {"node": names})
    network = Network(
        {name: Node(*values) for name, *values in nodes.itertuples(index=False)},
        {name: Line(*values) for name, *values in lines.itertuples(index=False)},
        {name: Generator(*values) for name, *values in generators.itertuples(index=False)},
    )
    if (nodes["relative_mlf"] <= 0).any() or (lines["limit_mw"] <= 0).any():
        raise InputError("MLFs and limits must be above zero. Correct them.")
    if (lines["loss_parameter"] < 0).any() or (generators["capacity_mw"] < 0).any():
        raise InputError("Capacities and loss parameters must not be below zero. Correct them.")
    if (lines["loss_parameter"] * lines["limit_mw"] >= 0.5).any():
        raise InputError("A line would lose most of its flow at its limit. Keep loss parameter × limit below 0.5.")
    if (lines["reactance"] <= 0).any() or (lines["from_node"] == lines["to_node"]).any():
        raise InputError("Each line needs two different nodes, and a reactance above zero. Correct the lines table.")
    if not nx.is_connected(network.graph()):
        raise InputError("The lines must join every node. Correct the lines table.")
    if any(line.snsp and not network.is_link(name) for name, line in network.lines.items()):
        raise InputError("A market link must join two regions. Untick it, or change a node's region.")
    for _, own in nodes.groupby("region"):
        if own["reference"].sum() != 1:
            raise InputError("Each region needs exactly one reference node. Tick one in the nodes table.")
        if not nx.is_connected(network.graph().subgraph(own["node"])):
            raise InputError("Each region's nodes must be joined to each other. Correct the regions or the lines.")
    return network


def lab_cases() -> dict[str, str]:
    """Each built-in case's name, and what it shows."""
    return {name: case["about"] for name, case in read_toml("lab_cases.toml").items()}


def lab_title(name: str) -> str:
    """For a page. The name, which links hold, may cite the appendix that the case is from."""
    return str(read_toml("lab_cases.toml")[name].get("title", name))


def lab_tables(name: str) -> dict[str, pd.DataFrame]:
    case = read_toml("lab_cases.toml")[name]
    return {
        table: pd.DataFrame(case[table], columns=list(columns)).astype(columns) for table, columns in _COLUMNS.items()
    }
