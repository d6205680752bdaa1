"""Clicks on charts. Streamlit's own selection does not see heatmap cells, or points on a line."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st

# The chart may mount after this does, and again whenever its figure changes.
_LISTENER = """
export default function ({ data, setTriggerValue }) {
  const send = ({ points: [point] }) => setTriggerValue("click", {
    trace: point.curveNumber, index: point.pointNumber, x: point.x, custom: point.customdata ?? null,
  });
  let plot;
  const listen = () => {
    const found = document.querySelector(`.st-key-${data} .js-plotly-plot`);
    if (found?.on && !(found._ev?.listeners("plotly_click") ?? []).includes(send)) {
      (plot = found).on("plotly_click", send);
    }
  };
  const timer = setInterval(listen, 100);
  return () => { clearInterval(timer); plot?.removeListener?.("plotly_click", send); };
}"""


@dataclass(frozen=True)
class Click:
    trace: int
    index: Any
    """The point's place in its trace. In a heatmap, its row and column."""
    x: Any
    custom: Any


def listen(chart_key: str, on_click: Callable[[Click], None]) -> None:
    key = f"{chart_key}_clicks"

    def clicked() -> None:
        if found := st.session_state[key].get("click"):
            on_click(Click(**found))

    st.components.v2.component("chart_clicks", js=_LISTENER)(key=key, data=chart_key, on_click_change=clicked)
