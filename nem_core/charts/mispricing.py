"""One unit's adjustment stacked by constraint, and the offers behind a constraint."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from nem_core.charts import series
from nem_core.charts.style import BLUE, GREY, PALETTE, RED, band, time_figure
from nem_core.charts.traces import time_bar
from nem_core.market import INTERVAL, runs_of
from nem_core.studies.meanings import NO_CONSTRAINT


def stacked_figure(means: pd.DataFrame, bucket: pd.Timedelta, marked: list[pd.Timestamp]) -> go.Figure:
    """One unit's MPA, with a column for each constraint, by bucket end. `marked` is the range to show."""
    hover = "%{x|%-d %b %H:%M}: %{y:,.2f} $/MWh"
    traces = [
        time_bar(name, column, GREY if name == NO_CONSTRAINT else colour, bucket, hover)
        for (name, column), colour in zip(means.items(), cycle(PALETTE))
    ]
    xaxis = {"range": [str(time) for time in marked]}
    return time_figure(traces, "MPA, $/MWh", barmode="relative", xaxis=xaxis, showlegend=True)


def floor_figure(offered: pd.DataFrame, bound: pd.DatetimeIndex) -> go.Figure:
    """`available_mw` and `floor_mw` by interval, shaded where the constraint bound."""
    runs = series.coarse_runs(runs_of(bound[bound.isin(offered.index)]), most=40)
    shapes = [
        band(str(first - INTERVAL / 2), str(last + INTERVAL / 2), "It bound", in_legend=n == 0)
        for n, (first, last) in enumerate(runs.itertuples(index=False))
    ]
    names = {"available_mw": "Available behind it", "floor_mw": "Offered at the floor"}
    styles: Mapping[str, Any] = {names["available_mw"]: {"color": BLUE}, names["floor_mw"]: {"color": RED}}
    return series.lines(offered[list(names)].rename(columns=names), "MW", styles, shapes=shapes, height=260)
