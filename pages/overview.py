"""The landing page: prices, what stands out, one price traced, and our figures against AEMO's."""

import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.charts.style import PRICE
from nem_core.dashboard import navigation, new_tab, ui, url
from nem_core.dashboard.shell import run_page
from nem_core.dashboard.view import View
from nem_core.ingest.demo import holds_demo
from nem_core.market import DAY, INTERVAL, Span, time_of_largest
from nem_core.store import regions
from nem_core.studies import checks
from nem_core.studies.findings import FINDINGS
from nem_core.studies.trace import trace_price
from nem_core.wording import days_of, dollars, moment


def draw(view: View) -> None:
    prices = view.get(regions.price_grid)
    if prices.empty:
        ui.lacks(view, "overview", "The chart of RRP", "DISPATCHPRICE")
        if not view.get(regions.half_hourly_prices).empty:
            ui.aside(
                "Half-hourly prices are loaded. They serve only the cumulative price, on the Administered pricing page."
            )
    else:
        dearest = str(prices.max().idxmax())
        peak, means = time_of_largest(prices[dearest]), prices.mean().sort_values()
        expected = (view.span.last - view.span.first) // INTERVAL + 1
        gaps = f" ({len(prices):,} of its {expected:,} intervals are loaded)" * (len(prices) < expected)
        ui.say(
            f"Over {days_of(view.span)}{gaps}, "
            f"mean prices ran from {dollars(means.iloc[0])}/MWh in {means.index[0]} to "
            f"{dollars(means.iloc[-1])} in {means.index[-1]}. The peak was {dollars(prices[dearest].max())} in "
            f"{dearest} at {moment(peak)}. Click a point to trace its price below."
        )
        at = url.nearest(pd.DatetimeIndex(prices.index), peak)
        figure = series.lines(prices, f"RRP, {PRICE}", series.by_region(prices.columns), at, compress=True, height=320)
        ui.chart(
            "prices",
            figure.update_layout(hovermode="closest"),
            prices,
            lambda click: url.write(at=click.x, region=prices.columns[click.trace]),
        )
        new_tab.wait_until_drawn("prices")
    findings(view)
    if not prices.empty:
        trace(view, prices, dearest, peak)
    against_aemo(view)


def findings(view: View) -> None:
    ui.heading("Findings")
    for column, find in zip([*st.columns(3, border=True), *st.columns(3, border=True)], FINDINGS, strict=True):
        finding = view.get(find)
        with column, st.container(gap="xsmall"):
            ui.aside(finding.title)
            st.markdown(f"##### {ui.literal(finding.headline)}", anchors=False)
            ui.say(finding.detail)
            navigation.link(finding.page, f"Open {navigation.PAGES[finding.page][0].lower()}", **finding.parameters)


def trace(view: View, prices: pd.DataFrame, dearest: str, peak: pd.Timestamp) -> None:
    ui.heading("Trace a price")
    left, right = st.columns([1, 4])
    with left:
        region = url.select("Region", "region", list(prices.columns), dearest)
    with right:
        priced = prices[region].dropna()
        at = url.scrubber(pd.DatetimeIndex(priced.index), peak if peak in priced.index else time_of_largest(priced))
    steps = view.whole(trace_price, at, region)
    cells = [(step, dollars(price), why) for step, price, why in steps.itertuples(index=False)]
    ui.prose_table("price-trace", steps, [(f"{region} at {moment(at)}", PRICE, "Why"), *cells])


def last_month(span: Span) -> Span:
    return Span(max(span.first, span.last - 31 * DAY + INTERVAL), span.last)


def against_aemo(view: View) -> None:
    ui.heading("Checks against AEMO")
    if view.whole(holds_demo):
        ui.aside(
            "The demo's figures came from these same calculations, so agreement here proves nothing. Load AEMO's files."
        )
    month = last_month(view.span)
    if month != view.span and not url.toggle("Check the whole range, which takes a few seconds a month", "all", False):
        view = view.over(month)
        ui.aside(f"These checks cover {days_of(month)}.")
    found = {check.name: check for check in view.get(checks.run_checks)}
    rows = checks.summary(found.values())
    cells = [
        (
            name,
            f"{compared:,}",
            "–" if pd.isna(matched) else f"{matched:,}",
            "–" if pd.isna(worst) else f"{worst:.3g}",
            f"{tolerance:g}\N{NO-BREAK SPACE}{unit}",
            verdict,
        )
        for name, compared, matched, worst, tolerance, unit, verdict in rows.itertuples(index=False)
    ]
    ui.prose_table("checks", rows, [("Check", "Compared", "Matched", "Worst error", "Tolerance", "Verdict"), *cells])
    if compared := [name for name, check in found.items() if check.compared]:
        failing = next((name for name in compared if found[name].within < found[name].compared), None)
        ui.table(
            "worst-rows", found[url.select("The worst rows of", "check", compared, failing, width=300)].worst.head(10)
        )


run_page("overview", draw)
