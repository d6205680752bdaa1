"""An event's paragraph, its brief, and what would say more."""

import streamlit as st

from nem_core.dashboard import navigation, ui
from nem_core.dashboard.brief import brief_html
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.view import View
from nem_core.studies.events.evidence import Evidence, gaps
from nem_core.studies.events.words.listing import title
from nem_core.studies.events.words.paragraph import paragraph
from nem_core.wording import slug


def draw(view: View, evidence: Evidence) -> None:
    event = evidence.event
    with ui.row():
        st.markdown(f"#### {ui.literal(title(event))}", anchors=False)
        navigation.link("prices", "Who set it", region=event.region, at=event.at)
        st.download_button(
            "Brief",
            lambda: brief_html(view.store, event),
            ui.file_name(f"{slug(event.region)}-{event.at:%Y-%m-%d-%H%M}.html"),
            "text/html",
            key="brief",
            help="This event as one HTML file, to keep or print",
            on_click="ignore",
            icon=":material/download:",
        )
    with st.container(key="paragraph", gap="xsmall"):
        for block in paragraph(evidence):
            ui.say(block)


def offer_more(view: View, evidence: Evidence) -> None:
    if tables := [table for gap in gaps(evidence) for table in gap.value]:
        lacks(view.over(evidence.event.window), "events", "Saying more", *tables)
