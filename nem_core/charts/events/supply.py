"""An event's prices, its supply by price, and the cheap MW that were not used."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from nem_core.charts.events.axis import event_figure
from nem_core.charts.series import milliseconds
from nem_core.charts.style import BLUE, GREEN, GREY, ORANGE, PINK, PRICE, RED, SKY, Scale, region_colour, text
from nem_core.market import INTERVAL
from nem_core.rules.events.spikes import Event
from nem_core.rules.events.supply import TRANCHES
from nem_core.rules.events.unused import Reason
from nem_core.wording import dollars

STACK = {
    "semi_scheduled_mw": ("Wind and solar", GREEN),
    "to_0_mw": ("Up to $0", BLUE),
    "to_300_mw": ("To $300", SKY),
    "to_5000_mw": ("To $5,000", ORANGE),
    "above_5000_mw": ("Above $5,000", PINK),
}
_REASON_COLOURS = dict(zip(Reason, (PINK, ORANGE, BLUE, GREEN, GREY), strict=True))
_DEMAND_COLOUR = "#7b4fd1"


def price_figure(event: Event, prices: pd.DataFrame) -> go.Figure:
    """`prices` is by interval and region."""
    scale = Scale.fitting(prices.to_numpy())
    traces = [
        {
            "type": "scatter",
            "mode": "lines",
            "name": text(region),
            "x": milliseconds(prices.index),
            "y": scale(own),
            "customdata": own.to_numpy(),
            "line": {"color": region_colour(str(region)), "width": 3 if region == event.region else 1.2},
            "hovertemplate": "%{customdata:,.2f}",
        }
        for region, own in prices.items()
    ]
    return event_figure(event, traces, PRICE, 320, yaxis=scale.axis(PRICE))


def _bars(name: str, mw: "pd.Series[float]", colour: str, opacity: float = 1.0) -> dict[str, Any]:
    look = {"marker": {"color": colour, "line": {"width": 0}}, "opacity": opacity, "width": INTERVAL.seconds * 1000}
    return {"type": "bar", "name": name, "hovertemplate": "%{y:,.0f} MW", **look, **_points(mw)}


def step_line(name: str, mw: "pd.Series[float]", **line: Any) -> dict[str, Any]:
    look = {"mode": "lines", "line": {"shape": "hvh"} | line}
    return {"type": "scatter", "name": name, "hovertemplate": "%{y:,.0f} MW", **look, **_points(mw)}


def _points(values: "pd.Series[float]") -> dict[str, Any]:
    """Every interval has a point, so that a line breaks at a gap."""
    values = values.asfreq("5min")
    return {"x": milliseconds(values.index), "y": values.to_numpy(float)}


def supply_figure(event: Event, rows: pd.DataFrame) -> go.Figure:
    """`rows` is the region's balances, by interval."""
    traces = [_bars(name, rows[column], colour, 0.5) for column, (name, colour) in STACK.items()]
    traces.append(step_line("Demand", rows["demand_mw"], color=_DEMAND_COLOUR, width=3))
    traces.append(step_line("Less net imports", rows["net_demand_mw"], color=_DEMAND_COLOUR, width=2, dash="dot"))
    if event.level not in TRANCHES.values():
        traces.append(step_line(f"Supply to {dollars(event.level, 0)}", rows["cheap_supply_mw"], color=GREY, width=2))
    traces = [trace for trace in traces if pd.notna(trace["y"]).any()]
    scale, prices = Scale.fitting(rows["rrp"].dropna()), _points(rows["rrp"])
    on_the_right = {"y": scale(prices["y"]), "customdata": prices["y"], "yaxis": "y2"}
    price = step_line("Price", rows["rrp"], color=RED, width=2.5) | {"hovertemplate": "%{customdata:$,.2f}"}
    axis = {"overlaying": "y", "side": "right", "showgrid": False, "zeroline": False, "rangemode": "tozero"}
    axis |= {"tickfont": {"color": RED}, "automargin": False, "exponentformat": "none", "tickmode": "auto"}
    axis |= scale.axis(PRICE) | ({"tickmode": "array"} if scale.knee else {})
    return event_figure(event, [*traces, price | on_the_right], "MW", 330, barmode="stack", yaxis2=axis)


def unused_figure(event: Event, by_reason: pd.DataFrame, names: Mapping[Reason, str]) -> go.Figure:
    traces = [_bars(names[reason], by_reason[reason], colour) for reason, colour in _REASON_COLOURS.items()]
    return event_figure(event, traces, "Unused MW", barmode="stack")
