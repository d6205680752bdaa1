"""A card for each finding that is known, and then all that is not, once, with the button that brings the data."""

import streamlit as st

from nem_core.dashboard import navigation, ui
from nem_core.dashboard.lacking import lacks, offer
from nem_core.dashboard.view import View
from nem_core.market import ALL_TIME
from nem_core.studies.overview import Finding, Lack, Unknown
from nem_core.studies.overview.findings import findings
from nem_core.studies.overview.prices import range_prices
from nem_core.studies.overview.words import unknown_sentence
from nem_core.studies.prices.setters import traceable_markets

_IN_A_ROW = 3


def draw(view: View) -> None:
    known = [found for found in view.get(findings) if isinstance(found, Finding)]
    if known:
        ui.heading("Findings")
    for start in range(0, len(known), _IN_A_ROW):
        for column, finding in zip(st.columns(_IN_A_ROW), known[start:], strict=False):
            with column, st.container(border=True, height="stretch", gap="xsmall"):
                _draw_card(finding)


def _draw_card(finding: Finding) -> None:
    ui.aside(finding.title)
    st.markdown(f"##### {ui.literal(finding.figure)}", anchors=False)
    ui.say(finding.sentence)
    scenario = navigation.NO_WHAT_IF if finding.page == "administered" else {}
    label = f"Open {navigation.PAGES[finding.page][0].lower()}"
    navigation.link(finding.page, label, **scenario, **finding.parameters)


def draw_missing(view: View) -> None:
    prices = view.get(range_prices)
    if not prices.regions:
        return _draw_without_prices(view)
    unknown = [found for found in view.get(findings) if isinstance(found, Unknown)]
    if prices.summary["demand_weighted_price"].hasnans:
        unknown.insert(0, Unknown("a mean weighted by demand", Lack.REPORTS))
    if prices.five_minute.empty:
        unknown.insert(0, Unknown("events", Lack.REPORTS))
    if unknown:
        st.info(ui.literal(unknown_sentence(unknown)))
        tables = [table for each in unknown for table in each.lack.value]
        offer(view, "overview", "The overview", tables, any(each.lack is Lack.WEEK_BEFORE for each in unknown))
    return None


def _draw_without_prices(view: View) -> None:
    if view.span == ALL_TIME:
        ui.say("No prices are loaded yet. Fetch a day from AEMO, upload your own files, or choose Demo in the sidebar.")
    elif view.get(traceable_markets):
        said = "Only the prices before any cap (ROP) are loaded, and not those that settled (RRP)."
        if view.has("PRICESETTING"):
            said = "AEMO's price setter files are loaded. They say which offers set each price."
        with ui.row():
            st.markdown(ui.literal(said), width="content")
            navigation.link("prices", "See who set it")
    if view.has("DISPATCHPRICE"):
        lacks(view, "overview", "The overview's RRP", "DISPATCHPRICE")
    else:
        lacks(view, "overview", "The overview", *Lack.REPORTS.value)
