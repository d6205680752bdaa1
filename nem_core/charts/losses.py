"""Loss curves with what AEMO dispatched drawn over them, and generators' loss factors."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from nem_core.charts import series
from nem_core.charts.network import spot_key
from nem_core.charts.style import GREY, PALETTE, RED, Scale, band, figure, fuel_colour, link_colour, text, upright_line
from nem_core.charts.traces import Trace, dots, line
from nem_core.market import TIME_FORMAT, Ints

MAX_POINTS = 800
_DOT = {"size": 5, "color": GREY, "opacity": 0.5}
_DASHES = ("solid", "dash", "dot", "dashdot")
_DEMAND_COLOURS = [[0, "#f2cf5b"], [0.5, "#b58a55"], [1, "#5d6675"]]  # unlike any link's, and clear in both themes


def equation_styles(links: Mapping[str, str]) -> series.Styles:
    """From each equation's link. A link keeps its colour, and its equations differ by their dashes."""
    styles = {}
    drawn: Counter[str] = Counter()
    for name, link in links.items():
        styles[name] = {"color": link_colour(link), "dash": _DASHES[drawn[link] % len(_DASHES)], "width": 2.5}
        drawn[link] += 1
    return styles


def _sample(values: "pd.Series[float]") -> Ints:
    """The positions of an even sample, and of the largest values, which are what a reader looks for."""
    even = np.arange(0, len(values), len(values) // MAX_POINTS + 1)
    return np.union1d(even, np.argsort(-values.abs().to_numpy())[:50])


def _points(flow_mw: "pd.Series[float]", values: "pd.Series[float]", name: str, **marker: Any) -> Trace:
    kept = _sample(values)
    return dots(name, flow_mw.iloc[kept], values.iloc[kept], _DOT | marker, hovertemplate="%{x:,.1f} MW: %{y:,.3f} MW")


def loaded_dots(rows: pd.DataFrame, demand_mw: "pd.Series[float] | None") -> dict[str, Any]:
    """AEMO's losses, coloured by the demand of the region that `demand_mw` is named for."""
    loaded = _points(rows["flow_mw"], rows["published_loss_mw"], "Loaded intervals")
    if demand_mw is not None:
        title = f"{text(demand_mw.name)} demand"
        loaded["marker"] |= {
            "color": demand_mw.to_numpy(float)[_sample(rows["published_loss_mw"])],
            "colorscale": _DEMAND_COLOURS,
            "colorbar": {"title": {"text": f"{title}, MW", "side": "right"}, "thickness": 12, "tickformat": ",d"},
            "opacity": 0.85,
        }
        loaded["hovertemplate"] += f"<br>{title}: %{{marker.color:,.0f}} MW"
    return loaded


def loss_figure(
    curves: pd.DataFrame,
    styles: series.Styles,
    breakpoints: "pd.Series[float]",
    negative_mw: tuple[float, float],
    loaded: dict[str, Any] | None,
    x: str,
    flow_mw: float,
) -> go.Figure:
    """`curves` has a column of losses for each equation, and `breakpoints` the first one's, both by flow."""
    traces = [loaded] if loaded else []
    for name, loss_mw in curves.items():
        curve = line(name, curves.index.to_numpy(float), loss_mw, styles[str(name)])
        traces.append(curve | {"hovertemplate": "%{x:,.0f} MW: %{y:,.2f} MW"})
    if len(breakpoints):
        colour = styles[curves.columns[0]]["color"]
        tick = {"symbol": "line-ns", "size": 7, "opacity": 1, "line": {"width": 1, "color": colour}}
        traces.append(_points(breakpoints.index.to_series(), breakpoints, "Breakpoints", **tick))
    negative = [band(*negative_mw, "Negative losses")] if negative_mw[1] > negative_mw[0] else []
    return figure(traces, x, "Loss, MW", 400, shapes=[*negative, upright_line(flow_mw)], showlegend=True)


def loss_factors_figure(tables: Mapping[str, pd.DataFrame], styles: series.Styles, x: str, flow_mw: float) -> go.Figure:
    """Each equation's marginal factor as a thick line, and its average factor as a thin one."""
    factors = {}
    lines = {}
    for name, table in tables.items():
        for kind, width in (("Marginal", 3), ("Average", 1)):
            label = f"{kind}, {name}" if len(tables) > 1 else kind
            factors[label] = table[f"{kind.lower()}_factor"]
            lines[label] = {**styles[name], "width": width}
    return series.curves(pd.DataFrame(factors), x, "Loss factor", lines, flow_mw)


def error_figure(rows: pd.DataFrame, x: str, link: str) -> go.Figure:
    points = _points(rows["flow_mw"], rows["error_mw"], "Error", color=link_colour(link))
    return figure([points], x, "Our loss less AEMO's, MW")


def gap_figure(curve: "pd.Series[float]", loaded: pd.DataFrame, x: str, y: str, link: str) -> go.Figure:
    """The price gap that a link needs at each flow, over the gaps that there were."""
    scale = Scale.fitting(loaded["price_gap"])
    kept = loaded.iloc[_sample(loaded["price_gap"])]
    points = dots("Loaded intervals", kept["flow_mw"], scale(kept["price_gap"]), _DOT)
    times = pd.DatetimeIndex(kept.index).strftime(TIME_FORMAT).tolist()
    points |= {"customdata": times, "hovertemplate": "%{customdata}: %{x:,.0f} MW"}
    style = {"color": link_colour(link), "width": 2.5}
    needed = line("Gap needed", curve.index.to_numpy(float), scale(curve), style, hoverinfo="skip")
    return figure([points, needed], x, y, 380, yaxis=scale.axis(y))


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
