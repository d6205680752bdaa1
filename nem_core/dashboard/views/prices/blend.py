"""The offers behind one price, as bars, with every row folded away below."""

import streamlit as st

from nem_core.charts.blend import blend_figure
from nem_core.dashboard import ui
from nem_core.studies.prices.blend import Blend, in_table


def draw_blend(blend: Blend) -> None:
    rows = in_table(blend)
    ui.chart("blend", blend_figure(blend), rows)
    with st.expander("Every offer that moves"):
        ui.table("moves", rows, blank="–")
