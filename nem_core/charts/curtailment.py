"""Curtailment over time, and the offers behind a constraint."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from nem_core.charts import series
from nem_core.charts.style import (
    BLUE,
    GREEN,
    GREY,
    MARKET_TIME_AXIS,
    PINK,
    RED,
    SKY,
    band,
    figure,
    fuel_colour,
    region_colour,
    text,
)
from nem_core.market import INTERVAL, runs_of
from nem_core.studies.mispricing.curtailment.words import CAUSE_NAMES

_CAUSE_COLOURS = {"network": RED, "economic": SKY, "other": PINK, "unsplit": GREY}


def curtailment_figure(mean_mw: pd.DataFrame, by: str | None, bucket: pd.Timedelta) -> go.Figure:
    """By bucket end, with a column for each `region` or `fuel`, or else for each cause."""
    if by is None:
        return _stacked(_cause_bars(mean_mw, bucket), "Curtailed, MW")
    colour_of = region_colour if by == "region" else fuel_colour
    return _stacked(
        [_bar(mw, str(name), colour_of(str(name)), bucket) for name, mw in mean_mw.items()], "Curtailed, MW"
    )


def farm_figure(mean_mw: pd.DataFrame, bucket: pd.Timedelta) -> go.Figure:
    """One farm's `target_mw`, and on top of it each cause of curtailment, up to the line of its `available_mw`."""
    target = _bar(mean_mw["target_mw"], "Target", GREEN, bucket) | {"opacity": 0.35}
    available = {
        "type": "scatter",
        "mode": "lines" if len(mean_mw) > 1 else "markers",
        "name": "Available",
        "x": series.milliseconds(mean_mw.index),
        "y": mean_mw["available_mw"].to_numpy(float),
        "line": {"color": GREY, "width": 1, "shape": "hvh"},
        "hovertemplate": "%{y:,.1f} MW",
    }
    causes = _cause_bars(mean_mw.drop(columns=["target_mw", "available_mw"]), bucket)
    return _stacked([target, *causes, available], "MW")


def _cause_bars(mean_mw: pd.DataFrame, bucket: pd.Timedelta) -> list[dict[str, Any]]:
    return [_bar(mw, CAUSE_NAMES[str(cause)], _CAUSE_COLOURS[str(cause)], bucket) for cause, mw in mean_mw.items()]


def _bar(mw: "pd.Series[float]", name: str, colour: str, bucket: pd.Timedelta) -> dict[str, Any]:
    return {
        "type": "bar",
        "name": text(name),
        "x": series.milliseconds(mw.index),
        "y": mw.to_numpy(float),
        "width": bucket.total_seconds() * 1000,
        "marker": {"color": colour, "line": {"width": 0}},
        "hovertemplate": "%{y:,.1f} MW",
    }


def _stacked(traces: list[dict[str, Any]], unit: str) -> go.Figure:
    xaxis = {"type": "date", "hoverformat": "to %-d %b %Y %H:%M"}
    return figure(
        traces, MARKET_TIME_AXIS, unit, 250, barmode="stack", xaxis=xaxis, hovermode="x unified", showlegend=True
    )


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
