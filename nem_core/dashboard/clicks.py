"""Clicks and drags on charts. Streamlit's own selection does not see heatmap cells, or points on a line."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st

from nem_core.market import INTERVAL, Span, parse_time

# The chart may mount after this does, and again whenever its figure changes.
_LISTENER = """
export default function ({ data, setTriggerValue }) {
  const handlers = {
    plotly_click: ({ points: [point] }) => setTriggerValue("click", {
      trace: point.curveNumber, index: point.pointNumber, x: point.x, custom: point.customdata ?? null,
    }),
  };
  if (data.zooms) handlers.plotly_relayout = (change) => {
    const ends = [change["xaxis.range[0]"], change["xaxis.range[1]"]];
    if (change["xaxis.autorange"]) setTriggerValue("zoom", { ends: null });
    else if (ends.some(Boolean) && plot.layout.xaxis.type === "date") {
      setTriggerValue("zoom", { ends: plot.layout.xaxis.range });
    }
  };
  let plot;
  const listen = () => {
    const found = document.querySelector(`.st-key-${data.chart} .js-plotly-plot`);
    for (const [event, handler] of Object.entries(handlers)) {
      if (found?.on && !(found._ev?.listeners(event) ?? []).includes(handler)) (plot = found).on(event, handler);
    }
  };
  const timer = setInterval(listen, 100);
  return () => {
    clearInterval(timer);
    for (const [event, handler] of Object.entries(handlers)) plot?.removeListener?.(event, handler);
  };
}"""


@dataclass(frozen=True)
class Click:
    trace: int
    index: Any
    """The point's place in its trace. In a heatmap, its row and column."""
    x: Any
    custom: Any


OnZoom = Callable[[Span | None], None]
"""Takes the stretch of a time axis that was dragged across, or None for the whole."""


def listen(chart_key: str, on_click: Callable[[Click], None], on_zoom: OnZoom | None = None) -> None:
    key = f"{chart_key}_clicks"

    def clicked() -> None:
        if found := st.session_state[key].get("click"):
            on_click(Click(**found))

    def zoomed() -> None:
        if on_zoom and (found := st.session_state[key].get("zoom")):
            ends = sorted(parse_time(end).round(INTERVAL) for end in found["ends"] or ())
            on_zoom(Span(*ends) if ends else None)

    listener = st.components.v2.component("chart_clicks", js=_LISTENER)
    data = {"chart": chart_key, "zooms": on_zoom is not None}
    listener(key=key, data=data, on_click_change=clicked, on_zoom_change=zoomed)
