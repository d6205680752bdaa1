"""The filters that the heatmap and the leagues share."""

import pandas as pd
import streamlit as st

from nem_core.dashboard import ui, url
from nem_core.studies.mispricing.local_prices import Filters

NOTHING_LEFT = "No unit was mis-priced under these filters. Loosen them."
_NETWORKS = {"all": "All", "normal": "System normal", "outage": "Outage"}
_SIGNS = {"both": "Both", "off": "Constrained off", "on": "Constrained on"}
_PARAMETERS = ("region", "unit_type", "fuel", "network", "sign")


def choose_filters(league: pd.DataFrame) -> Filters:
    """For a row of controls. Those that are on are named beside the button, since it hides them."""

    def among(label: str, column: str) -> tuple[str, ...]:
        return url.multiselect(label, column, sorted(league[column].unique()), placeholder="All")

    with st.popover("Filters", icon=":material/filter_list:"):
        regions = among("Region", "region")
        unit_types = among("Unit type", "unit_type")
        fuels = among("Fuel", "fuel")
        network = url.buttons("Network", "network", _NETWORKS)
        sign = url.buttons("Sign", "sign", _SIGNS)
    chosen = [*regions, *unit_types, *fuels]
    if network != "all":
        chosen.append(_NETWORKS[network])
    if sign != "both":
        chosen.append(_SIGNS[sign])
    if chosen:
        st.button(
            ui.literal(f"Only {', '.join(chosen)}"),
            icon=":material/close:",
            type="primary",
            help="Clear the filters",
            on_click=url.write,
            kwargs=dict.fromkeys(_PARAMETERS),
        )
    return Filters(
        regions, unit_types, fuels, {"normal": 1, "outage": 2}.get(network), {"off": True, "on": False}.get(sign)
    )
