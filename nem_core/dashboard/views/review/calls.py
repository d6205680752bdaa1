"""Triggers and near misses, and the two tests around the chosen one."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.charts.review import jumps_figure
from nem_core.charts.style import GREY, PRICE
from nem_core.dashboard import ui, url
from nem_core.market import INTERVAL, Span
from nem_core.rules.review import Screening, Thresholds, flow_threshold_mw
from nem_core.studies.review import ReviewInputs
from nem_core.studies.review.words import call_sentence
from nem_core.wording import moment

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
        figure, regions = jumps_figure(placed), sorted(placed["region"].unique())
        ui.chart("near-misses", figure, calls, lambda click: url.write(at=click.custom, region=regions[click.trace]))

    call = _chosen(inputs, calls)
    at, region, row = call["interval_end"], call["region"], inputs.regions.index(call["region"])
    kind = "Trigger" if call["trigger"] else "Near miss"
    if screening.undecided[row, inputs.times.get_loc(at)]:
        kind = "Jump that cannot be fully tested"
    ui.heading(f"{kind} in {region} at {moment(at)}")
    ui.say(call_sentence(call))
    around = Span(at, at).widened(12 * INTERVAL, 12 * INTERVAL).holds(inputs.times)
    times = inputs.times[around].rename("interval_end")
    left, right = st.columns(2)
    with left:
        rop = pd.Series(inputs.dispatch_price[row, around], times)
        jumps = pd.DataFrame({"Jump in ROP": _jump(rop), "Threshold": screening.allowed_jump[row, around], "ROP": rop})
        ui.chart("price-test", series.lines(jumps, PRICE, _STYLES, at, compress=True), jumps)
    link = next((link for link in inputs.links if link.name == call["interconnector"]), None)
    if link:
        flow_mw, z_mw = pd.Series(link.flow_mw[around], times), flow_threshold_mw(link.name, region, times, thresholds)
        jumps = pd.DataFrame({"Jump in target": _jump(flow_mw), "Threshold": z_mw, link.name: flow_mw})
        with right:
            ui.chart("flow-test", series.lines(jumps, "MW", _STYLES, at), jumps)
    return at


def _chosen(inputs: ReviewInputs, calls: pd.DataFrame) -> "pd.Series[Any]":
    """The trigger or near miss in the URL, or else the first trigger, or else the closest call."""
    at_time = calls[calls["interval_end"] == url.nearest(inputs.times, inputs.times[0])]
    in_region = at_time[at_time["region"] == url.read("region", str, "")]
    wanted = next(rows for rows in (in_region, at_time, calls) if len(rows))
    closeness = wanted[["price_ratio", "flow_ratio"]].min(axis=1).where(wanted["trigger"] == "", np.inf)
    return wanted.iloc[int(closeness.fillna(0).argmax())]


def _jump(values: "pd.Series[float]") -> "pd.Series[float]":
    """Blank after a gap, across which nothing is compared."""
    return (values - values.shift(freq=INTERVAL)).abs().reindex(values.index)
