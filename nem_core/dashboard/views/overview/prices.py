"""Each region's price over the range."""

import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.charts.style import PRICE
from nem_core.dashboard import navigation, ui, url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.view import View
from nem_core.dashboard.views.prices.trace import draw_paragraph
from nem_core.market import INTERVAL, Span, time_of_largest
from nem_core.store import regions
from nem_core.studies.prices.trace import trace_price
from nem_core.wording import days_of, dollars, moment


def draw(view: View) -> None:
    prices = view.get(regions.price_grid)
    if prices.empty:
        lacks(view, "overview", "The chart of RRP", "DISPATCHPRICE")
        if not view.get(regions.half_hourly_prices).empty:
            ui.aside(
                "Half-hourly prices are loaded. They serve only the cumulative price, on the Administered pricing page."
            )
        return
    ui.say(f"{_summary(prices, view.span)} Click a price to see why.")
    figure = series.lines(prices, f"RRP, {PRICE}", series.by_region(prices.columns), compress=True, height=300)
    figure.update_layout(hovermode="closest")
    ui.chart("prices", figure, prices, lambda hit: navigation.go("prices", at=hit.x, region=prices.columns[hit.trace]))
    if "at" in st.query_params:  # a link to one price
        region = url.read("region", {str(name): str(name) for name in prices}.__getitem__, str(prices.max().idxmax()))
        own = prices[region].dropna()
        at = url.nearest(pd.DatetimeIndex(own.index), time_of_largest(own))
        draw_paragraph(view.whole(trace_price, at, region), at, str(region))


def _summary(prices: pd.DataFrame, span: Span) -> str:
    when, expected = days_of(span), (span.last - span.first) // INTERVAL + 1
    if len(prices) < expected:
        when += f" ({len(prices):,} of its {expected:,} intervals are loaded)"
    means, dearest = prices.mean(), str(prices.max().idxmax())
    return (
        f"Over {when}, mean prices ran from {dollars(means.min())}/MWh in {means.idxmin()} to "
        f"{dollars(means.max())} in {means.idxmax()}. The peak was {dollars(prices[dearest].max())} in "
        f"{dearest} at {moment(time_of_largest(prices[dearest]))}."
    )
