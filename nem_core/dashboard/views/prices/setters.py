"""Who set a region's price how often: by fuel, by station and by time of day."""

import pandas as pd
import streamlit as st

from nem_core.charts.prices import shares_figure
from nem_core.dashboard import ui, url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.view import View
from nem_core.market import DAY, INTERVAL, Span
from nem_core.store import offers
from nem_core.studies.prices import words
from nem_core.studies.prices.setters import find_setters, in_report, region_shares


def draw(view: View) -> None:
    times = view.get(offers.intervals_with_offers)
    if times.empty:
        return lacks(view, "prices", "Finding who set a price", "PRICESETTING", "BIDPEROFFER_D", "BIDDAYOFFER_D")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chooser = st.container(width="content")
        month = times[-1] - 31 * DAY + INTERVAL
        if times[0] < month and not url.toggle("The whole range, which takes a few seconds a month", "all", False):
            view = view.over(Span(month, times[-1]))
    found = view.get(find_setters)
    if found.rows.empty:
        return lacks(view, "prices", "Matching these offers", "DISPATCHPRICE")
    with chooser:
        region = url.buttons("Region", "region", {name: ui.literal(name) for name in sorted(set(found.rows["region"]))})
    rows = found.rows[found.rows["region"] == region]
    shares = region_shares(rows)
    ui.say(words.setters_headline(rows, shares.by_fuel, shares.by_place, view.span))

    left, right = st.columns([5, 4])
    with left:
        ui.chart("setters-by-hour", shares_figure(shares.by_hour, "Hour of day, market time (UTC+10)"), in_report(rows))
    with right:
        ui.table("setters-by-station", shares.by_station, lambda row: _trace_latest(rows, row["station"]))
    ui.table("setters-by-fuel", shares.by_fuel.reset_index())
    return ui.notes(found.notes)


def _trace_latest(rows: pd.DataFrame, station: str) -> None:
    url.write(view="trace", at=rows["interval_end"][rows["station"] == station].iloc[-1])
