"""What NEMscope is for, and the way to its three main pictures."""

import streamlit as st

from nem_core.dashboard import navigation, ui
from nem_core.studies.overview.words import PURPOSE

_PICTURES = {"prices": "Trace a price", "mispricing": "Map mis-pricing", "administered": "See a cap ripple"}


def draw() -> None:
    with ui.row(gap="xsmall"):
        st.markdown(ui.literal(PURPOSE), width="content")
        for page, label in _PICTURES.items():
            navigation.link(page, label)
