"""Lines, dots and bars as Plotly takes them. `more` is any other of a trace's settings."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nem_core.charts.style import Scale, text
from nem_core.market import Floats

Trace = dict[str, Any]


def milliseconds(times: Any) -> Floats:
    """Times as numbers travel to the browser in a third of the space."""
    return np.asarray(pd.DatetimeIndex(times).to_numpy("datetime64[ms]").astype(float))


def line(name: object, x: Any, y: ArrayLike, style: Mapping[str, Any], **more: Any) -> Trace:
    points = {"x": x, "y": np.asarray(y)}
    return {"type": "scatter", "mode": "lines", "name": text(name), "line": dict(style)} | points | more


def scaled_line(name: object, x: Any, values: ArrayLike, scale: Scale, style: Mapping[str, Any], **more: Any) -> Trace:
    """Drawn on a scale, with its own values under the pointer."""
    hover = {"customdata": np.asarray(values, float), "hovertemplate": "%{customdata:,.2f}"}
    return line(name, x, scale(values).astype(np.float32), style) | hover | more


def dots(name: object, x: ArrayLike, y: ArrayLike, marker: Mapping[str, Any], **more: Any) -> Trace:
    points = {"x": np.asarray(x, float), "y": np.asarray(y, float)}
    return {"type": "scatter", "mode": "markers", "name": text(name), "marker": dict(marker)} | points | more


def bar(name: object, x: Any, y: ArrayLike, marker: Mapping[str, Any], **more: Any) -> Trace:
    return {"type": "bar", "name": text(name), "x": x, "y": np.asarray(y, float), "marker": dict(marker)} | more


def time_bar(name: object, values: "pd.Series[float]", colour: str, bucket: pd.Timedelta, hover: str) -> Trace:
    """Bars that touch, from values by the end of each bucket."""
    marker = {"color": colour, "line": {"width": 0}}
    width_ms = bucket.total_seconds() * 1000
    return bar(name, milliseconds(values.index), values, marker, width=width_ms, hovertemplate=hover)
