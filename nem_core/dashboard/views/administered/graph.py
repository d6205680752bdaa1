"""The region graph of one interval, and each price's sentence."""

from collections.abc import Mapping

import pandas as pd
import streamlit as st

from nem_core.charts.administered import ripple_figure
from nem_core.dashboard import ui


def draw_graph(
    regions: pd.DataFrame, links: pd.DataFrame, residues: pd.DataFrame, without_flows: Mapping[tuple[str, str], str]
) -> None:
    ui.chart("region-graph", ripple_figure(regions, links, residues, without_flows), regions)


def draw_explanations(regions: pd.DataFrame) -> None:
    with st.container(key="explanations", gap="xsmall"):
        for row in regions.sort_values("hops").to_dict("records"):
            st.markdown(f"**{ui.literal(row['region'])}** {ui.literal(row['explanation'])}")
        ui.aside(
            "Prices are in $/MWh. An arrow's loss factor is the MW received for each MW sent. Its residue is what the "
            "importing region pays for the flow, less what the exporting region is paid."
        )
