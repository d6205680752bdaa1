"""The region graph with the cap's ripple, the strip that picks its interval, and the grid of markets."""

from dataclasses import replace
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from nem_core.charts import series
from nem_core.charts.network import Arrow, Spot, line_key, network_figure, region_places, spot_key, spots_trace
from nem_core.charts.style import BLUE, GREY, PRICE, RED, Scale, figure, text, upright_line
from nem_core.market import runs_of
from nem_core.wording import dollars

_CAPPED, _SCALED, _UNTOUCHED = ("#b8430b", "square"), ("#1667a0", "octagon"), ("#646b76", "circle")
_HOP_MS = 900


def _spots(regions: pd.DataFrame, names: list[str], hops_played: int) -> list[Spot]:
    spots = []
    for name, row in regions.set_index("region").reindex(names).iterrows():
        label, look = f"<b>{text(name)}</b><br>", _UNTOUCHED
        if row["hops"] <= hops_played:
            label += f"<s>{dollars(row['original_price'])}</s><br><b>{dollars(row['price'])}</b>"
            look = _SCALED if row["hops"] else _CAPPED
        else:
            label += dollars(row["price"] if pd.isna(row["hops"]) else row["original_price"])
        spots.append(Spot(str(name), label, *look))
    return spots


def _arrow(link: dict[Any, Any]) -> Arrow:
    label = f"{link['flow_mw']:,.0f} MW × {link['loss_factor']:.4f}" + ("" if link["regulated"] else ", market link")
    losing = link["residue_after_per_hour"] < -0.5
    label += f"<br><b>residue {dollars(link['residue_after_per_hour'], 0)}/h</b>" if losing else ""
    colour = RED if losing else GREY
    return Arrow(link["exporter"], link["importer"], label, colour, not link["regulated"], link["flow_mw"] > 0)


def ripple_figure(regions: pd.DataFrame, links: pd.DataFrame) -> go.Figure:
    """From the two tables of `studies.ripple`. It can play the ripple hop by hop."""
    names = list(dict.fromkeys([*regions["region"], *links["exporter"], *links["importer"]]))
    places, most_hops = region_places(names), int(regions["hops"].fillna(0).max())
    key = [
        *(
            spot_key(name, *look)
            for name, look in (("At a limit", _CAPPED), ("Scaled", _SCALED), ("Untouched", _UNTOUCHED))
        ),
        line_key("Market link", GREY, "dash"),
        line_key("Negative residue", RED),
    ]
    steps = range(-1, most_hops + 1)
    timing = {"frame": {"duration": _HOP_MS, "redraw": True}, "transition": {"duration": 0}, "mode": "immediate"}
    play = {"label": "▶ Play the ripple", "method": "animate", "args": [[str(step) for step in steps], timing]}
    menu = {
        "type": "buttons",
        "buttons": [play],
        "x": 0,
        "xanchor": "left",
        "y": 0,
        "yanchor": "bottom",
        "showactive": False,
    }
    menu |= {"bordercolor": GREY, "visible": bool(regions["hops"].notna().any())}
    arrows = [_arrow(link) for link in links.to_dict("records")]
    drawn = network_figure(_spots(regions, names, most_hops), arrows, places, key, 385, updatemenus=[menu])
    last = [len(drawn.data) - 1]
    drawn.frames = [
        {"name": str(n), "data": [spots_trace(_spots(regions, names, n), places)], "traces": last} for n in steps
    ]
    return drawn


def strip_figure(
    highest: "pd.Series[float]", periods: pd.DataFrame, affected: pd.DatetimeIndex, at: pd.Timestamp
) -> go.Figure:
    """The highest region's price over the range, with the periods shaded and the changed intervals marked."""
    times_ms, prices = series.thinned(series.milliseconds(highest.index), highest.to_numpy(float))
    scale = Scale.fitting(prices)
    line = {"type": "scatter", "mode": "lines", "name": "Highest dispatch price", "line": {"color": GREY, "width": 1}}
    line |= {"x": times_ms, "y": scale(prices), "customdata": prices, "hovertemplate": "%{customdata:,.2f}"}
    marks = series.runs_trace(runs_of(affected), 0, RED, 7) | {"name": "Changed", "yaxis": "y2", "hoverinfo": "skip"}
    return figure(
        [line, marks],
        "",
        PRICE,
        150,
        xaxis={
            "type": "date",
            "hoverformat": "%-d %b %Y %H:%M",
            "range": [str(highest.index[0]), str(highest.index[-1])],
        },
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
