"""The overview below its chart: what stands out, one price traced, and our figures against AEMO's."""

import pandas as pd
import streamlit as st

from nem_core.charts.style import PRICE
from nem_core.dashboard import navigation, ui, url
from nem_core.dashboard.view import View
from nem_core.ingest.demo import holds_demo
from nem_core.market import DAY, INTERVAL, Span, time_of_largest
from nem_core.studies import checks
from nem_core.studies.findings import FINDINGS
from nem_core.studies.prices.trace import trace_price
from nem_core.wording import days_of, dollars, moment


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
            f"{tolerance:.3g}\N{NO-BREAK SPACE}{unit}",
            verdict,
        )
        for name, compared, matched, worst, tolerance, unit, verdict in rows.itertuples(index=False)
    ]
    ui.prose_table(
        "checks", rows, [("Check", "Compared", "Matched", "Worst error", "Widest tolerance", "Verdict"), *cells]
    )
    if compared := [name for name, check in found.items() if check.compared]:
        failing = next((name for name in compared if found[name].within < found[name].compared), None)
        ui.table(
            "worst-rows", found[url.select("The worst rows of", "check", compared, failing, width=300)].worst.head(10)
        )
