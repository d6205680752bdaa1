"""One interval's regions and offer stack, and who set prices over a day."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from nem_core.charts.network import Arrow, Spot, bare_arrows, line_key, network_figure, region_places, spot_key
from nem_core.charts.style import BLUE, FAINT, GREY, ORANGE, PINK, PRICE, RED, Scale, figure, fuel_colour, text
from nem_core.charts.traces import bar
from nem_core.studies.prices.words import HOLDS, stage
from nem_core.studies.prices.words.setters import fuel_and_side
from nem_core.wording import dollars

_TRACED = "#1667a0"
_SETS = "#b8430b"
_OTHER = "#646b76"
_STACK_SCALE = Scale(knee=30, is_wide=True)  # $/MWh: usual offers keep their room, however high the price


def region_figure(
    prices: pd.DataFrame,
    corridors: pd.DataFrame,
    region: str,
    set_in: str | None,
    without_flows: Mapping[tuple[str, str], str],
) -> go.Figure:
    """From a trace's prices and corridors."""
    colours = {set_in: _SETS, region: _TRACED}
    spots = [
        Spot(price["region"], _region_label(price), colours.get(price["region"], _OTHER))
        for price in prices.to_dict("records")
    ]
    arrows = bare_arrows(without_flows)
    for start, end, flow_mw, part, regulated, hold in corridors.itertuples(index=False):
        exporter, importer = (start, end) if flow_mw >= 0 else (end, start)
        label = f"{abs(flow_mw):,.0f} MW"
        colour = GREY
        if pd.notna(hold):
            label += f"<br>{dollars(part)} held by<br>{HOLDS[hold]}"
            colour = PINK
        elif part > 0:
            label += f"<br>{dollars(part)} congestion"
            colour = RED
        arrows.append(Arrow(str(exporter), str(importer), label, colour, not regulated, flow_mw != 0))
    key = [spot_key("Traced", _TRACED), line_key("Congested", RED), line_key("Market link", GREY, "dash")]
    if corridors["hold"].notna().any():
        key.insert(2, line_key("Held", PINK))
    if set_in not in (None, region):
        key.insert(1, spot_key("Set here", _SETS))
    return network_figure(spots, arrows, region_places(list(prices["region"])), key, 400)


def _region_label(price: dict[Any, Any]) -> str:
    amount = dollars(price["dispatch_price"], 0 if abs(price["dispatch_price"]) >= 1e5 else 2)  # to fit the spot
    return "<br>".join(filter(None, [f"<b>{text(price['region'])}</b>", amount, stage(price)]))


def stack_figure(bands: pd.DataFrame, price: float | None = None) -> go.Figure:
    """Bands in order of price, each as wide as its MW. With a region's `price`, those that `set_price` are marked."""
    bands = bands.assign(start_mw=bands["band_mw"].cumsum() - bands["band_mw"])
    scale = Scale.fitting(bands["price_in_dispatch"]) if price is None else _STACK_SCALE

    def bars(name: str, rows: pd.DataFrame, width: str, colour: str) -> dict[str, Any]:
        described = rows[["duid", "band", width, "price_in_dispatch"]].itertuples(index=False)
        hovers = [f"{text(duid)} band {n}: {mw:,.1f} MW at {dollars(at)}" for duid, n, mw, at in described]
        marker = {"color": colour, "line": {"width": 0.5, "color": GREY}}
        drawn = bar(name, rows["start_mw"].to_numpy(float), scale(rows["price_in_dispatch"]), marker, offset=0)
        drawn |= {"width": rows[width].to_numpy(float), "customdata": rows["duid"].tolist()}
        return drawn | {"hovertext": hovers, "hoverinfo": "text+name"}

    traces = [bars("Offered", bands, "band_mw", FAINT)]
    if (bands["dispatched_mw"] > 0).any():
        traces.append(bars("Dispatched", bands[bands["dispatched_mw"] > 0], "dispatched_mw", BLUE))
    layout: dict[str, Any] = {"barmode": "overlay", "yaxis": scale.axis(f"Offer, {PRICE}"), "showlegend": True}
    if price is None:  # a worked case, whose few generators can all be named
        traces[0] |= {"text": list(map(text, bands["duid"])), "textposition": "outside", "cliponaxis": False}
    else:
        level = float(scale(price))
        line = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": level, "y1": level}
        layout["shapes"] = [line | {"line": {"color": ORANGE, "dash": "dot"}}]
        if len(setters := bands[bands["set_price"]]):
            traces.append(bars("Set the price", setters, "band_mw", ORANGE))
            first = setters.iloc[0]
            top = float(scale(first["price_in_dispatch"]))  # in a blend, that is not the region's price
            mark = {"x": first["start_mw"] + first["band_mw"] / 2, "y": top, "ax": -50, "ay": -35}
            layout["annotations"] = [mark | {"text": f"{text(first['duid'])} band {first['band']}"}]
    return figure(traces, "Cumulative MW on offer", "", **layout)


def shares_figure(shares: pd.DataFrame) -> go.Figure:
    """A bar for each hour, stacked from a column for each fuel and whether it is buying. Buying is hatched."""
    traces = []
    for fuel, is_buying in shares.columns.to_frame().itertuples(index=False):
        name = fuel_and_side(fuel, is_buying)
        marker = {"color": fuel_colour(fuel), "pattern": {"shape": "/" if is_buying else ""}}
        traces.append(bar(name, shares.index.to_numpy(), shares[fuel, is_buying], marker, hovertemplate="%{y:.0%}"))
    axes = {"xaxis": {"range": [-0.5, 23.5]}, "yaxis": {"tickformat": ".0%"}}
    hours = "Hour of day, market time (UTC+10)"
    return figure(
        traces, hours, "Share of prices", 380, barmode="stack", hovermode="x unified", showlegend=True, **axes
    )
