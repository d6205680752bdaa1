"""Loss curves, with what AEMO dispatched drawn over them."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from nem_core.charts.style import GREY, PALETTE, band, figure, text, upright_line

MAX_POINTS = 3000


def _points(flow_mw: "pd.Series[float]", values: "pd.Series[float]", name: str, **marker: Any) -> dict[str, Any]:
    step = len(flow_mw) // MAX_POINTS + 1
    # An even sample, and the largest values, which are what a reader looks for.
    kept = np.union1d(np.arange(0, len(values), step), np.argsort(-values.abs().to_numpy())[:100])
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": flow_mw.to_numpy(float)[kept],
        "y": values.to_numpy(float)[kept],
        "marker": {"size": 5, "color": GREY, "opacity": 0.5} | marker,
        "hovertemplate": "%{x:,.1f} MW: %{y:,.3f} MW",
    }


def loss_figure(
    curves: pd.DataFrame,
    breakpoints: "pd.Series[float]",
    negative_mw: tuple[float, float],
    rows: pd.DataFrame,
    x: str,
    flow_mw: float,
) -> go.Figure:
    """`curves` has a column of losses for each equation, and `breakpoints` the first one's, both by flow."""
    traces = [_points(rows["flow_mw"], rows["published_loss_mw"], "Loaded intervals")] if len(rows) else []
    for (name, loss_mw), colour in zip(curves.items(), cycle(PALETTE)):
        line = {
            "x": curves.index.to_numpy(float),
            "y": loss_mw.to_numpy(float),
            "line": {"color": colour, "width": 2.5},
        }
        traces.append(
            line
            | {"type": "scatter", "mode": "lines", "name": text(name), "hovertemplate": "%{x:,.0f} MW: %{y:,.2f} MW"}
        )
    if len(breakpoints):
        tick = {"symbol": "line-ns", "size": 7, "opacity": 1, "line": {"width": 1, "color": PALETTE[0]}}
        traces.append(_points(breakpoints.index.to_series(), breakpoints, "Breakpoints", **tick))
    negative = (
        [band(*negative_mw, "Negative losses", "rgba(0,158,115,0.16)")] if negative_mw[1] > negative_mw[0] else []
    )
    return figure(traces, x, "Loss, MW", 400, shapes=[*negative, upright_line(flow_mw)], showlegend=True)


def error_figure(rows: pd.DataFrame, x: str) -> go.Figure:
    error_mw = rows["modelled_loss_mw"] - rows["published_loss_mw"]
    return figure([_points(rows["flow_mw"], error_mw, "Error", color=PALETTE[0])], x, "Modelled less MWLOSSES, MW")
