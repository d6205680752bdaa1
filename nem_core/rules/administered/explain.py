"""Why each region's price in one interval was changed, or was spared."""

from enum import Enum, auto

import networkx as nx
import numpy as np

from nem_core.rules.administered.history import History
from nem_core.rules.administered.pricing import ADMINISTERED_CAUSES, Cause
from nem_core.rules.administered.scaling import flow_graph
from nem_core.rules.administered.scenario import corridors_under, links_under
from nem_core.rules.administered.whatif import Outcome


class Spared(Enum):
    """Why no cap or floor changed a price."""

    WITHIN_OWN_CAP = auto()
    NO_LIMIT_APPLIED = auto()
    SCALING_OFF = auto()
    MARKET_LINK_ONLY = auto()
    FLOWS_UNKNOWN = auto()
    WITHIN_PASSED_LIMIT = auto()
    NOT_IMPORTING = auto()
    NOT_EXPORTING = auto()


def flows_at(history: History, outcome: Outcome, at: int) -> "nx.DiGraph[str]":
    """An edge from exporter to importer for each corridor that flows."""
    graph = flow_graph(history.regions, corridors_under(history, outcome.scenario).values())
    flows: nx.DiGraph[str] = nx.DiGraph()
    flows.add_nodes_from(graph)
    for exporter, importer, edge in graph.edges(data=True):
        if edge["delivered"][at] > 0:
            flows.add_edge(exporter, importer, delivered=edge["delivered"][at])
    return flows


def limit_price(outcome: Outcome, limit: Cause, at: int) -> float:
    limits = outcome.limits
    prices = {
        Cause.MARKET_CAP: limits.market_cap[at],
        Cause.MARKET_FLOOR: limits.market_floor[at],
        Cause.ADMINISTERED_CAP: limits.administered_cap[at],
        Cause.ADMINISTERED_FLOOR: -limits.administered_cap[at],
    }
    return float(prices[limit])


def why_spared(
    history: History, outcome: Outcome, at: int, row: int, flows: "nx.DiGraph[str]"
) -> tuple[Spared, list[str]]:
    """The reason, and the regions at a limit that it concerns."""
    region = history.regions[row]
    at_limit = _regions_at_a_limit(history, outcome, at)
    if not at_limit:
        if outcome.in_period[row, at]:
            return Spared.WITHIN_OWN_CAP, []
        return Spared.NO_LIMIT_APPLIED, []
    if not outcome.scenario.scaling:
        at_limit = {name: limit for name, limit in at_limit.items() if limit not in ADMINISTERED_CAUSES}
        if not at_limit:
            return Spared.SCALING_OFF, []

    downstream, upstream = nx.descendants(flows, region), nx.ancestors(flows, region)
    passing_on = [name for name, limit in at_limit.items() if name in (upstream if limit.is_floor else downstream)]
    if passing_on:
        return Spared.WITHIN_PASSED_LIMIT, sorted(passing_on)

    own_links = [link for link in links_under(history.links, outcome.scenario) if region in link.regions]
    if own_links and not any(link.regulated[at] for link in own_links):
        return Spared.MARKET_LINK_ONLY, []
    if not flows.degree(region) and all(np.isnan(link.flow_mw[at] + link.loss_mw[at]) for link in own_links):
        return Spared.FLOWS_UNKNOWN, []
    only_floors = all(limit.is_floor for limit in at_limit.values())
    return (Spared.NOT_IMPORTING if only_floors else Spared.NOT_EXPORTING), sorted(at_limit)


def _regions_at_a_limit(history: History, outcome: Outcome, at: int) -> dict[str, Cause]:
    """Each region whose cap or floor changed some price."""
    found = {}
    for row in range(len(history.regions)):
        if path := outcome.priced.path_at(row, at):
            found[path[0]] = Cause(outcome.priced.cause[row, at]).limit
    return found
