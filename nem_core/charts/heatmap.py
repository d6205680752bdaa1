"""The heatmap of units by time: rows under their regions' headings, with the regional price above and a key beside."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from nem_core.charts.heatmap_key import KEYS, Colours
from nem_core.charts.series import thinned
from nem_core.charts.style import FAINT, GREY, PRICE, Scale, figure, region_colour, text
from nem_core.charts.traces import milliseconds, scaled_line
from nem_core.market import INTERVAL, Floats
from nem_core.studies.mispricing.heatmap import Heatmap, Row, every_value, group_cells

CELLS_TRACE = 0
_MARGIN_PX = {"l": 125, "r": 125, "t": 8, "b": 4}
_PRICE_PX = 76
_TIME_AXIS_PX = 46
_CELLS_PX = 374  # what a laptop's screen has left. More rows than fit in it make the chart taller
_THINNEST_ROW_PX = 11.5
_THICKEST_ROW_PX = 34
_KEY_PX = 230
_SMALL = {"size": 11}


@dataclass(frozen=True)
class _Heights:
    cells_px: float

    @property
    def plot_px(self) -> float:
        return _PRICE_PX + _TIME_AXIS_PX + max(self.cells_px, _KEY_PX + 70)

    def down(self, pixels: float) -> float:
        """The place that is some pixels from the top, where Plotly has the top as 1 and the bottom as 0."""
        return max(1 - pixels / self.plot_px, 0)


def lines_of(rows: Sequence[Row]) -> list[Row | str]:
    """From top to bottom: each region's name, and then its rows."""
    lines: list[Row | str] = []
    for region in dict.fromkeys(row.group.region for row in rows):
        lines += [region, *(row for row in rows if row.group.region == region)]
    return lines


def heatmap_figure(found: Heatmap, rows: Sequence[Row], prices: pd.DataFrame) -> go.Figure:
    """`prices` has a column for each region, by interval end, or by hour of day if the heatmap is."""
    lines = lines_of(rows)
    row_px = np.clip(_CELLS_PX / len(lines), _THINNEST_ROW_PX, _THICKEST_ROW_PX)
    heights = _Heights(float(row_px * len(lines)))
    cells_top_px = _PRICE_PX + _TIME_AXIS_PX
    # Fitted to every unit, shown or not, so that a colour means the same when a group is opened.
    colours = Colours.fitting(every_value(found), KEYS[found.measure])
    prices = prices[[line for line in lines if isinstance(line, str) and line in prices]]
    price_traces, price_axis = _price_strip(prices, found.bucket is None)
    rows_axis = {
        "domain": [heights.down(cells_top_px + heights.cells_px), heights.down(cells_top_px)],
        "range": [len(lines) - 0.5, -0.5],
        "fixedrange": True,
        "showgrid": False,
        "zeroline": False,
    }
    key = colours.key_trace(heights.down(cells_top_px + 36), _KEY_PX)
    return figure(
        [*_cell_traces(found, lines, colours), *price_traces, key | {"yaxis": "y3"}],
        "",
        "",
        round(heights.plot_px) + _MARGIN_PX["t"] + _MARGIN_PX["b"],
        xaxis=_time_axis(found),
        # A row's long description is its place on a hidden axis, so the browser gets it once and not for each cell.
        yaxis=rows_axis | {"type": "category", "showticklabels": False},
        yaxis2=price_axis | {"domain": [heights.down(_PRICE_PX), 1], "fixedrange": True},
        yaxis3=rows_axis | _names_axis(lines),
        shapes=[_rule(place) for place, line in enumerate(lines) if isinstance(line, str)],
        annotations=[
            *_margin_labels(found, heights, has_prices=bool(price_traces)),
            *colours.key_labels(heights.down(cells_top_px + 36), heights.down(cells_top_px + 36 + _KEY_PX)),
        ],
        margin=_MARGIN_PX,
        legend={"x": 1, "xanchor": "left", "y": heights.down(14), "yanchor": "top", "font": _SMALL},
        showlegend=True,
        hovermode="closest",
        hoverlabel={"align": "left"},
        dragmode="zoom",
        modebar={"remove": ["zoom", "pan", "zoomin", "zoomout", "autoscale", "resetscale"]},  # they hid the legend
    )


def _cell_traces(found: Heatmap, lines: list[Row | str], colours: Colours) -> list[dict[str, Any]]:
    """The cells, and over them in grey any that are unknown."""
    is_row = np.array([isinstance(line, Row) for line in lines])
    cells = group_cells(found, [line.group for line in lines if isinstance(line, Row)])
    values = np.full((len(lines), cells.shape[1]), np.nan, np.float32)
    values[is_row] = cells.to_numpy()
    grid = {"type": "heatmap", "y": [_hover(line) for line in lines], "showscale": False, **_columns(found)}
    when = "in the hour from %{x}:00" if found.bucket is None else "to %{x|%-d %b %Y %H:%M}"
    hover = {"hoverongaps": False, "hovertemplate": f"<b>{colours.key.amount}</b> {when}<br>%{{y}}<extra></extra>"}
    traces = [grid | colours.of_cells() | hover | {"z": values}]
    if (unknown := np.isnan(values) & is_row[:, None]).any():
        greyed = {"z": unknown.astype(np.uint8), "zmin": 0, "zmax": 1, "colorscale": [[0, "rgba(0,0,0,0)"], [1, GREY]]}
        traces.append(grid | greyed | {"hoverinfo": "skip", "opacity": 0.45})
    return traces


