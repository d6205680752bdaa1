"""Each region's price on a strip of its own, all on one scale."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from nem_core.charts.series import mode_for, thinned
from nem_core.charts.style import FAINT, PRICE, Scale, region_colour, text, time_figure
from nem_core.charts.traces import Trace, line, milliseconds
from nem_core.market import HALF_HOUR, INTERVAL, Floats

_STRIP_PX = 76
_SPACING = 1.22  # from one strip to the next, as a multiple of its height
_MOST_TICKS = 4


def strips_figure(regions: Sequence[str], five_minute: pd.DataFrame, half_hourly: pd.DataFrame) -> go.Figure:
    """The prices are by interval and region. Each point's `customdata` is its price, and each line's `meta` its region.

    The strips are stacked on one axis, which the browser draws faster than an axis for each.
    """
    lines = [
        (region, step, *thinned(milliseconds(prices.index), prices[region].to_numpy(float), step))
        for prices, step in ((five_minute, INTERVAL), (half_hourly, HALF_HOUR))
        for region in regions
        if region in prices and prices[region].count()
    ]
    drawn = np.concatenate([values for *_, values in lines])
    scale, low, high = Scale.fitting(drawn), min(np.nanmin(drawn), 0), max(np.nanmax(drawn), 1)
    bottom, top = scale([low, high])
    shifts = {region: -n * _SPACING * (top - bottom) for n, region in enumerate(regions)}
    ticks = scale.ticks(low, high, _MOST_TICKS)
    margin = (_SPACING - 1) / 2 * (top - bottom)
    unit = scale.axis(f"RRP, {PRICE}")["title"]["text"]
    return time_figure(
        [_line(region, step, x, values, scale(values) + shifts[region]) for region, step, x, values in lines],
        unit,
        max(90 + _STRIP_PX * len(regions), 260),
        yaxis={
            "tickvals": [tick + shift for shift in shifts.values() for tick in ticks["tickvals"]],
            "ticktext": ticks["ticktext"] * len(regions),
            "tickfont": {"size": 10},
            "range": [min(shifts.values()) + bottom - margin, top + margin],
            "fixedrange": True,
            "zeroline": False,
        },
        shapes=[_divider(shift + bottom - margin) for shift in shifts.values()],
        annotations=[_name(region, shift + (bottom + top) / 2) for region, shift in shifts.items()],
        margin={"l": 10, "r": 60, "t": 10, "b": 10},
        hovermode="closest",
        showlegend=False,
    )


def _line(region: str, step: pd.Timedelta, times_ms: Floats, prices: Floats, heights: Floats) -> Trace:
    when = "in the half hour to" if step == HALF_HOUR else "at"
    hover = f"{text(region)}: %{{customdata:$,.2f}}<br>{when} %{{x|%-d %b %Y %H:%M}}<extra></extra>"
    style = {"width": 1.2, "color": region_colour(region)}
    mode = mode_for(np.isfinite(prices).sum())
    return line(region, times_ms, heights, style, mode=mode, meta=region, customdata=prices, hovertemplate=hover)


def _divider(y: float) -> dict[str, Any]:
    return {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y, "line": {"color": FAINT, "width": 3}}


def _name(region: str, y: float) -> dict[str, Any]:
    place = {"xref": "paper", "x": 1, "xanchor": "left", "xshift": 6, "y": y, "showarrow": False}
    return place | {"text": f"<b>{text(region)}</b>", "font": {"color": region_colour(region), "size": 13}}
