"""What surrounds every page: the sidebar, the label on simulated data, and plain error messages."""

from collections.abc import Callable

import streamlit as st

from nem_core.dashboard import data_choice, fetching, live, navigation, ui, url
from nem_core.dashboard.data_choice import DEMO
from nem_core.dashboard.view import View
from nem_core.ingest.demo import DEMO_LABEL, demo_store, holds_demo
from nem_core.store import Store

# A table's own download is hidden: it has only the rounded rows on show, and lets an id run as a formula.
# Plotly would fill a chart's button with white, under the pointer at least, whatever the theme.
_STYLE = """<style>
[data-testid=stMainBlockContainer] {padding: 3.8rem 2.2rem 3rem}
h1 {padding: 0 !important}
[data-testid=stElementToolbarButton]:has([aria-label="Download as CSV"]) {display: none}
.updatemenu-item-rect {fill: rgba(138, 143, 152, 0.22) !important}
</style>"""


def run_page(name: str, draw: Callable[[View], None]) -> None:
    navigation.ensure_registered()
    navigation.follow_any_click()
    navigation.update_address(name)
    st.html(_STYLE)
    st.sidebar.markdown("## NEMscope")
    # The title, the demo's label and the page's tabs share a line, to leave the screen to its main picture.
    header = st.session_state[url.HEADER] = ui.row()
    header.title(navigation.PAGES[name][0], anchor=False, width="content")
    with ui.plain_errors():
        fetching.follow_download()
    source, view = data_choice.chosen_source(), None
    with ui.plain_errors():
        view = _open(source)
    with st.sidebar:
        with st.container(gap="xsmall"):
            for page in navigation.PAGES:
                navigation.link(page)
        data_choice.source_control(source)
        if view:
            data_choice.range_controls(view)
        switch = st.container()
        if st.session_state.get(ui.SIMULATED):
            ui.aside(DEMO_LABEL)
    if view:
        with ui.plain_errors():
            draw(view)
    with switch, ui.plain_errors():
        live.draw_switch(view)


def _open(source: str) -> View:
    if source == DEMO:
        _label(is_simulated=True)
        with st.spinner("Loading the demo"):
            return data_choice.chosen_view(demo_store())
    with (store := Store()).reading():
        view = data_choice.chosen_view(store)
        _label(view.whole(holds_demo))
    return view


def _label(is_simulated: bool) -> None:
    st.session_state[ui.SIMULATED] = is_simulated
    if is_simulated:
        st.session_state[url.HEADER].badge("Simulated data", icon=":material/science:", color="orange")
