"""Generators' loss factors."""

import pandas as pd
import streamlit as st

from nem_core.dashboard import ui
from nem_core.losses import generators


def draw_mlf() -> None:
    lead = st.container()
    ui.aside(
        "Illustrative figures for a pumped hydro station. Edit them, or paste a series from a spreadsheet. "
        "Consumption is negative."
    )
    example = pd.DataFrame({"mlf": [0.95, 0.96, 0.99, 1.03, 1.04], "output_mw": [240.0, 180, 20, -200, -220]})
    rows = ui.editor("mlf-series", example).dropna(how="all")
    with lead, ui.plain_errors():
        ui.say(_sentence(generators.volume_weighted_mlf(rows["mlf"], rows["output_mw"])))


def _sentence(found: generators.WeightedMlf) -> str:
    balance = f"Net energy is {found.net_energy_balance:.0%} of the larger direction, so"
    if not found.is_tidal:
        return f"{balance} one volume-weighted factor serves: {found.single:.4f}."
    return (
        f"{balance} the flow is tidal (assumed below {generators.DUAL_FACTOR_BALANCE:.0%}), and needs dual factors: "
        f"{found.generating:.4f} for generating and {found.consuming:.4f} for consuming."
    )
