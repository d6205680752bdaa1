"""Triggers and near misses, and the two tests around the chosen one."""

from typing import Any

import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.charts.review import jumps_figure
from nem_core.charts.style import GREY, PRICE
from nem_core.dashboard import ui, url
from nem_core.rules.review import Screening, Thresholds, flow_threshold_mw
from nem_core.studies.review import ReviewInputs, closest_of, jumps
from nem_core.studies.review.words import call_heading, call_sentence

_MOST_DRAWN = 600
_STYLES = {"Threshold": {"color": GREY, "dash": "dash", "shape": "hvh"}}


def draw(inputs: ReviewInputs, screening: Screening, thresholds: Thresholds, calls: pd.DataFrame) -> pd.Timestamp:
    """Returns the chosen interval."""
    ui.heading("Triggers and near misses")
    placed = calls.dropna(subset=["flow_ratio", "price_ratio"])
    if len(placed) > _MOST_DRAWN:
        ui.aside(f"An even sample of {len(placed):,} is drawn. The download has them all.")
        placed = placed.iloc[:: len(placed) // _MOST_DRAWN + 1]
    if len(placed):
        figure = jumps_figure(placed)
        regions = sorted(placed["region"].unique())
        ui.chart("near-misses", figure, calls, lambda click: url.write(at=click.custom, region=regions[click.trace]))

    call = _chosen(inputs, calls)
    at = call["interval_end"]
    row = inputs.regions.index(call["region"])
    ui.heading(call_heading(call, bool(screening.undecided[row, inputs.times.get_loc(at)])))
    ui.say(call_sentence(call))
    left, right = st.columns(2)
    with left:
        rows = jumps(inputs.dispatch_price[row], screening.allowed_jump[row], inputs.times, at)
        rows = rows.set_axis(["Jump in ROP", "Threshold", "ROP"], axis=1)
        ui.chart("price-test", series.lines(rows, PRICE, _STYLES, at, compress=True), rows)
    if link := next((link for link in inputs.links if link.name == call["interconnector"]), None):
        z_mw = flow_threshold_mw(link.name, call["region"], inputs.times, thresholds)
        rows = jumps(link.flow_mw, z_mw, inputs.times, at).set_axis(["Jump in target", "Threshold", link.name], axis=1)
        with right:
            ui.chart("flow-test", series.lines(rows, "MW", _STYLES, at), rows)
    return at


def _chosen(inputs: ReviewInputs, calls: pd.DataFrame) -> "pd.Series[Any]":
    """The trigger or near miss in the URL, or else the first trigger, or else the closest call."""
    at_time = calls[calls["interval_end"] == url.nearest(inputs.times, inputs.times[0])]
    in_region = at_time[at_time["region"] == url.read("region", str, "")]
    return closest_of(next(rows for rows in (in_region, at_time, calls) if len(rows)))
