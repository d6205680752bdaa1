"""Price events: the range's list, and the evidence around one of them."""

import streamlit as st

from nem_core.dashboard import ui
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.shell import run_page
from nem_core.dashboard.view import View
from nem_core.dashboard.views.events import evidence, listing, summary, undo
from nem_core.store import regions
from nem_core.studies.events.evidence import gather_evidence
from nem_core.studies.events.listing import list_events
from nem_core.studies.events.rebids import Basis
from nem_core.studies.events.words.listing import listing_notes, no_events


def draw(view: View) -> None:
    level = listing.choose_level()
    events = view.get(list_events, level)
    if events.empty:
        prices = view.get(regions.price_grid)
        if prices.empty:
            return lacks(view, "events", "Finding events in RRP", "DISPATCHPRICE")
        return ui.say(no_events(prices, level))
    event = listing.chosen_event(events, level)
    left, right = st.columns(2)
    with left:
        listing.draw(events, event)
    with right:
        found = view.whole(gather_evidence, event)
        summary.draw(view, found)
    evidence.draw_supply(found)
    evidence.draw_unused(found)
    evidence.draw_network(found)
    if found.rebids.basis is not Basis.NO_OFFERS:
        undo.draw(view, event, evidence.draw_rebids(view, event))
    if not found.foresight.is_empty:
        evidence.draw_forecasts(view, event)
    summary.offer_more(view, found)
    return ui.notes(listing_notes(events, view.span))


run_page("events", draw)
