"""Lines over time, curves, bars and timelines."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from nem_core.charts.style import BLUE, PALETTE, Scale, band, figure, region_colour, text, time_figure, upright_line
from nem_core.charts.traces import bar, line, milliseconds, scaled_line
from nem_core.market import INTERVAL, Floats, Span

MAX_BUCKETS = 700
MAX_RUNS = 150

Styles = Mapping[str, Mapping[str, Any]]
"""Plotly's line settings, by series."""


def by_region(regions: Iterable[str], **line: Any) -> dict[str, dict[str, Any]]:
    return {region: {"color": region_colour(region), **line} for region in regions}


def thinned(times_ms: Floats, values: Floats, step: pd.Timedelta = INTERVAL) -> tuple[Floats, Floats]:
    """At most each bucket's lowest and highest point, so that no spike is lost, and a break at every gap."""
    points = pd.Series(values)
    bucket_size = math.ceil(len(points) / MAX_BUCKETS)
    kept = points.index.to_numpy()
    if bucket_size > 4:
        buckets = kept // bucket_size
        lowest = points.fillna(np.inf).groupby(buckets).idxmin()
        highest = points.fillna(-np.inf).groupby(buckets).idxmax()
        kept = np.union1d(lowest, highest)
    follows_gap = np.diff(times_ms, prepend=times_ms[:1]) > step.total_seconds() * 1000
    breaks = np.flatnonzero(np.diff(np.cumsum(follows_gap)[kept])) + 1
    return np.insert(times_ms[kept], breaks, times_ms[kept[breaks]]), np.insert(values[kept], breaks, np.nan)


def mode_for(points: int) -> str:
    """A line through a few points marks them, or a lone one would not show."""
    return "lines+markers" if points < 30 else "lines"


def lines(
    series: pd.DataFrame,
    unit: str,
    styles: Styles | None = None,
    marked: pd.Timestamp | None = None,
    shapes: Sequence[dict[str, Any]] = (),
    compress: bool = False,
    height: int = 340,
) -> go.Figure:
    """Each column against the index of interval ends."""
    times_ms = milliseconds(series.index)
    points = {str(name): thinned(times_ms, column.to_numpy(float)) for name, column in series.items()}
    scale = Scale.fitting(np.concatenate([[], *(values for _, values in points.values())])) if compress else Scale()
    traces = []
    for (name, (x, values)), colour in zip(points.items(), cycle(PALETTE)):
        style = {"width": 1.6, "color": colour, **(styles or {}).get(name, {})}
        traces.append(scaled_line(name, x, values, scale, style, mode=mode_for(np.isfinite(values).sum())))
    extent = {"range": [str(series.index[0]), str(series.index[-1])]} if len(series) > 1 else {}
    xaxis = {"hoverformat": "%-d %b %Y %H:%M", **extent}
    shapes = shapes if marked is None else [*shapes, upright_line(str(marked))]
    return time_figure(traces, unit, height, xaxis=xaxis, yaxis=scale.axis(unit), hovermode="x unified", shapes=shapes)


def coarse_runs(runs: pd.DataFrame, most: int = MAX_RUNS) -> pd.DataFrame:
    """Sorted rows of `first` and `last`, with the shortest gaps closed until few enough are left to draw."""
    gaps = runs["first"] - runs["last"].shift()
    starts_a_run = gaps.isna() | (gaps.rank(method="first", ascending=False) < most)
    return runs.groupby(starts_a_run.cumsum().to_numpy()).agg(first=("first", "min"), last=("last", "max"))


def period_bands(periods: pd.DataFrame) -> list[dict[str, Any]]:
    """Each administered period, shaded in its region's colour. Regions share the height, so that none hides another."""
    periods = periods.rename(columns={"first_interval": "first", "last_interval": "last"})
    regions, bands = periods["region"].unique(), []
    for lane, region in enumerate(regions):
        place = {"y0": lane / len(regions), "y1": (lane + 1) / len(regions), "opacity": 0.25}
        own = coarse_runs(periods[periods["region"] == region], most=8)
        for n, (first, last) in enumerate(own.itertuples(index=False)):
            name = f"{text(region)} period"
            bands.append(band(str(first - INTERVAL), str(last), name, region_colour(region), n == 0) | place)
    return bands


def curves(
    series: pd.DataFrame, x: str, y: str, styles: Styles | None = None, marked: float | None = None, height: int = 340
) -> go.Figure:
    """Each column against a numeric index."""
    traces = []
    for (name, column), colour in zip(series.items(), cycle(PALETTE)):
        values = column.to_numpy(float).round(9)  # or Plotly would magnify a flat line's rounding noise
        style = {"color": colour, **(styles or {}).get(str(name), {})}
        curve = line(name, series.index.to_numpy(float), values, style, mode=mode_for(len(series)))
        traces.append(curve | {"hovertemplate": "%{y:,.6~r}"})
    return figure(traces, x, y, height, hovermode="x unified", shapes=[] if marked is None else [upright_line(marked)])


def bars(series: pd.DataFrame, x: str, y: str, decimals: int = 2, colours: Sequence[str] = PALETTE) -> go.Figure:
    """A group for each row and a bar for each column, labelled with its value."""
    groups = [text(label) for label in series.index]
    labelled = {"textposition": "outside", "cliponaxis": False, "hovertemplate": "%{x}: %{text}"}
    traces = []
    for (name, column), colour in zip(series.items(), cycle(colours)):
        labels = ["unknown" if pd.isna(value) else f"{value:,.{decimals}f}" for value in column]
        heights = column.fillna(0)  # no bar, but a place for the word
        traces.append(bar(name, groups, heights, {"color": colour}, text=labels, **labelled))
    return figure(traces, x, y, barmode="group", xaxis={"type": "category"})


def runs_trace(runs: pd.DataFrame, y: str | float, colour: str, width: int = 12) -> dict[str, Any]:
    """A bar for each row of `first` and `last`. The ends are marked, so that one interval shows within a decade."""
    runs = coarse_runs(runs)
    ends = [milliseconds(runs["first"]), milliseconds(runs["last"]), np.full(len(runs), np.nan)]
    return {
        "type": "scatter",
        "mode": "lines+markers",
        "x": np.column_stack(ends).ravel() if len(runs) else [None],
        "y": [y] * max(3 * len(runs), 1),
        "line": {"width": width, "color": colour},
        "marker": {"symbol": "line-ns", "size": 0.75 * width, "line": {"width": 3, "color": colour}},
    }


def timeline(
    runs: pd.DataFrame, lanes: Sequence[str], colours: Mapping[str, str] | None = None, span: Span | None = None
) -> go.Figure:
    """Rows of `first`, `last` and a lane."""
    (lane_column,) = runs.columns.drop(["first", "last"])
    hover = {"hovertemplate": "%{y}<br>%{x|%-d %b %Y %H:%M}<extra></extra>", "showlegend": False}
    traces = [
        runs_trace(runs[runs[lane_column] == lane], text(lane), (colours or {}).get(lane, BLUE)) | hover
        for lane in lanes
    ]
    order = {"type": "category", "categoryarray": [text(lane) for lane in lanes], "range": [len(lanes) - 0.5, -0.5]}
    extent = {"range": [str(span.first), str(span.last)]} if span else {}
    return time_figure(traces, "", 100 + 27 * len(lanes), xaxis=extent, yaxis=order)
