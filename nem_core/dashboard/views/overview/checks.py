"""Our figures against AEMO's in one line, which unfolds to each check and the rows that agree least."""

from typing import Any

import pandas as pd
import streamlit as st

from nem_core.dashboard import ui, url
from nem_core.dashboard.view import View
from nem_core.ingest.demo import holds_demo
from nem_core.market import ALL_TIME, DAY, INTERVAL, Span
from nem_core.studies import checks
from nem_core.studies.checks.tally import Check
from nem_core.studies.overview.words import checks_line
from nem_core.wording import days_of

_HEADINGS = ("Check", "Compared", "Matched", "Worst error", "Widest tolerance", "Verdict")
_TITLE = "Checks against AEMO"
_ICON = ":material/rule:"
_ON_THE_DEMO = "the demo's figures came from these same calculations, so their agreement proves nothing."
_LONGEST_UNASKED = 31 * DAY


def draw(view: View) -> None:
    """`all` in the URL asks for a long range's checks: of the whole of it, or else of its last week."""
    if view.span == ALL_TIME:  # an empty store
        return None
    if view.whole(holds_demo):
        return _draw_for_demo(view)
    is_long = view.span.last - view.span.first > _LONGEST_UNASKED
    whole = url.read("all", {"True": True, "False": False}.__getitem__, None)
    if is_long and whole is None:
        with st.expander(f"{_TITLE}: not run yet, since the range is over a month.", icon=_ICON):
            return _offer_to_check()
    if is_long and not whole:
        view = view.over(Span(view.span.last - 7 * DAY + INTERVAL, view.span.last))
    found = view.get(checks.run_checks)
    said = checks_line(found)
    line = f"{_TITLE}, {days_of(view.span)}: {said}" if is_long else f"{_TITLE}: {said}"
    with st.expander(ui.literal(line), expanded=is_long or "check" in st.query_params, icon=_ICON):
        if is_long and not whole:
            _offer_to_check()
        return _draw_tables(found)


def _draw_for_demo(view: View) -> None:
    """Its line does not depend on them, so a first start need not wait for the checks."""
    is_linked = "check" in st.query_params
    fold = st.expander(f"{_TITLE}: {_ON_THE_DEMO}", is_linked, key="demo-checks", icon=_ICON, on_change="rerun")
    if fold.open:
        with fold:
            _draw_tables(view.get(checks.run_checks))


def _offer_to_check() -> None:
    with ui.row():
        if "all" not in st.query_params:
            st.button("Check the last week", on_click=url.write, kwargs={"all": False})
        st.button("Check the whole range", on_click=url.write, kwargs={"all": True})
        ui.aside("A month takes a few seconds.")


def _draw_tables(found: list[Check]) -> None:
    rows = checks.summary(found)
    ui.prose_table("checks", rows, [_HEADINGS, *map(_cells, rows.to_dict("records"))])

    compared = {check.name: check for check in found if check.compared}
    if compared:
        first_failing = next((name for name, check in compared.items() if check.within < check.compared), None)
        chosen = url.select("The worst rows of", "check", list(compared), first_failing, width=300)
        ui.table("worst-rows", compared[chosen].worst.head(10), unit=compared[chosen].unit)


def _cells(row: dict[Any, Any]) -> list[str]:
    matched = "–" if pd.isna(row["matched"]) else f"{row['matched']:,}"
    worst = "–" if pd.isna(row["worst_error"]) else f"{row['worst_error']:.3g}"
    tolerance = f"{row['tolerance']:.3g}\N{NO-BREAK SPACE}{row['unit']}"
    return [row["check"], f"{row['compared']:,}", matched, worst, tolerance, row["verdict"]]
