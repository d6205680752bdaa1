"""What prices alone can say: each region's strip and figures, and the largest events."""

import pandas as pd
import streamlit as st

from nem_core.charts.strips import strips_figure
from nem_core.charts.style import PRICE
from nem_core.dashboard import navigation, ui, url
from nem_core.dashboard.view import View
from nem_core.dashboard.views.prices.trace import draw_paragraph
from nem_core.market import time_of_largest
from nem_core.rules.events.spikes import DEFAULT_LEVEL, entries
from nem_core.studies.events.words.listing import excess_words, level_words
from nem_core.studies.events.words.listing import headline as events_headline
from nem_core.studies.overview import words
from nem_core.studies.overview.prices import Prices, price_table, range_prices
from nem_core.studies.prices.trace import trace_price

_LEVEL = level_words(DEFAULT_LEVEL)
_HEADINGS = ("Region", "Mean ($/MWh)", "Weighted by demand", f"{_LEVEL} cap payout ($/MW)", "Negative prices")
_EVENTS_SHOWN = 5


def draw(view: View) -> None:
    prices = view.get(range_prices)
    if not prices.regions:
        return
    ui.say(f"{words.headline(prices, view.span)}{' Click a price to see why.' if len(prices.five_minute) else ''}")
    figure = strips_figure(prices.regions, prices.five_minute, prices.half_hourly)
    ui.chart(
        "prices",
        figure,
        lambda: price_table(prices),
        lambda hit: navigation.go("prices", at=hit.x, region=figure.data[hit.trace].meta),
        unit=PRICE,
    )
    if "at" in st.query_params and len(prices.five_minute):
        _draw_linked_price(view, prices.five_minute)
    left, right = st.columns(2, gap="medium")
    with left:
        _draw_summary(view, prices)
    if len(prices.five_minute):
        with right:
            _draw_events(prices.events)


def _draw_linked_price(view: View, prices: pd.DataFrame) -> None:
    region = url.read("region", {str(name): str(name) for name in prices}.__getitem__, str(prices.max().idxmax()))
    own = prices[region].dropna()
    at = url.nearest(pd.DatetimeIndex(own.index), time_of_largest(own))
    draw_paragraph(view.whole(trace_price, at, region), at, str(region))


def _draw_summary(view: View, prices: Prices) -> None:
    if prices.summary.empty:
        return
    ui.heading("Each region")
    cells = [
        (region, f"{mean:,.2f}", "unknown" if pd.isna(weighted) else f"{weighted:,.2f}", f"{paid:,.0f}", f"{share:.1%}")
        for region, mean, weighted, paid, share, _ in prices.summary.itertuples()
    ]
    ui.prose_table("price-summary", prices.summary, [_HEADINGS, *cells])
    ui.aside(f"A 1 MW cap contract pays each price's excess over {_LEVEL}, times its hours.")
    ui.notes(words.summary_notes(prices, view.span))


def _draw_events(events: pd.DataFrame) -> None:
    ui.heading("The largest events")
    if events.empty:
        return ui.say(f"No five-minute price was above {_LEVEL}.")
    rows = entries(events).head(_EVENTS_SHOWN)[["region", "peak_at", "peak_price", "excess"]]
    ui.table("largest-events", rows, lambda row: navigation.go("events", region=row["region"], at=row["peak_at"]))
    with ui.row():
        ui.aside(f"{events_headline(events, DEFAULT_LEVEL)} {excess_words(DEFAULT_LEVEL)} Click one to see why.")
        return navigation.link("events", "Every event")
