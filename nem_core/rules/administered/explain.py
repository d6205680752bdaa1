"""One plain sentence for each region's price in one interval."""

from itertools import pairwise

import networkx as nx
import numpy as np

from nem_core.rules.administered.history import History
from nem_core.rules.administered.pricing import Cause
from nem_core.rules.administered.scaling import flow_graph
from nem_core.rules.administered.scenario import corridors_under, links_under
from nem_core.rules.administered.whatif import Outcome
from nem_core.wording import dollars

_WHY_KEPT = {
    Cause.OVERWRITTEN: "AEMO overwrote it",
    Cause.SUSPENDED: "the market was suspended",
}


def explain_prices(history: History, outcome: Outcome, at: int) -> dict[str, str]:
    """By region, for those that have a price."""
    flows = _flows_at(history, outcome, at)
    return {
        region: _explain(history, outcome, at, row, flows)
        for row, region in enumerate(history.regions)
        if not np.isnan(outcome.priced.price[row, at])
    }


def _flows_at(history: History, outcome: Outcome, at: int) -> "nx.DiGraph[str]":
    """An edge from exporter to importer for each corridor that flows."""
    graph = flow_graph(history.regions, corridors_under(history, outcome.scenario).values())
    flows: nx.DiGraph[str] = nx.DiGraph()
    flows.add_nodes_from(graph)
    for exporter, importer, edge in graph.edges(data=True):
        if edge["delivered"][at] > 0:
            flows.add_edge(exporter, importer, delivered=edge["delivered"][at])
    return flows


def _explain(history: History, outcome: Outcome, at: int, row: int, flows: "nx.DiGraph[str]") -> str:
    region, cause = history.regions[row], Cause(outcome.priced.cause[row, at])
    was, now = dollars(history.energy.original[row, at]), dollars(outcome.priced.price[row, at])
    if cause in _WHY_KEPT:
        return f"{region} keeps its published {now}, because {_WHY_KEPT[cause]}."
    if cause is Cause.AS_PUBLISHED:
        return f"{region} is {now}, from AEMO's published price, which the loaded prices and flows do not reproduce."
    if cause.is_scaling:
        verb = "rises" if cause.is_floor else "falls"
        return f"{region} {verb} from {was} to {now}: {_scaling_arithmetic(outcome, row, at, flows)}."
    if cause is Cause.NONE:
        return f"{region} stays at {now}: {_why_untouched(history, outcome, at, row, flows)}."
    if was == now:
        return f"{region} is held at the {cause.label} of {now}."
    return f"{region} is held at the {cause.label} of {now}, from {was}."


def _scaling_arithmetic(outcome: Outcome, row: int, at: int, flows: "nx.DiGraph[str]") -> str:
    limit, path = Cause(outcome.priced.cause[row, at]).limit, outcome.priced.path_at(row, at)
    if not path:
        return f"inferred from AEMO's flag that a neighbour's {limit.label} scaled it, by flows that are not loaded"
    words = f"{path[0]}'s {limit.label} of {dollars(_limit_price(outcome, limit, at))}"
    for nearer, further in pairwise(path):
        if limit.is_floor:
            words += f" ÷ {flows[nearer][further]['delivered']:.4f} ({nearer} to {further})"
        else:
            words += f" × {flows[further][nearer]['delivered']:.4f} ({further} to {nearer})"
    return words


def _limit_price(outcome: Outcome, limit: Cause, at: int) -> float:
    limits = outcome.limits
    prices = {
        Cause.MARKET_CAP: limits.market_cap[at],
        Cause.MARKET_FLOOR: limits.market_floor[at],
        Cause.ADMINISTERED_CAP: limits.administered_cap[at],
        Cause.ADMINISTERED_FLOOR: -limits.administered_cap[at],
    }
    return float(prices[limit])


def _why_untouched(history: History, outcome: Outcome, at: int, row: int, flows: "nx.DiGraph[str]") -> str:
    region = history.regions[row]
    at_limit = _regions_at_a_limit(history, outcome, at)
    if not at_limit:
        if outcome.in_period[row, at]:
            return "it is in an administered period, but within the cap"
        return "no cap or floor is seen to change a price"
    if not outcome.scenario.scaling:
        at_limit = {name: limit for name, limit in at_limit.items() if limit.name.startswith("MARKET")}
        if not at_limit:
            return "scaling is switched off"

    downstream, upstream = nx.descendants(flows, region), nx.ancestors(flows, region)
    passing_on = [name for name, limit in at_limit.items() if name in (upstream if limit.is_floor else downstream)]
    if passing_on:
        return f"it is already within the limit passed on by {' and '.join(sorted(passing_on))}"

    own_links = [link for link in links_under(history.links, outcome.scenario) if region in link.regions]
    if own_links and not any(link.regulated[at] for link in own_links):
        return "it is joined only by a market link, which does not carry scaling"
    if not flows.degree(region) and all(np.isnan(link.flow_mw[at] + link.loss_mw[at]) for link in own_links):
        return "no flows are loaded for its links, so scaling is not known"
    way = "import from" if all(limit.is_floor for limit in at_limit.values()) else "export towards"
    return f"it does not {way} {' or '.join(sorted(at_limit))} over the regulated links that are loaded"


def _regions_at_a_limit(history: History, outcome: Outcome, at: int) -> dict[str, Cause]:
    """Each region whose cap or floor changed some price."""
    found = {}
    for row in range(len(history.regions)):
        if path := outcome.priced.path_at(row, at):
            found[path[0]] = Cause(outcome.priced.cause[row, at]).limit
    return found
