"""Fetching from a page: the plan and its size first, and then the download."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
import streamlit as st

from nem_core.dashboard import ui
from nem_core.dashboard.data_choice import MINE, switch_data
from nem_core.errors import NemscopeError
from nem_core.ingest import FileOutcome
from nem_core.ingest.nemweb.needs import Need
from nem_core.ingest.nemweb.plan import Plan, fetch, plan_fetch
from nem_core.ingest.nemweb.site import Site
from nem_core.store import Store
from nem_core.wording import slug

OUTCOMES, STOPPED = "outcomes", "stopped"
"""Keys in `st.session_state`: what became of each file of the last load, and why it stopped early, if it did."""


@dataclass(frozen=True)
class Request:
    first: date
    last: date
    needs: frozenset[Need]
    week_before: bool = False


def draw_plan(name: str, is_asked: bool, request: Request) -> None:
    """The files and their size first, and then a button that downloads them."""
    key = f"plan {name}"
    with ui.plain_errors():
        if is_asked:
            with st.spinner("Reading NEMWEB's listings"):
                st.session_state[key] = (
                    request,
                    plan_fetch(Site(), Store(), request.first, request.last, request.needs, request.week_before),
                )
    planned_for, plan = st.session_state.get(key, (None, None))
    if planned_for != request:
        return
    ui.say(plan.describe())
    ui.notes(plan.notes)
    if plan.downloads:
        with st.expander("The files"):
            sizes = [(each.name, (each.file.size_bytes or np.nan) / 1e6) for each in plan.downloads]
            ui.table(f"files-{slug(name)}", pd.DataFrame(sizes, columns=["file", "MB"]))
        if st.button("Download and load", type="primary", key=f"download {name}"):
            _download(plan)
            del st.session_state[key]
            st.rerun()


def _download(plan: Plan) -> None:
    bar = st.progress(0.0)

    def progress(name: str, done: int) -> None:
        bar.progress(min(done / (plan.size_bytes or 1), 1.0), ui.literal(name))

    take_in(fetch(Site(), Store(), plan, progress))
    problems = [outcome.reason for outcome in st.session_state[OUTCOMES] if outcome.status == "refused"]
    if problem := st.session_state[STOPPED] or next(iter(problems), None):
        st.toast(ui.literal(f"{problem} The Data page has the whole report."), duration="infinite")


def take_in(outcomes: Iterable[FileOutcome]) -> None:
    """Keep the report across the rerun that shows the new data, even if the load stops part of the way."""
    st.session_state[OUTCOMES], st.session_state[STOPPED], st.session_state["unrecognised"] = [], None, {}
    try:
        for outcome in outcomes:
            st.session_state[OUTCOMES].append(outcome)
    except NemscopeError as error:
        st.session_state[STOPPED] = str(error)
    if st.query_params.get("data") != MINE and any(each.status == "loaded" for each in st.session_state[OUTCOMES]):
        switch_data(MINE)
