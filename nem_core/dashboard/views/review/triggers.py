"""The thresholds, and the triggers that they give beside AEMO's flags."""

import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.charts.style import GREY, region_colour
from nem_core.dashboard import ui, url
from nem_core.rules.review import Screening, Thresholds
from nem_core.studies.review import ReviewInputs, screened_rows, timeline_runs


def choose_thresholds() -> Thresholds:
    first, second, third = st.columns(3, border=True)
    with first:
        x = url.slider("X: the least price that Y multiplies", "x", 1, 200, 20, 1, format="$%d")
    with second:
        tasmania = "Left at 3, Tasmania keeps its own 4."
        y = url.slider("Y: the price jump, as a multiple", "y", 0.5, 10.0, 3.0, 0.1, format="%.1f", help=tasmania)
    with third:
        z = url.slider("Z: each link's flow threshold, scaled", "z", 10, 300, 100, 5, format="%d%%")
    return Thresholds(x, None if y == 3 else y, z / 100)


def draw(inputs: ReviewInputs, screening: Screening) -> None:
    colours = {f"Trigger in {region}": region_colour(region) for region in inputs.regions}
    lanes = [*colours, "Our NOT FIRM", "AEMO's flags", "AEMO's flags unknown"]
    runs = pd.concat(timeline_runs(inputs, screening), keys=lanes, names=["lane"]).reset_index("lane")
    if runs.empty:
        ui.aside("No interval that could be tested was triggered, and AEMO flagged none, so there is no timeline.")
        return
    region_of_trace = dict(enumerate(inputs.regions))
    figure = series.timeline(runs, lanes, colours | {"AEMO's flags unknown": GREY})
    figure.update_xaxes(range=[str(inputs.span.first), str(inputs.span.last)])
    ui.chart("review-timeline", figure, runs, lambda hit: url.write(at=hit.x, region=region_of_trace.get(hit.trace)))
    triggers = screened_rows(inputs, screening, screening.triggered)
    if len(triggers):
        ui.table("triggers", triggers, lambda row: url.write(at=row["interval_end"], region=row["region"]), blank="–")
