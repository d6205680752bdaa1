"""The thresholds, and the triggers that they give beside AEMO's flags."""

import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.charts.style import GREY, region_colour
from nem_core.dashboard import ui, url
from nem_core.dashboard.views.review.calls import show_interval
from nem_core.rules.review import Screening, Thresholds
from nem_core.studies.review import ReviewInputs, screened_rows, timeline_runs
from nem_core.studies.review.words import RATIOS


def choose_thresholds() -> Thresholds:
    first, second, third = st.columns(3, border=True)
    with first:
        low = "A jump is measured against the smaller of its two prices, or against this if it is larger. AEMO's X."
        x = url.slider("Count a low price as at least", "x", 1, 200, 20, 1, format="$%d", help=low)
    with second:
        tasmania = "AEMO's Y. Left at 3, Tasmania keeps its own 4."
        y = url.slider("Price jump allowed, times the price", "y", 0.5, 10.0, 3.0, 0.1, format="%.1f", help=tasmania)
    with third:
        own = "Each link has its own threshold in MW, AEMO's Z. This scales them all."
        z = url.slider("Flow jump allowed, % of AEMO's", "z", 10, 300, 100, 5, format="%d%%", help=own)
    return Thresholds(x, None if y == 3 else y, z / 100)


def draw(inputs: ReviewInputs, screening: Screening) -> None:
    colours = {f"Trigger in {region}": region_colour(region) for region in inputs.regions}
    lanes = [*colours, "Our NOT FIRM", "AEMO's flags", "AEMO's flags unknown"]
    runs = pd.concat(timeline_runs(inputs, screening), keys=lanes, names=["lane"]).reset_index("lane")
    if runs.empty:
        ui.aside("No interval that could be tested was triggered, and AEMO flagged none, so there is no timeline.")
        return
    region_of_trace = dict(enumerate(inputs.regions))
    figure = series.timeline(runs, lanes, colours | {"AEMO's flags unknown": GREY}, inputs.span)
    ui.chart("review-timeline", figure, runs, lambda hit: show_interval(hit.x, region_of_trace.get(hit.trace)))
    triggers = screened_rows(inputs, screening, screening.triggered)
    if len(triggers):
        ui.table("triggers", triggers, lambda row: show_interval(row["interval_end"], row["region"]), blank="–")
        ui.aside(RATIOS)
