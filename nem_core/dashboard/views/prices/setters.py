"""Who set a region's price how often: by fuel, by station and by time of day."""

from typing import Any

import pandas as pd
import streamlit as st

from nem_core.charts.prices import shares_figure
from nem_core.dashboard import ui, url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.view import View
from nem_core.dashboard.views.prices.trace import choose_market
from nem_core.market import DAY, ENERGY, INTERVAL, Span
from nem_core.store import units
from nem_core.studies.prices.setters import in_report, intervals_to_match, traceable_prices
from nem_core.studies.prices.shares import Shares, find_shares, in_table
from nem_core.studies.prices.words import setters as setter_words


def draw(view: View) -> None:
    with ui.row("bottom"):
        market = choose_market(view)
        names = {name: ui.literal(name) for name in view.get(traceable_prices, market).columns}
        region = url.buttons("Region", "region", names)
        if market == ENERGY:
            view = _choose_length(view)
    shares = view.get(find_shares, market, region)
    if shares is None:
        return lacks(view, "prices", "Finding who set a price", "PRICESETTING", "BIDPEROFFER_D", "BIDDAYOFFER_D")
    ui.say(setter_words.shares_headline(shares.counted, shares.by_fuel, shares.by_station, view.span))
    ui.aside(" ".join([*setter_words.source_notes(shares.counted), setter_words.how_counted(shares.counted["source"])]))

    left, right = st.columns([4, 5])
    with left:
        ui.chart("setters-by-hour", shares_figure(shares.by_hour), lambda: in_report(shares.found.rows))
    with right:
        ui.table("setters-by-station", in_table(shares.by_station), lambda row: _trace_latest(shares, row))
    ui.table("setters-by-fuel", in_table(shares.by_fuel))
    if not view.whole(units.registered):
        lacks(view, "prices", "Naming stations and fuels", "DUDETAILSUMMARY", "GENUNITS")
    return ui.notes(shares.found.notes)


def _choose_length(view: View) -> View:
    """Matching offers is slow, so it starts with their last month."""
    times = view.get(intervals_to_match)
    if times.empty or times[0] >= (month := times[-1] - 31 * DAY + INTERVAL):
        return view
    is_whole = url.toggle("The whole range, which takes a few seconds a month", "all", False)
    return view if is_whole else view.over(Span(month, times[-1]))


def _trace_latest(shares: Shares, row: "pd.Series[Any]") -> None:
    own = shares.counted.merge(shares.by_station.loc[[row.name], ["station", "fuel", "buying", "set_in"]])
    url.write(view="trace", at=own["interval_end"].max())
