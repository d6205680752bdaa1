"""When a period would start and end, from any time."""

import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.charts.style import GREY, PRICE, region_colour
from nem_core.dashboard import ui, url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.view import View
from nem_core.dashboard.views.administered.settings import threshold_slider
from nem_core.market import DAY, Span
from nem_core.studies.administered import outlook
from nem_core.studies.administered.history import Loaded, load_history
from nem_core.studies.administered.words.outlook import leaving_sentence, outlook_notes, outlook_sentence
from nem_core.wording import dollars

_PRICES = [-1000, -100, 0, 50, 100, 150, 200, 300, 450, 600, 800, 1000, 1500, 2000, 3000, 5000, 7500, 10_000, 15_000]
_HAPPENED = "What happened"
_FORECAST = "Forecast"
_ASSUMED = "Assumed"
_LEAVING = "A week earlier"


def draw(view: View, loaded: Loaded) -> None:
    history = loaded.history
    with st.container(border=True, horizontal=True, vertical_alignment="center", gap="medium"):
        at = url.time_input("Look ahead from", history.times[loaded.shown], outlook.telling_start(loaded))
        amounts = sorted({*_PRICES, int(history.limits.market_cap[-1])})
        price = url.scale("Assumed price, after the forecasts", "price", amounts, 100, lambda n: dollars(n, 0))
        threshold = threshold_slider(history)
        days = url.buttons("Days", "days", {2: "2", 4: "4", 8: "8"})
        with_forecasts = url.toggle("Use forecasts", "forecasts", True)
    found = view.whole(outlook.outlook, at, outlook.Plan(price, with_forecasts, threshold, days * DAY))
    shares = found.shares_of_threshold
    labels = {name: ui.literal(name if pd.isna(share) else f"{name} {share:.0%}") for name, share in shares.items()}
    region = str(url.buttons("Region", "region", labels, found.highest_region, label_visibility="collapsed"))
    ui.say(outlook_sentence(found, region))
    if pd.isna(shares[region]):
        lacks(view.over(Span(at - 7 * DAY, at)), "administered", "An outlook from here", "DISPATCHPRICE")
    _draw_charts(view, found, region)
    if len(periods := outlook.projected_periods(found)):
        ui.table("projected-periods", periods[["region", "first_interval", "last_interval", "still_running"]])
    if with_forecasts and (found.rows["source"] == outlook.Source.ASSUMED).all():
        lacks(view.over(Span(at, at)), "administered", "An outlook at AEMO's forecast prices", "PREDISPATCHPRICE")
    ui.notes(outlook_notes(found))


def _draw_charts(view: View, found: outlook.Outlook, region: str) -> None:
    rows = found.rows[found.rows["region"] == region].set_index("interval_end")
    actual = view.over(Span(found.at - 2 * DAY, rows.index.max())).get(load_history)
    if region not in actual.history.regions:
        return
    happened = outlook.what_happened(actual, region)
    colour = region_colour(region)
    styles: series.Styles = {
        _HAPPENED: {"color": GREY},
        _FORECAST: {"color": colour, "width": 2.5},
        _ASSUMED: {"color": colour, "dash": "dot", "width": 2},
        _LEAVING: {"color": "#8c6bd1", "width": 1},
        "Threshold": {"color": GREY, "dash": "dash", "width": 1},
    }

    def lines(column: str) -> pd.DataFrame:
        is_assumed = rows["source"] == outlook.Source.ASSUMED
        parts = {_HAPPENED: happened[column], _FORECAST: rows[column][~is_assumed], _ASSUMED: rows[column][is_assumed]}
        return pd.DataFrame(parts).dropna(axis=1, how="all")

    left, right = st.columns([3, 2])
    with left:
        totals = lines("cumulative_price")
        totals["Threshold"] = rows["threshold"].reindex(totals.index).bfill()
        bands = series.period_bands(outlook.projected_periods(found).query("region == @region"))
        figure = series.lines(totals, "Cumulative price, $", styles, found.at, bands, height=380)
        ui.chart("outlook", figure, found.rows, lambda click: url.write(at=click.x))
    with right:
        each = lines("price").assign(**{_LEAVING: rows["leaving_price"]}).loc[found.at :]
        ui.chart("outlook-prices", series.lines(each, PRICE, styles, compress=True, height=380), each, unit=PRICE)
    if sentence := leaving_sentence(rows, found.past.is_spread_evenly):
        ui.aside(sentence)
