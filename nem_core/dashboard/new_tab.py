"""Getting the first chart onto a new tab, which has yet to fetch Plotly and compile it."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

_LONGEST_WAIT_S = 10
_WATCHER = """
export default function ({ data, setTriggerValue }) {
  const timer = setInterval(() => {
    if (document.querySelector(`.st-key-${data} .trace`)) {
      clearInterval(timer);
      setTriggerValue("drawn", true);
    }
  }, 50);
  return () => clearInterval(timer);
}"""


def _is_first_time(step: str) -> bool:
    is_first = step not in st.session_state
    st.session_state[step] = True
    return is_first


@contextmanager
def fetching_plotly() -> Iterator[None]:
    """A browser fetches Plotly, which is large, only when a chart arrives. So a new tab gets a hidden one at once."""
    spot = st.container(key="hidden").empty()
    if _is_first_time("fetched_plotly"):
        spot.plotly_chart({"data": [{"type": "scatter"}]})
    yield
    spot.empty()


def wait_until_drawn(chart_key: str) -> None:
    """Hold back the rest of the page, whose work and elements would delay the chart on a small machine.

    The browser's word starts a new run, which replaces this one. Should no word come, this run carries on.
    """
    if st.context.url and _is_first_time("waited_for_chart"):
        st.components.v2.component("drawn", js=_WATCHER)(key="drawn", data=chart_key, on_drawn_change=lambda: None)
        deadline = time.monotonic() + _LONGEST_WAIT_S
        # Reading the state is also where Streamlit ends a run that has been replaced.
        while time.monotonic() < deadline and not st.session_state["drawn"].get("drawn"):
            time.sleep(0.1)
