"""The time axis that an event's figures share, so that they line up one above another."""

from typing import Any

import plotly.graph_objects as go

from nem_core.charts.style import MARKET_TIME_AXIS, band, figure, upright_line
from nem_core.market import INTERVAL
from nem_core.rules.events.spikes import Event

_SHADE = "rgba(138,143,152,0.14)"


def event_figure(event: Event, traces: list[dict[str, Any]], y: str, height: int = 260, **layout: Any) -> go.Figure:
    """As `style.figure`, over the event's window, with the event shaded and the explained interval marked.

    The side margins are fixed, so tick labels must fit in about eight characters.
    """
    half = INTERVAL / 2
    extent = [str(event.window.first - half), str(event.window.last + half)]
    shade = band(str(event.first_interval - half), str(event.last_interval + half), "The event", _SHADE, False)
    shared = {
        "xaxis": {"type": "date", "hoverformat": "%-d %b %Y %H:%M", "range": extent} | layout.pop("xaxis", {}),
        "yaxis": {"automargin": False} | layout.pop("yaxis", {}),
        "shapes": [shade, upright_line(str(event.at)), *layout.pop("shapes", ())],
        "margin": {"l": 75, "r": 75, "t": 30, "b": 10},
        "hovermode": "x unified",
    }
    return figure(traces, MARKET_TIME_AXIS, y, height, **shared | layout)
