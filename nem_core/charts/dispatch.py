"""The dispatch lab's network."""

from typing import Any

import networkx as nx
import plotly.graph_objects as go

from nem_core.charts.network import Arrow, Places, Spot, line_key, network_figure, spot_key
from nem_core.charts.style import GREY, RED, text
from nem_core.rules.dispatch.network import Network
from nem_core.rules.dispatch.treatments import Dispatched
from nem_core.wording import dollars

_REGION_COLOURS = ("#1667a0", "#00785a", "#8a4f9e", "#946200")


def _places(network: Network) -> Places:
    graph = network.graph()
    end = min(network.nodes, key=lambda node: graph.degree[node])
    layers = enumerate(nx.bfs_layers(graph, end))
    # Each further node of a layer steps aside, so that a loop is drawn as a triangle.
    return {node: (1.5 * depth - 0.9 * n, -1.0 * n) for depth, layer in layers for n, node in enumerate(layer)}


def _note_place(network: Network, places: Places, name: str) -> dict[str, Any]:
    """Beneath the node, or above one in the top row if a line leaves it downwards."""
    x, y = places[name]
    if y == 0 and any(places[neighbour][1] < y for neighbour in network.graph()[name]):
        return {"x": x, "y": y, "yanchor": "bottom", "yshift": 42}
    return {"x": x, "y": y, "yanchor": "top", "yshift": -46}


def lab_figure(network: Network, dispatched: Dispatched) -> go.Figure:
    places = _places(network)
    targets_mw = dispatched.result.targets_mw
    colours = {region: _REGION_COLOURS[n % len(_REGION_COLOURS)] for n, region in enumerate(network.references())}
    spots = []
    notes = []
    for name, node in network.nodes.items():
        label = f"<b>{text(name)}</b><br>{dollars(dispatched.node_prices[name])}"
        spots.append(Spot(name, label, colours[node.region], "square" if node.reference else "circle"))
        own = [f"{text(unit)}: {targets_mw[unit]:,.1f} MW" for unit, g in network.generators.items() if g.node == name]
        if node.demand_mw:
            own.append(f"demand {node.demand_mw:,.0f} MW")
        notes.append(_note_place(network, places, name) | {"text": "<br>".join(own) or " ", "showarrow": False})
    arrows = []
    for name, line in network.lines.items():
        mw = dispatched.flows_mw[name]
        start, end = (line.from_node, line.to_node) if mw >= 0 else (line.to_node, line.from_node)
        colour = RED if line.is_full(mw) else GREY
        label = f"{text(name)}<br>{abs(mw):,.1f} MW"
        slopes = places[start][1] != places[end][1]  # above, two such lines' labels would meet inside a loop
        arrows.append(Arrow(start, end, label, colour, line.snsp, round(mw, 1) != 0, label_below=slopes))
    key = [spot_key(text(region), colour) for region, colour in colours.items()]
    key += [spot_key("Reference node", GREY, "square"), line_key("Binding", RED), line_key("Market link", GREY, "dash")]
    rows = 1 - round(min(y for _, y in places.values()))
    return network_figure(spots, arrows, places, key, 200 + 130 * rows, annotations=notes)