def _columns(found: Heatmap) -> dict[str, Any]:
    """A cell is named by its last interval, and lies under the prices of all its intervals."""
    if found.bucket is None:
        return {"x": found.cells.columns.to_numpy(float)}
    ends = pd.DatetimeIndex(found.cells.columns)
    if len(ends) == 1:  # Plotly takes a cell's width from its neighbours, unless it is given the edges
        return {"x": _edges(ends, found.bucket)}
    return {
        "x": [str(end) for end in ends],
        "xperiod": found.bucket.total_seconds() * 1000,
        "xperiod0": str(ends[0] + INTERVAL / 2),
        "xperiodalignment": "middle",
    }


def _time_axis(found: Heatmap) -> dict[str, Any]:
    axis = {"side": "top", "anchor": "y", "showgrid": False, "zeroline": False, "automargin": False, "tickfont": _SMALL}
    if found.bucket is None:
        hours = list(range(0, 24, 2))
        return axis | {"type": "linear", "range": [-0.5, 23.5], "tickvals": hours, "fixedrange": True}
    return axis | {"type": "date", "range": _edges(pd.DatetimeIndex(found.cells.columns), found.bucket)}


def _edges(ends: pd.DatetimeIndex, bucket: pd.Timedelta) -> list[str]:
    return [str(ends[0] - bucket + INTERVAL / 2), str(ends[-1] + INTERVAL / 2)]


def _hover(line: Row | str) -> str:
    if isinstance(line, str):
        return text(line)
    return "<br>".join(text(part) for sentence in line.about for part in textwrap.wrap(sentence, 64))


def _names_axis(lines: list[Row | str]) -> dict[str, Any]:
    names = [
        text(line.name) if isinstance(line, Row) else f'<span style="font-size:13px"><b>{text(line)}</b></span>'
        for line in lines
    ]
    places = list(range(len(lines)))
    return {"overlaying": "y", "tickvals": places, "ticktext": names, "tickfont": _SMALL, "automargin": True}


def _rule(place: int) -> dict[str, Any]:
    """The line that runs on from a region's heading."""
    line = {"color": FAINT, "width": 1.5}
    return {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "yref": "y3", "y0": place, "y1": place, "line": line}


def _price_strip(prices: pd.DataFrame, by_hour: bool) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """A line for each region, and their axis."""
    if prices.empty:
        return [], {"visible": False}
    points: dict[str, tuple[Floats, Floats]] = {
        str(region): (prices.index.to_numpy(float), column.to_numpy(float))
        if by_hour
        else thinned(milliseconds(prices.index), column.to_numpy(float))
        for region, column in prices.items()
    }
    amounts = np.concatenate([values for _, values in points.values()])
    scale = Scale.fitting(amounts)
    when = "mean in the hour from %{x}:00" if by_hour else "at %{x|%-d %b %Y %H:%M}"
    mode = "lines" if len(prices) > 1 else "markers"
    traces = []
    for region, (x, values) in points.items():
        hover = f"<b>%{{customdata:,.2f}} {PRICE}</b> in {text(region)}, {when}<extra></extra>"
        drawn = scaled_line(region, x, values, scale, {"width": 1.3, "color": region_colour(region)}, mode=mode)
        traces.append(drawn | {"yaxis": "y2", "customdata": values.astype(np.float32), "hovertemplate": hover})
    axis = {"tickfont": _SMALL, "nticks": 4, "separatethousands": True, "exponentformat": "none"}
    if scale.knee is not None:
        axis |= scale.ticks(float(np.nanmin(amounts)), float(np.nanmax(amounts)), most=5)
    return traces, axis


def _margin_labels(found: Heatmap, heights: _Heights, has_prices: bool) -> list[dict[str, Any]]:
    left = {"xref": "paper", "yref": "paper", "x": 0, "xanchor": "left", "xshift": -_MARGIN_PX["l"]}
    left |= {"showarrow": False, "align": "left", "font": _SMALL}
    price = f"<b>Regional<br>price</b><br>{PRICE if has_prices else 'is not loaded'}"
    time = f"{'Hour of day' if found.bucket is None else 'Interval end'},<br>market time<br>(UTC+10)"
    return [
        left | {"text": price, "y": heights.down(_PRICE_PX / 2), "yanchor": "middle"},
        left | {"text": time, "y": heights.down(_PRICE_PX + _TIME_AXIS_PX), "yanchor": "bottom"},
    ]
