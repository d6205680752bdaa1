"""What the store holds, and deleting some of it."""

from datetime import date

import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.dashboard import ui
from nem_core.dashboard.view import View
from nem_core.market import Span
from nem_core.store import coverage, merge
from nem_core.tables import TABLES
from nem_core.wording import count, days


def draw_coverage(view: View) -> None:
    ui.heading("Coverage")
    runs, extents = view.whole(coverage.unbroken_runs), view.whole(coverage.table_extents)
    if len(runs):
        lanes = [name for name in TABLES if name in set(runs["table"])]
        ui.say(
            f"Loaded: {count(extents['rows'].sum(), 'row')} in {count(len(extents), 'table')}, "
            f"with {count(len(runs) - len(lanes), 'gap')}. A break in a bar is a gap."
        )
        ui.chart("coverage", series.timeline(runs, lanes), runs)
    elif extents.empty:
        ui.say("Nothing is loaded yet. A day of DispatchIS reports and DUDETAILSUMMARY are a good start.")
    unlocks = pd.DataFrame([(t.name, ", ".join(t.unlocks)) for t in TABLES.values()], columns=["table", "unlocks"])
    rows = extents.merge(unlocks, "right", "table")
    ui.table("tables", rows.astype({"rows": "Int64"}).sort_values("rows", key=pd.isna, kind="stable"), blank="–")
    with st.expander("What each table holds, and where AEMO publishes it"):
        about = [(table.name, table.holds, table.published) for table in TABLES.values()]
        rows = pd.DataFrame(about, columns=["table", "holds", "published_in"])
        ui.prose_table("table-sources", rows, [("Table", "Holds", "Published in"), *about])


def draw_delete(view: View) -> None:
    if deleted := st.session_state.pop("deleted", None):
        st.success(deleted)
    loaded = view.whole(coverage.loaded_days)["day"].dt.date
    if loaded.empty:
        return
    with st.expander("Delete a date range"), ui.row("bottom"):
        first, last = (
            st.date_input(label, loaded.iloc[-1], loaded.iloc[0], loaded.iloc[-1], format="YYYY-MM-DD")
            for label in ("Delete from", "Delete to")
        )
        if st.button("Delete…"):
            confirm_delete(view, first, last)


@st.dialog("Delete these dates?")
def confirm_delete(view: View, first: date, last: date) -> None:
    with ui.plain_errors():
        span = Span.between(first, last)
        rows = merge.rows_in_range(view.store, span)
        ui.say(
            f"This deletes {days(first, last)}: {count(rows, 'row')}. Standing tables stay. "
            "To get the rows back, load their files again."
        )
        if st.button("Delete for good", type="primary"):
            st.session_state["deleted"] = f"Deleted {count(sum(merge.delete_range(view.store, span).values()), 'row')}."
            st.rerun()
