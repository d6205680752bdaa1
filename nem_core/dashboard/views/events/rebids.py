"""The rebids that moved MW across an event's level."""

import streamlit as st

from nem_core.charts.events import rebids_figure
from nem_core.dashboard import ui, url
from nem_core.dashboard.view import View
from nem_core.rules.events.spikes import Event
from nem_core.studies.events.rebids import Rebids, as_shown, by_interval, event_rebids
from nem_core.studies.events.words.rebids import rebid_notes, rebids_headline

_REASON_PX = 260  # leaves room for the station on a laptop


def draw(view: View, event: Event) -> Rebids:
    """It returns what it listed, since any of those rebids can be undone."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        ui.heading("Rebids")
        every_region = url.toggle("All regions", "all_regions", False)
    found = view.whole(event_rebids, event, every_region)
    ui.say(rebids_headline(found, event))
    if len(found.rows):
        moved = by_interval(found, event.window)
        ui.chart("rebids-moved", rebids_figure(event, moved), moved)
        ui.table("rebids", as_shown(found), blank="", most_rows=8, meaning_px=_REASON_PX)
    ui.notes(rebid_notes(found))
    return found
