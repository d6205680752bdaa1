"""The region graph of one interval, and each price's sentence."""

import pandas as pd
import streamlit as st

from nem_core.charts.administered import ripple_figure
from nem_core.dashboard import ui


def draw_graph(regions: pd.DataFrame, links: pd.DataFrame) -> None:
    ui.chart("region-graph", ripple_figure(regions, links), regions)


def draw_explanations(regions: pd.DataFrame) -> None:
    with st.container(key="explanations", gap="xsmall"):
        for row in regions.sort_values("hops").to_dict("records"):
            st.markdown(f"**{ui.literal(row['region'])}** {ui.literal(row['explanation'])}")
        ui.aside("Prices are in $/MWh. An arrow's loss factor is the MW received for each MW sent.")
