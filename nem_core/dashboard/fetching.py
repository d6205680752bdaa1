"""Fetching from a page: the plan and its size first, and then the download, in the background."""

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
from nem_core.ingest.nemweb.background import Job
from nem_core.ingest.nemweb.needs import Need
from nem_core.ingest.nemweb.plan import Plan, in_bytes, plan_fetch
from nem_core.ingest.nemweb.site import Site
from nem_core.ingest.nemweb.space import require_space
from nem_core.store import Store
from nem_core.wording import count, slug

OUTCOMES, STOPPED = "outcomes", "stopped"
"""Keys in `st.session_state`: what became of each file of the last load, and why it stopped early, if it did."""
_STARTED, _WATCHED, _REPORTED = "job started", "job watched", "job reported"
_LOOK_EVERY_SECONDS = 1


@dataclass(frozen=True)
class Request:
    first: date
    last: date
    needs: frozenset[Need]
    week_before: bool = False
    failing_setters: frozenset[Need] = frozenset()

    def plan(self) -> Plan:
        return plan_fetch(Site(), Store(), self.first, self.last, self.needs, self.week_before, self.failing_setters)


@st.cache_resource(show_spinner=False)
def _jobs() -> dict[str, Job]:
    """The latest for each store. Every tab shares them."""
    return {}


def latest_job() -> Job | None:
    return _jobs().get(str(Store().path))


def _is_running(job: Job | None) -> bool:
    return job is not None and not job.ended.is_set()


def draw_plan(name: str, is_asked: bool, request: Request) -> None:
    """The files and their size first, and then a button that downloads them."""
    key = f"plan {name}"
    with ui.plain_errors():
        if is_asked:
            with st.spinner("Reading NEMWEB's listings"):
                st.session_state[key] = request, request.plan()
    planned_for, plan = st.session_state.get(key, (None, None))
    if planned_for != request:
        return
    ui.say(plan.describe())
    if plan.downloads:
        st.markdown("\n".join(f"- {ui.literal(part)}" for part in plan.describe_parts()))
        with ui.plain_errors():
            require_space(plan, Store())
            if _confirm(name):
                _start(plan)
                del st.session_state[key]
                st.rerun()
    ui.notes(plan.notes)
    if plan.downloads:
        with st.expander("The files"):
            sizes = [(each.name, (each.file.size_bytes or np.nan) / 1e6) for each in plan.downloads]
            ui.table(f"files-{slug(name)}", pd.DataFrame(sizes, columns=["file", "MB"]))


def _confirm(name: str) -> bool:
    is_busy = _is_running(latest_job())
    is_clicked = st.button("Download and load", type="primary", key=f"download {name}", disabled=is_busy)
    if is_busy:
        ui.aside("Another download is running. Wait for it, or cancel it.")
    return is_clicked and not is_busy


def _start(plan: Plan) -> None:
    job = Job(Site(), Store(), plan)
    _jobs()[str(job.store.path)] = st.session_state[_STARTED] = st.session_state[_WATCHED] = job
    _keep_report([], None)
    job.start()


def follow_download() -> None:
    """On every page: the progress of a download, and once it has ended, its report."""
    job, place = latest_job(), st.container()
    if job is None or st.session_state.get(_REPORTED) is job:
        return
    if _is_running(job):
        st.session_state[_WATCHED] = job
        with place:
            _draw_progress(job)
        return
    st.session_state[_REPORTED] = job
    _keep_report(list(job.outcomes), job.stopped)
    is_ours = st.session_state.get(_STARTED) is job
    if is_ours:
        _show_own_data()
    is_watched = st.session_state.get(_WATCHED) is job
    if is_watched:
        with place:
            _announce(job)


@st.fragment(run_every=_LOOK_EVERY_SECONDS)
def _draw_progress(job: Job) -> None:
    if not _is_running(job):
        st.rerun()
    total_bytes = job.plan.size_bytes
    done = f"{in_bytes(job.done_bytes)} of {in_bytes(total_bytes)}"
    words = "Cancelling…" if job.is_cancelled else f"Downloading and loading: {done}. {job.file_in_hand}"
    with ui.row():
        st.progress(min(job.done_bytes / (total_bytes or 1), 1.0), ui.literal(words))
        st.button("Cancel", key="cancel download", on_click=job.cancel, disabled=job.is_cancelled)


def _announce(job: Job) -> None:
    loaded = count(sum(outcome.status == "loaded" for outcome in job.outcomes), "file")
    problem = job.stopped or next((outcome.reason for outcome in job.outcomes if outcome.status == "refused"), None)
    words = f"{problem or 'The download has finished.'} {loaded} loaded. The Data page has the whole report."
    st.toast(ui.literal(words), duration="infinite" if problem and not job.is_cancelled else "long")


def take_in(outcomes: Iterable[FileOutcome]) -> None:
    """Keep the report across the rerun that shows the new data, even if the load stops part of the way."""
    _keep_report([], None)
    try:
        for outcome in outcomes:
            st.session_state[OUTCOMES].append(outcome)
    except NemscopeError as error:
        st.session_state[STOPPED] = str(error)
    _show_own_data()


def _keep_report(outcomes: list[FileOutcome], stopped: str | None) -> None:
    st.session_state[OUTCOMES], st.session_state[STOPPED], st.session_state["unrecognised"] = outcomes, stopped, {}


def _show_own_data() -> None:
    if st.query_params.get("data") != MINE and any(each.status == "loaded" for each in st.session_state[OUTCOMES]):
        switch_data(MINE)
