"""What a page does about a table that it lacks: names it, and offers to fetch it for the dates in view."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from nem_core.dashboard import navigation, ui
from nem_core.dashboard.fetching import Request, draw_plan
from nem_core.dashboard.view import View
from nem_core.ingest.nemweb.needs import Need, needs_for
from nem_core.market import ALL_TIME, DAY, INTERVAL, market_now
from nem_core.store import coverage, units
from nem_core.tables import TABLES, where_to_get
from nem_core.wording import days, listed


def lacks(view: View, page: str, what: str, *tables: str) -> None:
    """Name the tables that a view needs. Offer to fetch them, and lead to other dates on which the first is loaded."""
    tables = tuple(name for name in tables if not _is_loaded(view, name)) or tables
    by_source: dict[str, list[str]] = {}
    for table in tables:
        by_source.setdefault(where_to_get(table).removeprefix(table), []).append(table)
    named = "; ".join(listed(own) + source for source, own in by_source.items())
    st.info(ui.literal(f"{what} needs {named} for these dates."))
    runs = view.whole(coverage.unbroken_runs, tables[0])
    runs = runs[(runs["last"] < view.span.first) | (runs["first"] > view.span.last)]
    row, below = st.container(horizontal=True, vertical_alignment="center"), st.container()
    if not st.session_state.get(ui.SIMULATED):
        _offer_to_fetch(view, page, what, needs_for(tables), row, below)
    with row:
        navigation.link("data", "Upload files")
        for first, last in runs[["first", "last"]].tail(3).itertuples(index=False):
            start, end = (first - INTERVAL).date(), (last - INTERVAL).date()
            navigation.link(page, f"Go to {days(start, end)}", **{"from": start, "to": end})


def _is_loaded(view: View, table: str) -> bool:
    return bool(TABLES[table].time and view.whole(coverage.count_intervals, table, view.span))


def _offer_to_fetch(
    view: View, page: str, what: str, needs: frozenset[Need], row: DeltaGenerator, below: DeltaGenerator
) -> None:
    first = last = (market_now() - DAY).date()
    if view.span != ALL_TIME:
        first, last = (view.span.first - INTERVAL).date(), (view.span.last - INTERVAL).date()
    if not view.whole(units.registered):  # nothing about a unit or a link makes sense without them
        needs |= {Need.STANDING}
    is_asked = row.button(f"Fetch for {days(first, last)}…", icon=":material/download:", key=f"fetch {what}")
    with below:
        draw_plan(what, is_asked, Request(first, last, needs, week_before=page == "administered"))
