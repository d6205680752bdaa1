"""A card for each finding that is known, leading to the page that explains it."""

import streamlit as st

from nem_core.dashboard import navigation, ui
from nem_core.dashboard.view import View
from nem_core.studies.overview.findings import Finding, findings

_IN_A_ROW = 3


def draw(view: View) -> None:
    known = [found for found in view.get(findings) if isinstance(found, Finding)]
    if known:
        ui.heading("Findings")
    for start in range(0, len(known), _IN_A_ROW):
        for column, finding in zip(st.columns(_IN_A_ROW), known[start:], strict=False):
            with column, st.container(border=True, height="stretch", gap="xsmall"):
                _draw_card(finding)


def _draw_card(finding: Finding) -> None:
    ui.aside(finding.title)
    st.markdown(f"##### {ui.literal(finding.figure)}", anchors=False)
    ui.say(finding.sentence)
    scenario = navigation.NO_WHAT_IF if finding.page == "administered" else {}
    label = f"Open {navigation.PAGES[finding.page][0].lower()}"
    navigation.link(finding.page, label, **scenario, **finding.parameters)
