"""The pages, and links between them that keep the data set, the range and the what-if."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import streamlit as st

from nem_core import tables
from nem_core.dashboard import url
from nem_core.paths import APP_ROOT

SCENARIO = ("cap", "cpt", "mpc", "app", "scaling", "switch", "received")
"""The parameters of the administered pricing what-if. Every page carries them, and those of its pin."""
PIN = ("pinned", *(f"pin_{key}" for key in SCENARIO))
NO_WHAT_IF = dict.fromkeys(SCENARIO)
"""For a link from a sentence about what happened, which must lead to that and not to the last what-if."""
_SHARED = ("data", "from", "to", *SCENARIO, *PIN)

# Each page's script and URL path, with its title and icon.
PAGES = {
    "overview": ("Overview", "dashboard"),
    "prices": (tables.PRICES, "search_insights"),
    "events": (tables.EVENTS, "bolt"),
    "mispricing": (tables.MISPRICING, "grid_on"),
    "administered": (tables.ADMINISTERED, "hub"),
    "losses": (tables.LOSSES, "show_chart"),
    "lab": (tables.LAB, "science"),
    "review": (tables.REVIEW, "rule"),
    "intervention": (tables.INTERVENTION, "call_split"),
    "data": ("Data", "database"),
}
_REGISTERED, _DESTINATION, _LAST_PAGE = "navigation_registered", "navigation_destination", "navigation_last_page"
# The tab's icon. The browser would fetch a Material one from Google, so no page has one of those.
_BOLT = '<svg viewBox="0 0 16 16"><path d="M10 0 2 9h5l-1 7 8-10H9z" fill="#1f7fc0"/></svg>'


def _page(name: str, is_home: bool = False) -> Any:
    script = APP_ROOT / "pages" / f"{name}.py"
    return st.Page(script, title=PAGES[name][0], url_path="home" if is_home else name, default=is_home)


def _register() -> Any:
    st.set_page_config(page_title="NEMscope", page_icon=_BOLT, layout="wide", initial_sidebar_state=240)
    st.session_state[_REGISTERED] = True
    # The default page answers only at the root, so the overview is listed twice.
    return st.navigation([_page("overview", is_home=True), *map(_page, PAGES)], position="hidden")


def run_chosen_page() -> None:
    _register().run()


def ensure_registered() -> None:
    """A link opened on a freshly started server runs its page without `app.py`. Registering ends that for good."""
    if not st.session_state.get(_REGISTERED):
        _register()
        st.rerun()  # or this run's widgets would not be the next run's, and a first upload would be dropped


def update_address(page: str) -> None:
    """A link to the page that is open gives the script its parameters, but not the browser. The next click would
    bring the old ones back. Setting them again sends them, and the browser ignores an address that it already has.
    """
    if st.session_state.get(_LAST_PAGE) == page:
        st.query_params.from_dict(url.current())
    st.session_state[_LAST_PAGE] = page


def _query(parameters: Mapping[str, object]) -> dict[str, list[str]]:
    shared = {key: values for key, values in url.current().items() if key in _SHARED}
    return url.as_query({**shared, **parameters})


def link(page: str, label: str | None = None, /, **parameters: object) -> None:
    at_root = page == "overview" and not str(st.context.url).endswith("/overview")
    icon = f":material/{PAGES[page][1]}:"
    st.page_link(_page(page, at_root), label=label, icon=icon, query_params=_query(parameters))


def go(page: str, **parameters: object) -> None:
    """For a click's callback, in which Streamlit cannot change page. The run that follows does so."""
    st.session_state[_DESTINATION] = page, _query(parameters)


def go_to_constraint(row: "pd.Series[Any]", at: pd.Timestamp) -> None:
    go("mispricing", view="constraint", constraint=row["constraint"], at=at)


def go_to_unit(duid: str, at: pd.Timestamp) -> None:
    go("mispricing", view="unit", unit=duid, at=at)


def follow_any_click() -> None:
    if _DESTINATION in st.session_state:
        page, query = st.session_state.pop(_DESTINATION)
        st.switch_page(_page(page), query_params=query)
