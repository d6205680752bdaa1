"""The region graph with the cap's ripple, the strip that picks its interval, and the grid of markets."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from nem_core.charts import series
from nem_core.charts.network import Arrow, Spot, bare_arrows, line_key, network_figure, region_places, spot_key
from nem_core.charts.style import BLUE, GREY, PRICE, RED, Scale, figure, text, upright_line
from nem_core.charts.traces import Trace, line, milliseconds, scaled_line
from nem_core.market import runs_of
from nem_core.wording import count, dollars, round_dollars

_CAPPED, _SCALED, _UNTOUCHED = ("#b8430b", "square"), ("#1667a0", "octagon"), ("#646b76", "circle")
_HOP_MS = 1200
_LABELLED_BELOW = ({"SA1", "VIC1"}, {"NSW1", "VIC1"})  # or their labels would meet inside the loop


def _spots(regions: pd.DataFrame, names: list[str], hops_played: int) -> list[Spot]:
    spots = []
    for name, row in regions.set_index("region").reindex(names).iterrows():
        label, look = f"<b>{text(name)}</b><br>", _UNTOUCHED
        if row["hops"] <= hops_played:
            label += f"<s>{dollars(row['original_price'])}</s><br><b>{dollars(row['price'])}</b>"
            look = _SCALED if row["hops"] else _CAPPED
        elif pd.isna(row["hops"]):
            label += dollars(row["price"])
            look = _CAPPED if row["at_cap"] is True else _UNTOUCHED
        else:
            label += dollars(row["original_price"])
        spots.append(Spot(str(name), label, *look))
    return spots


def _arrow(link: dict[Any, Any], residue_per_hour: float) -> Arrow:
    label = f"{link['flow_mw']:,.0f} MW × {link['loss_factor']:.4f}" + ("" if link["regulated"] else ", market link")
    losing = residue_per_hour < -0.5
    label += f"<br><b>residue {round_dollars(residue_per_hour)}/h</b>" if losing else ""
    colour = RED if losing else GREY
    start, end = link["exporter"], link["importer"]
    below = {start, end} in _LABELLED_BELOW
    return Arrow(start, end, label, colour, not link["regulated"], link["flow_mw"] > 0, label_below=below)


def _stage(hops_played: int) -> str:
    if hops_played < 0:
        return "Before any limit"
    return f"Scaled {count(hops_played, 'link')} away" if hops_played else "The limit applies"


def _play_button(stages: list[str]) -> dict[str, Any]:
    timing = {"frame": {"duration": _HOP_MS, "redraw": True}, "transition": {"duration": 0}, "mode": "immediate"}
    play = {"label": "▶ Play the ripple", "method": "animate", "args": [stages, timing]}
    place = {"x": 0, "xanchor": "left", "y": 0, "yanchor": "bottom"}
    return place | {"type": "buttons", "buttons": [play], "showactive": False, "bordercolor": GREY}


def ripple_figure(
    regions: pd.DataFrame, links: pd.DataFrame, residues: pd.DataFrame, without_flows: Mapping[tuple[str, str], str]
) -> go.Figure:
    """From the tables of `studies.administered.ripple`. It can play the ripple hop by hop."""
    names = list(dict.fromkeys([*regions["region"], *links["exporter"], *links["importer"]]))
    places = region_places(names)
    key = [spot_key("At a limit", *_CAPPED), spot_key("Scaled", *_SCALED), spot_key("No change seen", *_UNTOUCHED)]
    if len(links):
        key += [line_key("Market link", GREY, "dash"), line_key("Negative residue", RED)]
    bare = bare_arrows(without_flows)

    def after(hops: int, caption: str) -> go.Figure:
        arrows = [_arrow(link, residue) for link, residue in zip(links.to_dict("records"), residues[hops], strict=True)]
        above_button = {"x": 0, "y": 0, "xref": "paper", "yref": "paper", "yshift": 38, "showarrow": False}
        spots = _spots(regions, names, hops)
        return network_figure(spots, arrows + bare, places, key, 372, annotations=[above_button | {"text": caption}])

    hops = list(map(int, residues.columns))
    drawn = after(hops[-1], "")
    if regions["hops"].notna().any():
        stages = {_stage(played): after(played, _stage(played)).to_dict() for played in hops}
        drawn.layout.updatemenus = [_play_button(list(stages))]
        drawn.frames = [
            {"name": name, "data": stage["data"], "layout": {"annotations": stage["layout"]["annotations"]}}
            for name, stage in stages.items()
        ]
    return drawn


def strip_figure(
    prices: pd.DataFrame, periods: pd.DataFrame, affected: pd.DatetimeIndex, at: pd.Timestamp
) -> go.Figure:
    """`strip_prices` over the range, with the periods shaded and the changed intervals marked."""
    times_ms = milliseconds(prices.index)
    points = {name: series.thinned(times_ms, prices[name].to_numpy(float)) for name in prices.columns}
    scale = Scale.fitting(points["highest_price"][1])

    def price_line(column: str, name: str, **style: Any) -> Trace:
        x, values = points[column]
        return line(name, x, scale(values), style)

    # A click takes the time of the nearest point that hovers, so only the line that covers the range does.
    no_hover = {"hoverinfo": "skip"}
    traces = [
        scaled_line("Highest price", *points["highest_price"], scale, {"color": GREY, "width": 1}),
        price_line("administered_cap", "Administered cap", color=RED, width=1, dash="dash") | no_hover,
    ]
    if prices["capped_price"].notna().any():
        traces.append(price_line("capped_price", "Capped price", color=BLUE, width=2) | no_hover)
    if len(affected):
        traces.append(series.runs_trace(runs_of(affected), 0, RED, 7) | {"name": "Changed", "yaxis": "y2"} | no_hover)
    extent = [str(prices.index[0]), str(prices.index[-1])]
    return figure(
        traces,
        "",
        PRICE,
        150,
        xaxis={"type": "date", "hoverformat": "%-d %b %Y %H:%M", "range": extent},
        yaxis=replace(scale, is_wide=True).axis(PRICE) | {"title": {"text": PRICE}, "fixedrange": True},
        yaxis2={"overlaying": "y", "range": [-0.05, 1], "visible": False, "fixedrange": True},
        shapes=[*series.period_bands(periods), upright_line(str(at), BLUE)],
        hovermode="x",
        hoverdistance=-1,
    )


def grid_figure(shares: pd.DataFrame) -> go.Figure:
    """Regions by markets, each cell the share of the threshold that it reached."""
    cells = {
        "type": "heatmap",
        "z": shares.to_numpy(float).tolist(),
        "x": [text(market) for market in shares.columns],
        "y": [text(region) for region in shares.index],
        "zmin": 0,
        "zmax": 1,
        "colorscale": [[0, "#f7efe2"], [0.7, "#f5c783"], [1, "#ee8350"]],  # opaque, so dark text suits both themes
        "showscale": False,
        "texttemplate": "%{z:.0%}",
        "textfont": {"size": 12, "color": "#222"},
        "hovertemplate": "%{y} %{x}: %{z:.1%} of the threshold<extra></extra>",
        "xgap": 2,
        "ygap": 2,
    }
    axes = {"xaxis": {"side": "top", "showgrid": False}, "yaxis": {"autorange": "reversed", "showgrid": False}}
    return figure([cells], "", "", 50 + 24 * len(shares), **axes)
