"""The region graph of one interval, and each price's sentence."""

import pandas as pd
import streamlit as st

from nem_core.charts.administered import ripple_figure
from nem_core.dashboard import ui


def draw_graph(regions: pd.DataFrame, links: pd.DataFrame) -> None:
    ui.chart("region-graph", ripple_figure(regions, links), regions)


def draw_explanations(regions: pd.DataFrame) -> None:
    with st.container(key="explanations", gap="xsmall"):
        for sentence in regions.sort_values("hops")["explanation"]:
            region, _, rest = sentence.partition(" ")
            st.markdown(f"**{ui.literal(region)}** {ui.literal(rest)}")
        ui.aside("Prices are in $/MWh. An arrow's loss factor is the MW received for each MW sent.")
