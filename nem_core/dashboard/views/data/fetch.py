"""Files from NEMWEB."""

from datetime import date

import streamlit as st

from nem_core.dashboard import ui, url
from nem_core.dashboard.views.data.load_report import take_in
from nem_core.ingest import nemweb
from nem_core.ingest.web import Site
from nem_core.market import DAY
from nem_core.store import Store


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
