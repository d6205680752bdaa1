"""An event's prices."""

import pandas as pd
import plotly.graph_objects as go

from nem_core.charts.events.axis import event_figure
from nem_core.charts.series import milliseconds
from nem_core.charts.style import PRICE, Scale, region_colour, text
from nem_core.rules.events.spikes import Event


def price_figure(event: Event, prices: pd.DataFrame) -> go.Figure:
    """`prices` is by interval and region."""
    scale = Scale.fitting(prices.to_numpy())
    traces = [
        {
            "type": "scatter",
            "mode": "lines",
            "name": text(region),
            "x": milliseconds(prices.index),
            "y": scale(own),
            "customdata": own.to_numpy(),
            "line": {"color": region_colour(str(region)), "width": 3 if region == event.region else 1.2},
            "hovertemplate": "%{customdata:,.2f}",
        }
        for region, own in prices.items()
    ]
    return event_figure(event, traces, PRICE, 320, yaxis=scale.axis(PRICE))
