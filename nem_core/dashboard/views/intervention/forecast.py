"""Both runs of a loaded pre-dispatch."""

import streamlit as st

from nem_core.charts import series
from nem_core.charts.style import PRICE
from nem_core.dashboard import ui, url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.view import View
from nem_core.dashboard.views.intervention.simulation import PRICING, STYLES, TARGET
from nem_core.store import forecasts
from nem_core.studies.grid import to_five_minutes
from nem_core.wording import dollars, moment

_MOST_LISTED = 500


def draw(view: View) -> None:
    loaded = view.whole(forecasts.intervened_runs)
    if loaded.empty:
        ui.say("No loaded forecast has a second run.")
        return lacks(view, "intervention", "A forecast under intervention", "PREDISPATCHPRICE", "P5MIN_REGIONSOLUTION")
    if view.span.holds(loaded["first"]).any():
        loaded = loaded[view.span.holds(loaded["first"])]
    listed = loaded.head(_MOST_LISTED).set_index("run")
    kinds = {str(run): kind for run, kind in listed["kind"].items()}
    longest = str((listed["last"] - listed["first"]).idxmax())
    with st.container(horizontal=True):
        run = url.select("Forecast", "run", list(kinds), longest, lambda run: f"{kinds[run]} run {run}", width=300)
        rows = view.whole(forecasts.both_runs, kinds[run], run)
        gaps = (rows["pricing_run_price"] - rows["target_run_price"]).abs().groupby(rows["region"]).mean().fillna(0)
        region = url.select("Region", "region", list(gaps.index), gaps.idxmax(), width=160)
    own = rows[rows["region"] == region]
    both = own.dropna()
    ui.say(
        f"It has two runs from {moment(listed['first'][run])} to {moment(listed['last'][run])}. {region}'s mean "
        f"forecast price then is {dollars(both['pricing_run_price'].mean())}/MWh in the pricing run and "
        f"{dollars(both['target_run_price'].mean())} in the target run."
    )
    drawn = (own if kinds[run] == "5-minute" else to_five_minutes(own)).set_index("interval_end").sort_index()
    lines = drawn[["pricing_run_price", "target_run_price"]].set_axis([PRICING, TARGET], axis=1)
    return ui.chart("forecast-runs", series.lines(lines, f"Forecast, {PRICE}", STYLES, compress=True, height=420), rows)
