"""Triggers and near misses, and the two tests around the chosen one."""

from typing import Any

import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.charts.review import jumps_figure
from nem_core.charts.style import BLUE, GREY, ORANGE, PRICE, link_colour
from nem_core.dashboard import ui, url
from nem_core.rules.links import link_name
from nem_core.rules.review import Screening, Thresholds, flow_threshold_mw
from nem_core.studies.review import ReviewInputs, closest_of, jumps
from nem_core.studies.review.words import call_heading, call_sentence

_MOST_DRAWN = 600
_STYLES = {
    "Threshold": {"color": GREY, "dash": "dash", "shape": "hvh"},
    "Jump in ROP": {"color": ORANGE},
    "Jump in target": {"color": ORANGE},
    "ROP": {"color": BLUE},
}


def show_interval(at: object, region: str | None) -> None:
    url.write(view="interval", at=at, region=region)


def draw_misses(calls: pd.DataFrame) -> None:
    placed = calls.dropna(subset=["flow_ratio", "price_ratio"])
    if len(placed) > _MOST_DRAWN:
        ui.aside(f"An even sample of {len(placed):,} is drawn. The download has them all.")
        placed = placed.iloc[:: len(placed) // _MOST_DRAWN + 1]
    if len(placed):
        figure = jumps_figure(placed)
        regions = sorted(placed["region"].unique())
        ui.chart("near-misses", figure, calls, lambda click: show_interval(click.custom, regions[click.trace]))
    else:
        ui.say("None can be drawn, since none has both a price jump and a flow jump that is known.")


def draw_tests(inputs: ReviewInputs, screening: Screening, thresholds: Thresholds, call: "pd.Series[Any]") -> None:
    at = call["interval_end"]
    row = inputs.regions.index(call["region"])
    ui.heading(call_heading(call, bool(screening.undecided[row, inputs.times.get_loc(at)])))
    ui.say(call_sentence(call))
    left, right = st.columns(2)
    with left:
        rows = jumps(inputs.dispatch_price[row], screening.allowed_jump[row], inputs.times, at)
        rows = rows.set_axis(["Jump in ROP", "Threshold", "ROP"], axis=1)
        ui.chart("price-test", series.lines(rows, PRICE, _STYLES, at, compress=True), rows, unit=PRICE)
    if link := next((link for link in inputs.links if link.name == call["interconnector"]), None):
        z_mw = flow_threshold_mw(link.name, call["region"], inputs.times, thresholds)
        rows = jumps(link.flow_mw, z_mw, inputs.times, at)
        rows = rows.set_axis(["Jump in target", "Threshold", link_name(link.name)], axis=1)
        styles = _STYLES | {link_name(link.name): {"color": link_colour(link.name)}}
        with right:
            ui.chart("flow-test", series.lines(rows, "MW", styles, at), rows, unit="MW")


def chosen_call(inputs: ReviewInputs, calls: pd.DataFrame) -> "pd.Series[Any]":
    """The trigger or near miss in the URL, or else the first trigger, or else the closest call."""
    at_time = calls[calls["interval_end"] == url.nearest(inputs.times, inputs.times[0])]
    in_region = at_time[at_time["region"] == url.read("region", str, "")]
    return closest_of(next(rows for rows in (in_region, at_time, calls) if len(rows)))
