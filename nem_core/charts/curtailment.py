"""Curtailment over time."""

import pandas as pd
import plotly.graph_objects as go

from nem_core.charts.style import (
    GREEN,
    GREY,
    PINK,
    RED,
    SKY,
    fuel_colour,
    region_colour,
    time_figure,
)
from nem_core.charts.traces import Trace, line, milliseconds, time_bar
from nem_core.studies.mispricing.words.curtailment import CAUSE_NAMES

_MW = "%{y:,.1f} MW"
_COLOURS = {"network": RED, "economic": SKY, "other": PINK, "unsplit": GREY}


def curtailment_figure(mean_mw: pd.DataFrame, by: str | None, bucket: pd.Timedelta) -> go.Figure:
    """By bucket end, with a column for each `region` or `fuel`, or else for each cause."""
    if by is None:
        return _stacked(_cause_bars(mean_mw, bucket), "Curtailed, MW")
    colour_of = region_colour if by == "region" else fuel_colour
    traces = [time_bar(name, mw, colour_of(str(name)), bucket, _MW) for name, mw in mean_mw.items()]
    return _stacked(traces, "Curtailed, MW")


def farm_figure(mean_mw: pd.DataFrame, bucket: pd.Timedelta) -> go.Figure:
    """One farm's `target_mw`, and on top of it each cause of curtailment, up to the line of its `available_mw`."""
    target = time_bar("Target", mean_mw["target_mw"], GREEN, bucket, _MW) | {"opacity": 0.35}
    style = {"color": GREY, "width": 1, "shape": "hvh"}
    available = line("Available", milliseconds(mean_mw.index), mean_mw["available_mw"], style, hovertemplate=_MW)
    available["mode"] = "lines" if len(mean_mw) > 1 else "markers"
    causes = _cause_bars(mean_mw.drop(columns=["target_mw", "available_mw"]), bucket)
    return _stacked([target, *causes, available], "MW")


def _cause_bars(mean_mw: pd.DataFrame, bucket: pd.Timedelta) -> list[Trace]:
    return [time_bar(CAUSE_NAMES[cause], mean_mw[cause], _COLOURS[cause], bucket, _MW) for cause in mean_mw.columns]


def _stacked(traces: list[Trace], unit: str) -> go.Figure:
    xaxis = {"hoverformat": "to %-d %b %Y %H:%M"}
    return time_figure(traces, unit, 250, barmode="stack", xaxis=xaxis, hovermode="x unified", showlegend=True)
