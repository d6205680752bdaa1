"""AEMO's prices, beside a replay of them with one thing undone."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from nem_core.charts.events.axis import event_figure
from nem_core.charts.series import milliseconds
from nem_core.charts.style import BLUE, GREY, ORANGE, PRICE, Scale
from nem_core.rules.events.spikes import Event

_LINES = {
    "published_price": ("AEMO's", GREY, 12),
    "replayed_price": ("Replayed", BLUE, 6),
    "undone_price": ("Undone, simulated", ORANGE, 8),
}


def undo_figure(event: Event, rows: pd.DataFrame) -> go.Figure:
    prices = rows[list(_LINES)].to_numpy(float)
    scale = Scale.fitting(np.nan_to_num(prices))
    traces = [
        {
            "type": "scatter",
            "mode": "lines+markers",
            "name": name,
            "x": milliseconds(rows["interval_end"]),
            "y": scale(rows[column]),
            "customdata": rows[column].to_numpy(float),
            "line": {"color": colour},
            "marker": {"size": size_px},
            "hovertemplate": "%{customdata:,.2f}",
        }
        for column, (name, colour, size_px) in _LINES.items()
    ]
    return event_figure(event, traces, PRICE, yaxis=scale.axis(PRICE) | {"rangemode": "tozero"})
