"""Price events: the range's list, and the evidence around one of them."""

from nem_core.dashboard import ui
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.shell import run_page
from nem_core.dashboard.view import View
from nem_core.dashboard.views.events import listing, supply
from nem_core.store import regions
from nem_core.studies.events.listing import list_events
from nem_core.studies.events.words.listing import listing_notes, no_events, title


def draw(view: View) -> None:
    if not view.get(regions.count_priced_intervals):
        return lacks(view, "events", "Finding events", "DISPATCHPRICE")
    level = listing.choose_level()
    events = view.get(list_events, level)
    if events.empty:
        return ui.say(no_events(view.get(regions.price_grid), level))
    event = listing.chosen_event(events, level)
    listing.draw(events, level)
    ui.heading(title(event))
    supply.draw(view, event)
    return ui.notes(listing_notes(events, view.span))


run_page("events", draw)
