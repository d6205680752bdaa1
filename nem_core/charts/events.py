"""The figures of one price event. They share a time axis, so that they line up one above another."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from nem_core.charts import style
from nem_core.charts.style import BLUE, GREEN, GREY, ORANGE, PINK, PRICE, RED, SKY, Scale, text
from nem_core.charts.traces import Trace, bar, line, milliseconds, scaled_line, time_bar
from nem_core.market import HALF_HOUR, INTERVAL
from nem_core.rules.events.spikes import Event
from nem_core.rules.events.supply import TRANCHES
from nem_core.rules.events.unused import Reason
from nem_core.rules.links import link_name
from nem_core.wording import dollars

STACK = {
    "semi_scheduled_mw": ("Wind and solar", GREEN),
    "to_0_mw": ("Up to $0", BLUE),
    "to_300_mw": ("To $300", SKY),
    "to_5000_mw": ("To $5,000", ORANGE),
    "above_5000_mw": ("Above $5,000", PINK),
}
_FORECASTS: dict[str, tuple[str, dict[str, object]]] = {
    "12_hours_before": ("Forecast 12 hours before", {"color": PINK, "dash": "dot"}),
    "4_hours_before": ("4 hours before", {"color": GREEN, "dash": "dash"}),
    "1_hours_before": ("1 hour before", {"color": BLUE}),
    "actual": ("Actual, half-hour mean", {"color": GREY, "width": 3.5}),
}
_FORECAST_UNITS = {"price": PRICE, "demand_mw": "Demand, MW", "available_mw": "Available, MW"}
_REPLAYS = {
    "published_price": ("AEMO's", GREY, 12),
    "replayed_price": ("Replayed", BLUE, 6),
    "undone_price": ("Undone, simulated", ORANGE, 8),
}
_MOVES = {"by_availability_mw": ("Withdrawn or added", BLUE), "by_price_mw": ("Repriced", ORANGE)}
_REASON_COLOURS = dict(zip(Reason, (PINK, ORANGE, BLUE, GREEN, GREY), strict=True))
_DEMAND_COLOUR = "#7b4fd1"
_SHADE = "rgba(138,143,152,0.14)"


def _figure(event: Event, traces: list[Trace], y: str, height: int = 260, **layout: Any) -> go.Figure:
    """Over the event's window, with the event shaded and the explained interval marked.

    The side margins are fixed, so tick labels must fit in about eight characters.
    """
    half = INTERVAL / 2
    extent = [str(event.window.first - half), str(event.window.last + half)]
    shade = style.band(str(event.first_interval - half), str(event.last_interval + half), "The event", _SHADE, False)
    shared = {
        "xaxis": {"hoverformat": "%-d %b %Y %H:%M", "range": extent} | layout.pop("xaxis", {}),
        "yaxis": {"automargin": False} | layout.pop("yaxis", {}),
        "shapes": [shade, style.upright_line(str(event.at))],
        "margin": {"l": 75, "r": 75, "t": 30, "b": 10},
        "hovermode": "x unified",
    }
    return style.time_figure(traces, y, height, **shared | layout)


def _bars(name: str, mw: "pd.Series[float]", colour: str, opacity: float = 1.0) -> Trace:
    return time_bar(name, mw.asfreq("5min"), colour, INTERVAL, "%{y:,.0f} MW") | {"opacity": opacity}


def _steps(name: str, mw: "pd.Series[float]", **look: Any) -> Trace:
    mw = mw.asfreq("5min")  # so that the line breaks at a gap
    return line(name, milliseconds(mw.index), mw.to_numpy(float), {"shape": "hvh"} | look, hovertemplate="%{y:,.0f} MW")


def price_figure(event: Event, prices: pd.DataFrame) -> go.Figure:
    """`prices` is by interval and region."""
    scale = Scale.fitting(prices.to_numpy())
    traces = []
    for region, own in prices.items():
        look = {"color": style.region_colour(str(region)), "width": 3 if region == event.region else 1.2}
        traces.append(scaled_line(region, milliseconds(prices.index), own, scale, look))
    return _figure(event, traces, PRICE, 320, yaxis=scale.axis(PRICE))


def supply_figure(event: Event, rows: pd.DataFrame) -> go.Figure:
    """`rows` is the region's balances, by interval."""
    traces = [_bars(name, rows[column], colour, 0.5) for column, (name, colour) in STACK.items()]
    traces.append(_steps("Demand", rows["demand_mw"], color=_DEMAND_COLOUR, width=3))
    traces.append(_steps("Less net imports", rows["net_demand_mw"], color=_DEMAND_COLOUR, width=2, dash="dot"))
    if event.level not in TRANCHES.values():
        traces.append(_steps(f"Supply to {dollars(event.level, 0)}", rows["cheap_supply_mw"], color=GREY, width=2))
    traces = [trace for trace in traces if pd.notna(trace["y"]).any()]

    scale = Scale.fitting(rows["rrp"].dropna())
    price = _steps("Price", rows["rrp"], color=RED, width=2.5)
    price |= {"y": scale(price["y"]), "customdata": price["y"], "yaxis": "y2", "hovertemplate": "%{customdata:$,.2f}"}
    axis = {"overlaying": "y", "side": "right", "showgrid": False, "zeroline": False, "rangemode": "tozero"}
    axis |= {"tickfont": {"color": RED}, "automargin": False, "exponentformat": "none", "tickmode": "auto"}
    axis |= scale.axis(PRICE) | ({"tickmode": "array"} if scale.knee else {})
    return _figure(event, [*traces, price], "MW", 330, barmode="stack", yaxis2=axis)


