"""An event's half hours, as they were forecast and as they turned out."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from nem_core.charts.events.axis import event_figure
from nem_core.charts.series import milliseconds
from nem_core.charts.style import BLUE, GREEN, GREY, PINK, PRICE, Scale
from nem_core.market import HALF_HOUR, INTERVAL
from nem_core.rules.events.spikes import Event

_LINES: dict[str, tuple[str, dict[str, object]]] = {
    "12_hours_before": ("Forecast 12 hours before", {"color": PINK, "dash": "dot"}),
    "4_hours_before": ("4 hours before", {"color": GREEN, "dash": "dash"}),
    "1_hours_before": ("1 hour before", {"color": BLUE}),
    "actual": ("Actual, half-hour mean", {"color": GREY, "width": 3.5}),
}
_UNITS = {"price": PRICE, "demand_mw": "Demand, MW", "available_mw": "Available, MW"}


def forecasts_figure(event: Event, half_hours: pd.DataFrame, quantity: str = "price") -> go.Figure:
    """`half_hours` is from `by_lead`. Each value is drawn over its six intervals."""
    times = pd.date_range(event.window.first, event.window.last, freq=INTERVAL)
    rows = half_hours.reindex(times.ceil(HALF_HOUR))
    scale = Scale.fitting(np.nan_to_num(rows.to_numpy(float))) if quantity == "price" else Scale()
    traces = [
        {
            "type": "scatter",
            "mode": "lines",
            "name": name,
            "x": milliseconds(times),
            "y": scale(rows[column]),
            "customdata": rows[column].to_numpy(float),
            "line": {"shape": "hvh", "width": 2} | line,
            "hovertemplate": "%{customdata:,.2f}",
        }
        for column, (name, line) in _LINES.items()
        if column in rows
    ]
    return event_figure(event, traces, _UNITS[quantity], yaxis=scale.axis(_UNITS[quantity]))
