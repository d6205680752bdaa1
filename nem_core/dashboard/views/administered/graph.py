"""The region graph of one interval, with each price's sentence."""

import streamlit as st

from nem_core.administered.history import History
from nem_core.administered.whatif import Outcome
from nem_core.charts.administered import ripple_figure
from nem_core.dashboard import ui
from nem_core.studies.administered import ripple


def draw_graph(history: History, outcome: Outcome, at: int) -> None:
    regions = ripple.region_rows(history, outcome, at)
    links = ripple.link_rows(history, outcome, at)
    left, right = st.columns([3, 2])
    with left:
        ui.chart("region-graph", ripple_figure(regions, links), regions)
    with right, st.container(key="explanations"):
        for sentence in regions.sort_values("hops")["explanation"]:
            region, _, rest = sentence.partition(" ")
            st.markdown(f"**{ui.literal(region)}** {ui.literal(rest)}")
        ui.aside("Prices are in $/MWh. An arrow's loss factor is the MW received for each MW sent.")
    if len(links):
        ui.table("flows", links)
