"""Loss curves with what AEMO dispatched drawn over them, and generators' loss factors."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from nem_core.charts.network import spot_key
from nem_core.charts.style import GREY, PALETTE, RED, Scale, band, figure, fuel_colour, text, upright_line
from nem_core.market import TIME_FORMAT, Floats, Ints

MAX_POINTS = 800


def _sample(values: "pd.Series[float]") -> Ints:
    """The positions of an even sample, and of the largest values, which are what a reader looks for."""
    even = np.arange(0, len(values), len(values) // MAX_POINTS + 1)
    return np.union1d(even, np.argsort(-values.abs().to_numpy())[:50])


def _points(flow_mw: "pd.Series[float]", values: "pd.Series[float]", name: str, **marker: Any) -> dict[str, Any]:
    kept = _sample(values)
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": flow_mw.to_numpy(float)[kept],
        "y": values.to_numpy(float)[kept],
        "marker": {"size": 5, "color": GREY, "opacity": 0.5} | marker,
        "hovertemplate": "%{x:,.1f} MW: %{y:,.3f} MW",
    }


def _line(name: str, flow_mw: "pd.Index[float]", values: Floats, colour: str) -> dict[str, Any]:
    place = {"x": flow_mw.to_numpy(float), "y": values}
    return place | {"type": "scatter", "mode": "lines", "name": text(name), "line": {"color": colour, "width": 2.5}}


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
        line = _line(str(name), curves.index, loss_mw.to_numpy(float), colour)
        traces.append(line | {"hovertemplate": "%{x:,.0f} MW: %{y:,.2f} MW"})
    if len(breakpoints):
        tick = {"symbol": "line-ns", "size": 7, "opacity": 1, "line": {"width": 1, "color": PALETTE[0]}}
        traces.append(_points(breakpoints.index.to_series(), breakpoints, "Breakpoints", **tick))
    negative = (
        [band(*negative_mw, "Negative losses", "rgba(0,158,115,0.16)")] if negative_mw[1] > negative_mw[0] else []
    )
    return figure(traces, x, "Loss, MW", 400, shapes=[*negative, upright_line(flow_mw)], showlegend=True)


def error_figure(rows: pd.DataFrame, x: str) -> go.Figure:
    points = _points(rows["flow_mw"], rows["error_mw"], "Error", color=PALETTE[0])
    return figure([points], x, "Modelled less MWLOSSES, MW")


def gap_figure(curve: "pd.Series[float]", loaded: pd.DataFrame, x: str, y: str) -> go.Figure:
    """The price gap that a link needs at each flow, over the gaps that there were."""
    scale = Scale.fitting(loaded["price_gap"])
    kept = loaded.iloc[_sample(loaded["price_gap"])]
    points = {"type": "scatter", "mode": "markers", "name": "Loaded intervals", "x": kept["flow_mw"].to_numpy(float)}
    points |= {"y": scale(kept["price_gap"]), "marker": {"size": 5, "color": GREY, "opacity": 0.5}}
    points |= {"customdata": pd.DatetimeIndex(kept.index).strftime(TIME_FORMAT).tolist()}
    points |= {"hovertemplate": "%{customdata}: %{x:,.0f} MW"}
    line = _line("Gap needed", curve.index, scale(curve), PALETTE[0]) | {"hoverinfo": "skip"}
    return figure([points, line], x, y, 380, yaxis=scale.axis(y))


def factors_figure(rows: pd.DataFrame) -> go.Figure:
    """Each unit's loss factor, by region and then fuel."""
    traces = [
        {
            "type": "box",
            "name": text(fuel),
            "x": [text(region) for region in own["region"]],
            "y": own["loss_factor"].to_numpy(float),
            "customdata": own["duid"].tolist(),
            "hovertext": [text(duid) for duid in own["duid"]],
            "boxpoints": "all",
            "pointpos": 0,
            "jitter": 0.7,
            "hoveron": "points",
            "fillcolor": "rgba(0,0,0,0)",
            "line": {"width": 0},
            "marker": {"color": fuel_colour(str(fuel)), "size": 6, "opacity": 0.85},
            "showlegend": False,
        }
        for fuel, own in rows.groupby("fuel")
    ]
    for fuel in sorted(rows["fuel"].unique()):  # an invisible box would leave the legend without colours
        traces.append({"type": "scatter", "x": [None], "y": [None], **spot_key(text(fuel), fuel_colour(fuel))})
    xaxis = {"categoryorder": "category ascending"}
    return figure(traces, "", "Loss factor", 400, boxmode="group", xaxis=xaxis, showlegend=True)


def histogram_figure(counts: "pd.Series[int]", marks: Mapping[str, float]) -> go.Figure:
    """`counts` is by MLF, and `marks` are the weighted factors."""
    bars = {"type": "bar", "x": counts.index.to_numpy(), "y": counts.to_numpy(), "marker": {"color": PALETTE[0]}}
    lines = [upright_line(mlf, RED) | {"label": {"text": name, "textposition": "end"}} for name, mlf in marks.items()]
    return figure([bars | {"hovertemplate": "%{x:.4f}: %{y}<extra></extra>"}], "MLF", "Half hours", shapes=lines)
