"""The mis-pricing heatmap, and one unit's adjustment stacked by constraint."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from nem_core.charts.series import milliseconds
from nem_core.charts.style import FAINT, GREY, MARKET_TIME_AXIS, PALETTE, PRICE, Scale, figure, region_colour, text
from nem_core.studies.meanings import NO_CONSTRAINT
from nem_core.studies.mispricing.heatmap import Measure

UNITS = {Measure.MEAN_MPA: PRICE, Measure.SHARE: "share", Measure.LOCAL_PRICE: PRICE, Measure.DOLLARS: "$"}

# Zero is all but transparent, so it takes the theme's background.
_STEPS = (0, 0.25, 0.6, 1)
_WARM = ("rgba(235,170,90,0.06)", "rgba(240,165,60,0.55)", "rgba(226,110,10,0.92)", "rgba(190,35,25,1)")
_COOL = ("rgba(110,170,220,0.06)", "rgba(90,175,232,0.55)", "rgba(35,125,200,0.92)", "rgba(60,60,190,1)")
_ROW_PIXELS = 15


def _diverging(values: np.ndarray) -> dict[str, Any]:
    """The colours are bent rather than the values, so that the browser gets each number once."""
    largest = float(abs(values[np.isfinite(values)]).max(initial=0)) or 1.0
    scale = Scale.fitting(values)
    shares = (
        np.array(_STEPS) if scale.knee is None else np.sinh(scale(largest) * np.array(_STEPS)) * scale.knee / largest
    )
    stops = [(0.5 - share / 2, colour) for share, colour in zip(shares[:0:-1], _COOL[:0:-1], strict=True)]
    stops += [(0.5, "rgba(170,170,160,0.06)"), *zip(0.5 + shares[1:] / 2, _WARM[1:], strict=True)]
    colours = [[round(float(place), 12), colour] for place, colour in stops]
    return {"zmin": -largest, "zmax": largest, "colorscale": colours}


def _key(colours: dict[str, Any], unit: str, is_share: bool) -> dict[str, Any]:
    """An evenly spaced colour bar, labelled with the value at each step."""
    stops = colours["colorscale"]
    places = np.linspace(0, 1, len(stops)).tolist()
    amounts = [float(f"{np.interp(place, (0, 1), (colours['zmin'], colours['zmax'])):.2g}") + 0.0 for place, _ in stops]
    bar = {
        "title": {"text": unit},
        "tickvals": places,
        "ticktext": [f"{amount:.0%}" if is_share else f"{amount:,.10g}" for amount in amounts],
        "lenmode": "pixels",
        "len": 230,
        "thickness": 14,
        "y": 1,
        "yanchor": "top",
        "x": 1.06,
    }
    scale = [[place, colour] for place, (_, colour) in zip(places, stops, strict=True)]
    marker = {"colorscale": scale, "cmin": 0, "cmax": 1, "color": [0], "showscale": True, "colorbar": bar}
    return {"type": "scatter", "mode": "markers", "x": [None], "y": [None], "marker": marker, "showlegend": False}


def heatmap_figure(
    cells: pd.DataFrame, names: Sequence[str], measure: Measure, bucket: pd.Timedelta | None
) -> go.Figure:
    """Rows are (region, duid), with a name for each. Unknown cells are solid grey."""
    values = cells.to_numpy(np.float32)
    regions = cells.index.get_level_values("region")
    # Plotly would draw rows of one name over each other.
    repeats = pd.Series(names).groupby(list(names)).cumcount()
    labels = [text(f"{name} [{n + 1}]" if n else name) for name, n in zip(names, repeats, strict=True)]
    is_share = measure is Measure.SHARE
    colours = {"zmin": 0, "zmax": 1, "colorscale": list(zip(np.linspace(0, 1, 4).tolist(), _WARM, strict=True))}
    colours = colours if is_share else _diverging(values)
    x = cells.columns.to_numpy(float) if bucket is None else milliseconds(cells.columns)
    when = "hour from %{x}:00" if bucket is None else "to %{x|%-d %b %Y %H:%M}"
    amount = "%{z:.0%}" if is_share else "%{z:,.2f} " + UNITS[measure]
    grid = {"type": "heatmap", "x": x, "y": labels, "showscale": False}
    traces = [
        grid
        | colours
        | {"z": values, "hoverongaps": False, "hovertemplate": f"<b>%{{y}}</b>, {when}<br>{amount}<extra></extra>"}
    ]
    if (unknown := np.isnan(values)).any():
        greyed = {"z": unknown.astype(np.uint8), "zmin": 0, "zmax": 1, "colorscale": [[0, "rgba(0,0,0,0)"], [1, GREY]]}
        traces.append(grid | greyed | {"hoverinfo": "skip", "opacity": 0.6})
    starts = np.flatnonzero(np.append(True, regions[1:] != regions[:-1]))
    shapes = []
    annotations = []
    for start, stop in zip(starts.tolist(), [*starts[1:].tolist(), len(regions)], strict=True):
        across = {"xref": "paper", "y0": start - 0.5}
        colour = region_colour(regions[start])
        shapes.append(across | {"type": "line", "x0": 0, "x1": 1, "y1": start - 0.5, "line": {"color": FAINT}})
        shapes.append(
            across | {"type": "line", "x0": 1, "x1": 1, "y1": stop - 0.5, "line": {"color": colour, "width": 5}}
        )
        place = {"xref": "paper", "x": 1, "xanchor": "left", "xshift": 4, "y": start, "showarrow": False}
        annotations.append(place | {"text": text(regions[start]), "font": {"size": 11}})
    return figure(
        [*traces, _key(colours, UNITS[measure], is_share)],
        "Hour of day, market time (UTC+10)" if bucket is None else MARKET_TIME_AXIS,
        "",
        max(300, 90 + _ROW_PIXELS * len(labels)),
        xaxis={"type": "linear" if bucket is None else "date", "side": "top", "showgrid": False},
        yaxis={
            "type": "category",
            "range": [len(labels) - 0.5, -0.5],
            "dtick": 1,
            "showgrid": False,
            "tickfont": {"size": 11},
        },
        shapes=shapes,
        annotations=annotations,
        showlegend=False,
    )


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
