"""Files from NEMWEB."""

import streamlit as st

from nem_core.dashboard import ui, url
from nem_core.dashboard.fetching import Request, draw_plan
from nem_core.ingest.nemweb.catalogue import FIRST_MONTH
from nem_core.ingest.nemweb.needs import BASICS, Need
from nem_core.ingest.nemweb.plan import EVENT_NEEDS, EVENTS
from nem_core.market import DAY, market_now


def draw_fetch() -> None:
    ui.heading("Fetch from NEMWEB")
    titles = {"dates": "Dates of your choice"} | {key: event.title for key, event in EVENTS.items()}
    event = EVENTS.get(url.select("What", "event", list(titles), show=titles.__getitem__))
    today = market_now().date()
    first, last = (event.first, event.last) if event else (today - DAY, today - DAY)
    with ui.row("top"):
        first, last = (
            st.date_input(label, day, FIRST_MONTH.date(), today, format="YYYY-MM-DD")
            for label, day in (("First day", first), ("Last day", last))
        )
    extras = [need for need in Need if need not in BASICS]
    usual = [need for need in extras if event and need in EVENT_NEEDS - {Need.OFFERS} | {Need.EQUATIONS}]
    chosen = st.pills("Also", extras, selection_mode="multi", default=usual, format_func=str.capitalize)
    if event:
        ui.aside(
            "Offers can be gigabytes, so they are left out unless you choose them. Mis-pricing needs the equations."
        )
    draw_plan("dates", st.button("Show the size"), Request(first, last, BASICS | set(chosen), event is not None))
