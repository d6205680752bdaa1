"""One unit's adjustment stacked by constraint."""

from itertools import cycle

import pandas as pd
import plotly.graph_objects as go

from nem_core.charts.series import milliseconds
from nem_core.charts.style import GREY, MARKET_TIME_AXIS, PALETTE, figure, text
from nem_core.studies.meanings import NO_CONSTRAINT


def stacked_figure(means: pd.DataFrame, bucket: pd.Timedelta, marked: list[pd.Timestamp]) -> go.Figure:
    """A column for each constraint, by bucket end. `marked` is the range to show."""
    traces = [
        {
            "type": "bar",
            "name": text(name),
            "x": milliseconds(means.index),
            "y": column.to_numpy(float),
            "width": bucket.total_seconds() * 1000,
            "marker": {"color": GREY if name == NO_CONSTRAINT else colour, "line": {"width": 0}},
            "hovertemplate": "%{x|%-d %b %H:%M}: %{y:,.2f} $/MWh",
        }
        for (name, column), colour in zip(means.items(), cycle(PALETTE))
    ]
    xaxis = {"type": "date", "range": [str(time) for time in marked]}
    return figure(traces, MARKET_TIME_AXIS, "MPA, $/MWh", barmode="relative", xaxis=xaxis, showlegend=True)
