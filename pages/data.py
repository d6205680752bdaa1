"""Getting data in, seeing what is there, and deleting it."""

import io
from collections.abc import Iterable
from datetime import date

import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.dashboard import navigation, ui, url
from nem_core.dashboard.data_choice import MINE, switch_data
from nem_core.dashboard.shell import run_page
from nem_core.dashboard.view import View
from nem_core.errors import NemscopeError
from nem_core.ingest import FileOutcome, nemweb
from nem_core.ingest.demo import DEMO_FILE
from nem_core.ingest.loading import load_each
from nem_core.ingest.sources import Source
from nem_core.ingest.web import Site
from nem_core.market import DAY, Span
from nem_core.store import Store, coverage, merge
from nem_core.tables import TABLES
from nem_core.wording import count, days

MOST_WARNINGS = 10


def draw(view: View) -> None:
    left, right = st.columns(2, border=True)
    with left:
        draw_upload()
    with right, ui.plain_errors():
        draw_fetch()
    draw_outcomes()
    draw_coverage(view)
    if view.store == Store():
        draw_delete(view)
    ui.aside(f"Your data is kept in {Store().path}, apart from the demo.")


def take_in(outcomes: Iterable[FileOutcome]) -> None:
    """Keep the report across the rerun that shows the new data, even if the load stops part of the way."""
    st.session_state["outcomes"], st.session_state["stopped"] = [], None
    st.session_state["unrecognised"] = {}
    try:
        for outcome in outcomes:
            st.session_state["outcomes"].append(outcome)
    except NemscopeError as error:
        st.session_state["stopped"] = str(error)
    if any(outcome.status == "loaded" for outcome in st.session_state["outcomes"]):
        switch_data(MINE)


def draw_upload() -> None:
    ui.heading("Upload")
    batch = st.session_state.setdefault("batch", 0)  # a new uploader lets go of the last one's files
    files = st.file_uploader(
        "AEMO's CSV or zip files, or tables as CSV, Parquet, Feather or xlsx",
        accept_multiple_files=True,
        key=f"upload {batch}",
    )
    st.download_button(
        "Download a sample file (simulated)",
        DEMO_FILE.read_bytes,
        DEMO_FILE.name,
        icon=":material/download:",
        on_click="ignore",
        type="tertiary",
    )
    if files:
        bar = st.progress(0.0)

        def sources() -> Iterable[Source]:
            for done, file in enumerate(files):
                bar.progress(done / len(files), ui.literal(f"Loading {file.name}, {done + 1} of {len(files)}"))
                yield Source(file.name, io.BytesIO(file.getvalue()))

        take_in(load_each(sources(), Store()))
        # The uploader lets go of its files, so keep those that the user may yet name a table for.
        outcomes = enumerate(zip(files, st.session_state["outcomes"], strict=False))
        unrecognised = [(position, file) for position, (file, outcome) in outcomes if outcome.is_unrecognised]
        st.session_state["unrecognised"] = {
            position: file.getvalue() for position, file in unrecognised[:MOST_WARNINGS]
        }
        st.session_state["batch"] += 1
        st.rerun()


def draw_fetch() -> None:
    ui.heading("Fetch from NEMWEB")
    titles = {"dates": "Dates of your choice"} | {key: event.title for key, event in nemweb.EVENTS.items()}
    event = url.select("What", "event", list(titles), show=titles.__getitem__)
    yesterday = date.today() - DAY
    first, last = nemweb.EVENTS[event].with_week_before if event in nemweb.EVENTS else (yesterday, yesterday)
    with st.container(horizontal=True):
        first, last = (
            st.date_input(label, day, date(2009, 7, 1), date.today() + DAY, format="YYYY-MM-DD")
            for label, day in (("First day", first), ("Last day", last))
        )
    request = first, last, st.checkbox("Also unit dispatch, which is large")
    if st.button("Show the size"):
        with st.spinner("Reading NEMWEB's listings"):
            st.session_state["plan"] = request, nemweb.plan_fetch(Site(), Store(), *request)
    planned_for, plan = st.session_state.get("plan", (None, None))
    if planned_for == request:
        ui.say(plan.describe())
        ui.notes(plan.notes)
        if plan.files and st.button("Download and load", type="primary"):
            bar = st.progress(0.0)

            def progress(name: str, done: int) -> None:
                bar.progress(min(done / (plan.size_bytes or 1), 1.0), ui.literal(name))

            take_in(nemweb.fetch(Site(), Store(), plan, progress))
            del st.session_state["plan"]
            st.rerun()


def draw_outcomes() -> None:
    if stopped := st.session_state.get("stopped"):
        st.error(ui.literal(stopped))
    outcomes: list[FileOutcome] = st.session_state.get("outcomes", [])
    if not outcomes:
        return
    rows = pd.DataFrame(
        [(o.name, o.status, o.read_as(), ", ".join(o.left_out), o.detail(), " ".join(o.warnings)) for o in outcomes],
        columns=["file", "status", "read_as", "columns_left_out", "detail", "warnings"],
    )
    counts = rows["status"].value_counts().reindex(["loaded", "skipped", "refused"], fill_value=0)
    ui.heading(", ".join(f"{number:,} {status}" for status, number in counts.items()))
    for reason in [outcome.reason for outcome in outcomes if outcome.status == "refused"][:MOST_WARNINGS]:
        st.error(ui.literal(reason))
    ui.notes([warning for outcome in outcomes for warning in outcome.warnings][:MOST_WARNINGS])
    ui.table("load-report", rows)
    for position, content in list(st.session_state.get("unrecognised", {}).items()):
        draw_table_choice(outcomes, position, content)
    if counts["loaded"]:
        with st.container(horizontal=True):
            navigation.link("overview", "See the findings")
            navigation.link("mispricing", "See the mis-pricing")


def draw_table_choice(outcomes: list[FileOutcome], position: int, content: bytes) -> None:
    """Let the user say what an upload is, as `nemscope load --as` does."""
    outcome = outcomes[position]
    key = f"{st.session_state['batch']} {position}"
    with st.container(border=True):
        if outcome.status == "skipped":
            ui.say(outcome.summary())
        with st.container(horizontal=True, vertical_alignment="bottom"):
            label = ui.literal(f"Which table is {outcome.name}?")
            table = st.selectbox(label, list(TABLES), index=None, key=f"table of {key}", width=400)
            if not st.button("Load as this table", key=f"load {key}", disabled=table is None):
                return
        with ui.plain_errors():
            [outcomes[position]] = load_each([Source(outcome.name, io.BytesIO(content))], Store(), table)
            if outcomes[position].status == "loaded":
                del st.session_state["unrecognised"][position]
                switch_data(MINE)
            st.rerun()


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
    with st.expander("Delete a date range"), st.container(horizontal=True, vertical_alignment="bottom"):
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
        extents = coverage.table_extents(view.store, span)
        rows = extents["rows"][[bool(TABLES[name].time) for name in extents["table"]]].sum()
        ui.say(
            f"This deletes {days(first, last)}: about {count(rows, 'row')}. Standing tables stay. "
            "To get the rows back, load their files again."
        )
        if st.button("Delete for good", type="primary"):
            st.session_state["deleted"] = f"Deleted {count(sum(merge.delete_range(view.store, span).values()), 'row')}."
            st.rerun()


run_page("data", draw)
