"""A card for each thing that stands out, leading to the page that explains it."""

import streamlit as st

from nem_core.dashboard import navigation, ui
from nem_core.dashboard.view import View
from nem_core.studies.findings import FINDINGS


def draw(view: View) -> None:
    ui.heading("Findings")
    for column, find in zip([*st.columns(3, border=True), *st.columns(3, border=True)], FINDINGS, strict=True):
        finding = view.get(find)
        with column, st.container(gap="xsmall"):
            ui.aside(finding.title)
            st.markdown(f"##### {ui.literal(finding.headline)}", anchors=False)
            ui.say(finding.detail)
            navigation.link(finding.page, f"Open {navigation.PAGES[finding.page][0].lower()}", **finding.parameters)
