"""Places joined by arrows: the common ground of the region graph and the lab's networks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from nem_core.charts.style import GREY, figure, text

Places = Mapping[str, tuple[float, float]]
_MAP = {
    "QLD1": (1.45, 3.3),
    "NSW1": (2.9, 2.0),
    "SA1": (0.0, 2.0),
    "SNOWY1": (2.9, 0.8),
    "VIC1": (1.45, 0.85),
    "TAS1": (2.5, -0.25),
}
_LETTERS = {"A": (0.0, 2.4), "B": (2.8, 2.4), "C": (1.4, 1.2), "D": (1.4, 0.0)}


@dataclass(frozen=True)
class Spot:
    name: str
    label: str
    colour: str
    symbol: str = "circle"


@dataclass(frozen=True)
class Arrow:
    start: str
    end: str
    label: str
    colour: str = GREY
    dashed: bool = False
    flowing: bool = True
    label_below: bool = False
    flow_is_known: bool = True


def _spots_trace(spots: Sequence[Spot], places: Places) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "markers+text",
        "x": [places[spot.name][0] for spot in spots],
        "y": [places[spot.name][1] for spot in spots],
        "text": [spot.label for spot in spots],
        "textfont": {"color": "white", "size": 11},
        "marker": {
            "size": [70 if spot.symbol == "square" else 76 for spot in spots],
            "color": [spot.colour for spot in spots],
            "symbol": [spot.symbol for spot in spots],
            "opacity": 1,
        },
        "hoverinfo": "none",
        "cliponaxis": False,
        "showlegend": False,
    }


def _drawn(arrow: Arrow, places: Places, is_second: bool) -> tuple[dict[str, Any], dict[str, Any]]:
    """An arrow's trace and its label. A second arrow between two places bends, and is labelled on the other side."""
    start = np.array(places[arrow.start])
    end = np.array(places[arrow.end])
    along = (end - start) / (np.hypot(*(end - start)) or 1)
    right = -along[1]  # the way from the arrow to its label: above it, or to the right if it is steep
    up = along[0]
    is_steep = abs(up) <= abs(right) / 4
    if (right if is_steep else up) <= 0:
        right = -right
        up = -up
    middle = (start + end) / 2
    if is_second or arrow.label_below:
        right = -right
        up = -up
    if is_second:
        middle += 0.15 * np.array([right, up])
    x, y = np.array([start, middle + 0.06 * along, end]).T.tolist()
    head = {"symbol": "arrow", "angleref": "previous", "size": [0, 15 if arrow.flowing else 0, 0], "opacity": 1}
    trace = {"type": "scatter", "mode": "lines+markers", "x": x, "y": y, "hoverinfo": "skip", "showlegend": False}
    dash = "dot" if not arrow.flow_is_known else "dash" if arrow.dashed else "solid"
    trace["line"] = {"color": arrow.colour, "width": 2.5, "dash": dash}
    trace["marker"] = head | {"color": arrow.colour, "line": {"width": 0}}
    label = {"x": middle[0], "y": middle[1], "xshift": 6 * right, "yshift": 6 * up, "showarrow": False}
    if abs(right) >= 0.2:
        label["xanchor"] = "left" if right > 0 else "right"
    if abs(up) >= 0.3:
        label["yanchor"] = "bottom" if up > 0 else "top"
    return trace, label | {"text": arrow.label, "font": {"size": 12}}


def network_figure(
    spots: Sequence[Spot],
    arrows: Sequence[Arrow],
    places: Places,
    key: Sequence[dict[str, Any]],
    height: int,
    **layout: Any,
) -> go.Figure:
    """The spots are the last trace, so that they cover the arrows' ends."""
    if not all(arrow.flow_is_known for arrow in arrows):
        key = [*key, line_key("Flow not loaded", GREY, "dot")]
    traces = [{"type": "scatter", "x": [None], "y": [None], **entry} for entry in key]
    labels = []
    joined = set()
    for arrow in arrows:
        pair = frozenset((arrow.start, arrow.end))
        trace, label = _drawn(arrow, places, is_second=pair in joined)
        traces.append(trace)
        labels.append(label)
        joined.add(pair)
    for axis, values in zip(("xaxis", "yaxis"), zip(*places.values(), strict=True), strict=True):
        layout[axis] = {"visible": False, "fixedrange": True, "range": [min(values) - 0.5, max(values) + 0.55]}
    layout["annotations"] = labels + layout.get("annotations", [])
    return figure([*traces, _spots_trace(spots, places)], "", "", height, **layout)


def bare_arrows(without_flows: Mapping[tuple[str, str], str]) -> list[Arrow]:
    """Links whose flows are not loaded, from their names by pair of regions."""
    return [Arrow(*pair, text(name), flowing=False, flow_is_known=False) for pair, name in without_flows.items()]


def spot_key(name: str, colour: str, symbol: str = "circle") -> dict[str, Any]:
    return {"name": name, "mode": "markers", "marker": {"color": colour, "symbol": symbol, "size": 12}}


def line_key(name: str, colour: str, dash: str = "solid") -> dict[str, Any]:
    return {"name": name, "mode": "lines", "line": {"color": colour, "dash": dash, "width": 2.5}}


def region_places(names: Sequence[str]) -> Places:
    """As on the map. The sandbox's lettered regions have places too, and any other goes at the side."""
    known = _MAP if set(names) & set(_MAP) else _LETTERS
    strangers = [name for name in names if name not in known]
    beside = {name: (4.2 + 0.3 * (n % 2), 2.6 - 1.1 * n) for n, name in enumerate(strangers)}
    return {name: (known | beside)[name] for name in names}
