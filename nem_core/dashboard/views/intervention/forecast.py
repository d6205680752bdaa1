"""Both runs of a loaded pre-dispatch."""

from nem_core.charts import series
from nem_core.charts.style import PRICE
from nem_core.dashboard import ui, url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.view import View
from nem_core.dashboard.views.intervention.simulation import STYLES
from nem_core.store import forecasts
from nem_core.studies.grid import to_five_minutes
from nem_core.studies.intervention import regions_by_gap
from nem_core.studies.intervention.words import PRICING, TARGET, forecast_sentence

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
    with ui.row("top"):
        run = url.select("Forecast", "run", list(kinds), longest, lambda run: f"{kinds[run]} run {run}", width=300)
        rows = view.whole(forecasts.both_runs, kinds[run], run)
        gaps = regions_by_gap(rows)
        region = url.select("Region", "region", list(gaps.index), gaps.idxmax(), width=160)
    own = rows[rows["region"] == region]
    ui.say(forecast_sentence(listed["first"][run], listed["last"][run], str(region), own.dropna()))
    drawn = (own if kinds[run] == "5-minute" else to_five_minutes(own)).set_index("interval_end").sort_index()
    lines = drawn[["pricing_run_price", "target_run_price"]].set_axis([PRICING, TARGET], axis=1)
    return ui.chart("forecast-runs", series.lines(lines, f"Forecast, {PRICE}", STYLES, compress=True, height=420), rows)
