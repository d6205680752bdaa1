"""What a page does about a table that it lacks: names it, and offers to fetch it for the dates in view."""

from collections.abc import Sequence
from datetime import date

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from nem_core.dashboard import navigation, ui, url
from nem_core.dashboard.fetching import Request, draw_plan
from nem_core.dashboard.view import View
from nem_core.ingest.nemweb.needs import (
    REPLACED_BY_SETTERS,
    SETTERS_COME_LATE,
    Need,
    is_too_recent_for_setters,
    needs_for,
)
from nem_core.market import ALL_TIME, DAY, INTERVAL, Span, market_now
from nem_core.store import coverage, units
from nem_core.tables import TABLES, where_to_get
from nem_core.wording import days, days_of, listed


def lacks(view: View, page: str, what: str, *tables: str) -> None:
    """Name the tables that a view needs, and offer them."""
    tables = tuple(name for name in tables if not (TABLES[name].time and view.has(name))) or tables
    st.info(ui.literal(_what_is_needed(what, tables)))
    offer(view, page, what, tables, week_before=page == "administered")


def offer(view: View, page: str, what: str, tables: Sequence[str], week_before: bool) -> None:
    """A button that fetches some tables, and links to other dates on which the first is loaded."""
    runs = view.whole(coverage.unbroken_runs, tables[0])
    runs = runs[(runs["last"] < view.span.first) | (runs["first"] > view.span.last)]
    row, below = ui.row(), st.container()
    if not st.session_state.get(ui.SIMULATED):
        _offer_to_fetch(view, what, needs_for(tables), week_before, row, below)
    with row:
        navigation.link("data", "Upload files")
        for first, last in runs[["first", "last"]].tail(3).itertuples(index=False):
            start, end = (first - INTERVAL).date(), (last - INTERVAL).date()
            same_view = {**url.current(), "from": start, "to": end, "at": None}
            navigation.link(page, f"Go to {days_of(Span(first, last))}", **same_view)


def _what_is_needed(what: str, tables: Sequence[str]) -> str:
    replaced = [name for name in tables if needs_for([name]) & _failing_setters(needs_for(tables))]
    words = f"{what} needs {_with_sources([name for name in tables if name not in replaced])} for these dates."
    return f"{words} In place of the price setters, it can use {_with_sources(replaced)}." if replaced else words


def _with_sources(tables: Sequence[str]) -> str:
    by_source: dict[str, list[str]] = {}
    for table in tables:
        by_source.setdefault(where_to_get(table).removeprefix(table), []).append(table)
    return "; ".join(listed(own) + source for source, own in by_source.items())


def _failing_setters(needs: frozenset[Need]) -> frozenset[Need]:
    """A view that asks for price setters takes the far larger offers only for days that have none."""
    return needs & REPLACED_BY_SETTERS if Need.SETTERS in needs else frozenset()


def dates_in_view(view: View) -> tuple[date, date]:
    """An empty store has none, so it takes those of the link that opened the page, or else yesterday."""
    if view.span != ALL_TIME:
        return view.span.days
    first = url.read("from", date.fromisoformat, (market_now() - DAY).date())
    return first, max(first, url.read("to", date.fromisoformat, first))


def _offer_to_fetch(
    view: View, what: str, needs: frozenset[Need], week_before: bool, row: DeltaGenerator, below: DeltaGenerator
) -> None:
    first, last = dates_in_view(view)
    if not view.whole(units.registered):  # nothing about a unit or a link makes sense without them
        needs |= {Need.STANDING}
    is_asked = row.button(f"Fetch for {days(first, last)}…", icon=":material/download:", key=f"fetch {what}")
    failing_setters = _failing_setters(needs)
    request = Request(first, last, needs - failing_setters, week_before, failing_setters)
    with below:
        if Need.SETTERS in needs and is_too_recent_for_setters(pd.Timestamp(last)):
            instead = " The button fetches offers for the days without them." if Need.OFFERS in needs else ""
            ui.aside(f"{SETTERS_COME_LATE} Those of these dates may not be out yet.{instead}")
        draw_plan(what, is_asked, request)
