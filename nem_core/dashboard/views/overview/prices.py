"""Each region's price over the range, and one price traced."""

import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.charts.style import PRICE
from nem_core.dashboard import ui, url
from nem_core.dashboard.view import View
from nem_core.market import INTERVAL, Span, time_of_largest
from nem_core.store import regions
from nem_core.studies.prices.trace import trace_price
from nem_core.wording import days_of, dollars, moment


def draw(view: View) -> None:
    prices = view.get(regions.price_grid)
    if prices.empty:
        ui.lacks(view, "overview", "The chart of RRP", "DISPATCHPRICE")
        if not view.get(regions.half_hourly_prices).empty:
            ui.aside(
                "Half-hourly prices are loaded. They serve only the cumulative price, on the Administered pricing page."
            )
        return
    ui.say(f"{_summary(prices, view.span)} Click a point to trace its price below.")
    at = url.nearest(pd.DatetimeIndex(prices.index), time_of_largest(prices.max(axis=1)))
    figure = series.lines(prices, f"RRP, {PRICE}", series.by_region(prices.columns), at, compress=True, height=320)
    figure.update_layout(hovermode="closest")
    ui.chart("prices", figure, prices, lambda click: url.write(at=click.x, region=prices.columns[click.trace]))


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


def draw_trace(view: View) -> None:
    prices = view.get(regions.price_grid)
    if prices.empty:
        return
    ui.heading("Trace a price")
    left, right = st.columns([1, 4])
    with left:
        region = url.select("Region", "region", list(prices.columns), str(prices.max().idxmax()))
    with right:
        priced, peak = prices[region].dropna(), time_of_largest(prices.max(axis=1))
        at = url.scrubber(pd.DatetimeIndex(priced.index), peak if peak in priced.index else time_of_largest(priced))
    steps = view.whole(trace_price, at, region)
    cells = [(step, dollars(price), why) for step, price, why in steps.itertuples(index=False)]
    ui.prose_table("price-trace", steps, [(f"{region} at {moment(at)}", PRICE, "Why"), *cells])
