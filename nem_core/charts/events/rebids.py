"""The MW that changes of offers moved across an event's level."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go

from nem_core.charts.events.axis import event_figure
from nem_core.charts.series import milliseconds
from nem_core.charts.style import BLUE, GREY, ORANGE
from nem_core.market import INTERVAL
from nem_core.rules.events.spikes import Event

_BARS = {"by_availability_mw": ("Withdrawn or added", BLUE), "by_price_mw": ("Repriced", ORANGE)}


def rebids_figure(event: Event, moved: pd.DataFrame) -> go.Figure:
    """`moved` is from `by_interval`. Below zero, MW left the cheap side of the level."""
    shared = {"x": milliseconds(moved.index), "hovertemplate": "%{y:+,.0f} MW"}
    width_ms = 0.8 * INTERVAL.total_seconds() * 1000
    bars: list[dict[str, Any]] = [
        {"type": "bar", "name": name, "y": moved[column].to_numpy(), "marker": {"color": colour}, "width": width_ms}
        for column, (name, colour) in _BARS.items()
    ]
    net = {
        "type": "scatter",
        "mode": "lines",
        "name": "Net so far",
        "y": moved["net_mw"].to_numpy(),
        "line": {"color": GREY, "shape": "hv"},
    }
    return event_figure(event, [trace | shared for trace in (*bars, net)], "Change in cheap MW", barmode="relative")
