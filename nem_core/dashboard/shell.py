"""What surrounds every page: the sidebar, the choice of data and range, and plain error messages."""

from collections.abc import Callable
from datetime import date

import pandas as pd
import streamlit as st

from nem_core.dashboard import navigation, new_tab, ui, url
from nem_core.dashboard.view import View
from nem_core.ingest.demo import DEMO_LABEL, demo_store, holds_demo
from nem_core.market import DAY, Span
from nem_core.store import Store, coverage
from nem_core.wording import days

DEMO, MINE = "demo", "mine"
_SOURCES = {DEMO: "Demo", MINE: "My data"}
# A table's own download is hidden: it has only the rounded rows on show, and lets an id run as a formula.
_STYLE = """<style>
[data-testid=stMainBlockContainer] {padding: 2.6rem 2.2rem 3rem}
[data-testid=stElementToolbarButton]:has([aria-label="Download as CSV"]) {display: none}
div:has(> .st-key-hidden) {display: none}
</style>"""


def run_page(name: str, draw: Callable[[View], None]) -> None:
    navigation.ensure_registered()
    st.html(_STYLE)
    st.sidebar.markdown("## NEMscope")
    menu, controls = st.sidebar.container(gap="xsmall"), st.sidebar.container()
    st.title(navigation.PAGES[name][0], anchor=False)
    view = None
    with new_tab.fetching_plotly():
        with ui.plain_errors(), controls:
            store = _choose_data()
            with store.reading():  # opening the store costs more than these queries
                view = _choose_range(View(store, store.revision()))
                st.session_state[ui.SIMULATED] = view.whole(holds_demo)
        with menu:
            for page in navigation.PAGES:
                navigation.link(page)
    if view:
        if st.session_state.get(ui.SIMULATED):
            st.markdown(f":orange-badge[:material/science: {DEMO_LABEL}]")
        with ui.plain_errors():
            draw(view)


def switch_data(source: str) -> None:
    """Dates, ids and what-ifs belong to the data that they were chosen for."""
    url.write(**{key: None for key in st.query_params if key != "view"} | {"data": source})


def _choose_data() -> Store:
    """The demo, until the user's own store exists."""
    source = url.read("data", {key: key for key in _SOURCES}.__getitem__, MINE if Store().path.exists() else DEMO)
    url.write(data=source)
    arguments = url.bound("data", source, switch_data)
    st.segmented_control(
        "Data",
        list(_SOURCES),
        default=source,
        format_func=_SOURCES.__getitem__,
        required=True,
        width="stretch",
        **arguments,
    )
    return demo_store() if source == DEMO else Store()


def _set_range(chosen: tuple[date, ...] | None) -> None:
    if chosen and len(chosen) == 2:
        url.write(at=None, **{"from": chosen[0], "to": chosen[1]})


def _choose_range(view: View) -> View:
    """The longest stretch without a missing day, unless the URL says otherwise."""
    loaded = view.whole(coverage.loaded_days)
    if loaded.empty:
        st.caption("Nothing is loaded yet.")
        return view
    runs = loaded["day"].groupby((loaded["day"].diff() > DAY).cumsum())
    stretches = [(run.iloc[0].date(), run.iloc[-1].date()) for _, run in runs][::-1]
    earliest, latest = stretches[-1][0], stretches[0][1]
    default = max(stretches, key=lambda stretch: stretch[1] - stretch[0])
    first, last = (url.read(key, date.fromisoformat, day) for key, day in zip(("from", "to"), default, strict=True))
    first, last = max(first, earliest), min(last, latest)
    first, last = (first, last) if first <= last else default
    for label, key, day, other in (("From", "from", first, last), ("To", "to", last, first)):

        def moved(chosen: date, key: str = key, other: date = other) -> None:
            _set_range((chosen, max(chosen, other)) if key == "from" else (min(chosen, other), chosen))

        st.date_input(label, day, earliest, latest, format="YYYY-MM-DD", **url.bound(key, day, moved))
    if len(stretches) > 1 or (first, last) != default:
        current = (first, last) if (first, last) in stretches else None
        index = stretches.index(current) if current else None
        st.selectbox(
            "Loaded dates",
            stretches,
            index,
            lambda stretch: days(*stretch),
            placeholder="Jump to…",
            **url.bound("stretch", current, _set_range),
        )
    inside = loaded[loaded["day"].between(pd.Timestamp(first), pd.Timestamp(last))]
    return view.over(Span(inside["first"].min(), inside["last"].max()) if len(inside) else Span.between(first, last))
