"""The switch that follows the market. One feed serves every tab, and runs only while some tab is open."""

import streamlit as st

from nem_core.dashboard import ui
from nem_core.dashboard.data_choice import MINE, switch_data
from nem_core.dashboard.view import View
from nem_core.ingest.nemweb.live import FORECASTS_KEPT, Feed
from nem_core.ingest.nemweb.site import Site
from nem_core.store import Store
from nem_core.wording import duration

_LOOK_EVERY_SECONDS = 5
_HELP = f"Fetches NEMWEB's newest reports every five minutes. Their forecasts are kept for {duration(FORECASTS_KEPT)}."


@st.cache_resource(show_spinner=False)
def _feed(path: str, address: str) -> Feed:
    return Feed(Site(address), Store(path))


def feed() -> Feed:
    return _feed(str(Store().path), Site().address)


def _switch() -> None:
    feed().is_on = st.session_state["live"]
    if feed().is_on:
        switch_data(MINE)


def draw_switch(view: View | None) -> None:
    st.session_state["live"] = feed().is_on
    st.toggle("Follow the market", key="live", on_change=_switch, help=_HELP)
    if feed().is_on:
        _follow(view.revision if view and view.store == feed().store else None, feed().problem)


@st.fragment(run_every=_LOOK_EVERY_SECONDS)
def _follow(revision_shown: str | None, problem_shown: str | None) -> None:
    if not feed().is_on:
        st.rerun()
    feed().poll_in_background_if_due()
    if feed().is_busy:
        return ui.aside("Fetching…")
    if feed().problem != problem_shown or revision_shown not in (None, feed().store.revision()):
        st.rerun()
    failed = "The last try failed. " if feed().problem else ""
    return ui.aside(f"{failed}The next is at {feed().due:%H:%M}, market time.")