def unused_figure(event: Event, by_reason: pd.DataFrame, names: Mapping[Reason, str]) -> go.Figure:
    traces = [_bars(names[reason], by_reason[reason], colour) for reason, colour in _REASON_COLOURS.items()]
    return _figure(event, traces, "Unused MW", barmode="stack")


def link_figure(event: Event, link: pd.DataFrame) -> go.Figure:
    """A link's flow into the region, between its limits. `link` is its rows of `region_links`."""
    rows = link.set_index("interval_end").asfreq("5min")
    constraints = [text(name) for name in rows["constraint"].fillna("")]
    named = {"customdata": constraints, "hovertemplate": "%{y:,.0f} MW %{customdata}"}
    traces = [
        _steps("Flow", rows["import_mw"], color=BLUE, width=3),
        _steps("Import limit", rows["import_limit_mw"], color=RED, width=1.5) | named,
        _steps("Export limit", rows["export_limit_mw"], color=GREY, width=1.5, dash="dash"),
    ]
    name = f"{link_name(link['interconnector'].iloc[0])}, from {link['neighbour'].iloc[0]}"
    title = {"text": f"<b>{text(name)}</b>", "side": "left"}
    legend = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "title": title}
    return _figure(event, traces, f"MW into {text(event.region)}", 190, legend=legend, xaxis={"title": None})


def rebids_figure(event: Event, moved: pd.DataFrame) -> go.Figure:
    """`moved` is from `by_interval`. Below zero, MW left the cheap side of the level."""
    x = milliseconds(moved.index)
    shared = {"hovertemplate": "%{y:+,.0f} MW"}
    width_ms = 0.8 * INTERVAL.total_seconds() * 1000
    bars = [bar(name, x, moved[part], {"color": colour}, width=width_ms) for part, (name, colour) in _MOVES.items()]
    net = line("Net so far", x, moved["net_mw"], {"color": GREY, "shape": "hv"})
    return _figure(event, [trace | shared for trace in (*bars, net)], "Change in cheap MW", barmode="relative")


def forecasts_figure(event: Event, half_hours: pd.DataFrame, quantity: str = "price") -> go.Figure:
    """`half_hours` is from `by_lead`. Each value is drawn over its six intervals."""
    times = pd.date_range(event.window.first, event.window.last, freq=INTERVAL)
    rows = half_hours.reindex(times.ceil(HALF_HOUR))
    scale = Scale.fitting(np.nan_to_num(rows.to_numpy(float))) if quantity == "price" else Scale()
    traces = [
        scaled_line(name, milliseconds(times), rows[column], scale, {"shape": "hvh", "width": 2} | look)
        for column, (name, look) in _FORECASTS.items()
        if column in rows
    ]
    return _figure(event, traces, _FORECAST_UNITS[quantity], yaxis=scale.axis(_FORECAST_UNITS[quantity]))


def undo_figure(event: Event, rows: pd.DataFrame) -> go.Figure:
    """AEMO's prices, beside a replay of them with one thing undone."""
    x = milliseconds(rows["interval_end"])
    scale = Scale.fitting(np.nan_to_num(rows[list(_REPLAYS)].to_numpy(float)))
    traces = [
        scaled_line(name, x, rows[column], scale, {"color": colour}, mode="lines+markers", marker={"size": size_px})
        for column, (name, colour, size_px) in _REPLAYS.items()
    ]
    return _figure(event, traces, PRICE, yaxis=scale.axis(PRICE) | {"rangemode": "tozero"})
