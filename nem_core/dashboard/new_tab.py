"""Getting the first chart onto a new tab before anything else."""

import time

import streamlit as st

_LONGEST_WAIT_S = 10
_WAITED = "waited_for_chart"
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


def wait_until_drawn(chart_key: str) -> None:
    """Hold back the rest of the page, whose work and elements would delay the chart on a small machine.

    The browser's word starts a new run, which replaces this one. Should no word come, this run carries on.
    """
    if st.context.url and _WAITED not in st.session_state:
        st.session_state[_WAITED] = True
        st.components.v2.component("drawn", js=_WATCHER)(key="drawn", data=chart_key, on_drawn_change=lambda: None)
        deadline = time.monotonic() + _LONGEST_WAIT_S
        # Reading the state is also where Streamlit ends a run that has been replaced.
        while time.monotonic() < deadline and not st.session_state["drawn"].get("drawn"):
            time.sleep(0.1)
