"""Places joined by arrows: the common ground of the region graph and the lab's networks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from nem_core.charts.style import GREY, figure

Places = Mapping[str, tuple[float, float]]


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


def spots_trace(spots: Sequence[Spot], places: Places) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "markers+text",
        "x": [places[spot.name][0] for spot in spots],
        "y": [places[spot.name][1] for spot in spots],
        "text": [spot.label for spot in spots],
        "textfont": {"color": "white", "size": 12},
        "marker": {
            "size": [78 if spot.symbol == "square" else 86 for spot in spots],
            "color": [spot.colour for spot in spots],
            "symbol": [spot.symbol for spot in spots],
            "opacity": 1,
        },
        "hoverinfo": "none",
        "cliponaxis": False,
        "showlegend": False,
    }


def network_figure(
    spots: Sequence[Spot],
    arrows: Sequence[Arrow],
    places: Places,
    key: Sequence[dict[str, Any]],
    height: int,
    **layout: Any,
) -> go.Figure:
    """The spots are the last trace, so that they cover the arrows' ends."""
    traces, labels, joined = [], [], set()
    for arrow in arrows:
        start, end = np.array(places[arrow.start]), np.array(places[arrow.end])
        along = (end - start) / (np.hypot(*(end - start)) or 1)
        aside = np.array([-along[1], along[0]])
        aside *= 1 if aside[1] > abs(aside[0]) / 4 or (abs(aside[1]) <= abs(aside[0]) / 4 and aside[0] > 0) else -1
        is_second = (pair := frozenset((arrow.start, arrow.end))) in joined  # a market link beside regulated ones
        joined.add(pair)
        aside *= -1 if is_second else 1
        middle = (start + end) / 2 + 0.15 * aside * is_second
        x, y = np.array([start, middle + 0.06 * along, end]).T.tolist()
        head = {"symbol": "arrow", "angleref": "previous", "size": [0, 15 * arrow.flowing, 0], "opacity": 1}
        traces.append(
            {
                "type": "scatter",
                "mode": "lines+markers",
                "x": x,
                "y": y,
                "line": {"color": arrow.colour, "width": 2.5, "dash": "dash" if arrow.dashed else "solid"},
                "marker": head | {"color": arrow.colour, "line": {"width": 0}},
                "hoverinfo": "skip",
                "showlegend": False,
            }
        )
        anchors = {
            "xanchor": "center" if abs(aside[0]) < 0.2 else "left" if aside[0] > 0 else "right",
            "yanchor": "middle" if abs(aside[1]) < 0.3 else "bottom" if aside[1] > 0 else "top",
        }
        place = {"x": middle[0], "y": middle[1], "xshift": 6 * aside[0], "yshift": 6 * aside[1], "showarrow": False}
        labels.append(place | anchors | {"text": arrow.label, "font": {"size": 12}})
    low, high = (extreme(list(places.values()), axis=0) for extreme in (np.min, np.max))
    x_axis, y_axis = ({"visible": False, "fixedrange": True, "range": [low[n] - 0.5, high[n] + 0.45]} for n in (0, 1))
    keys = [{"type": "scatter", "x": [None], "y": [None], **entry} for entry in key]
    annotations = labels + layout.pop("annotations", [])
    return figure(
        [*keys, *traces, spots_trace(spots, places)],
        "",
        "",
        height,
        xaxis=x_axis,
        yaxis=y_axis,
        annotations=annotations,
        **layout,
    )


def spot_key(name: str, colour: str, symbol: str = "circle") -> dict[str, Any]:
    return {"name": name, "mode": "markers", "marker": {"color": colour, "symbol": symbol, "size": 12}}


def line_key(name: str, colour: str, dash: str = "solid") -> dict[str, Any]:
    return {"name": name, "mode": "lines", "line": {"color": colour, "dash": dash, "width": 2.5}}
