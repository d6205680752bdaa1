"""AEMO's automated price review, run over the loaded data beside AEMO's own flags."""

import streamlit as st

from nem_core.dashboard import ui, url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.shell import run_page
from nem_core.dashboard.view import View
from nem_core.dashboard.views.review import calls, decision, triggers
from nem_core.market import parse_time
from nem_core.studies.review import closest_calls, review_inputs, screened_rows
from nem_core.studies.review.words import CHOOSE_ANOTHER, PURPOSES, headline, notes

VIEWS = {
    "triggers": "Triggers",
    "misses": "Near misses",
    "interval": "One interval",
    "decision": "If rejected",
    "replaced": "Replaced by AEMO",
}


def _linked_view(view: View) -> str | None:
    """A link that names no view opens the one that its other parameters are for."""
    if "rejection" in st.query_params:
        return "replaced"
    if "decision" in st.query_params or "after" in st.query_params:
        return "decision"
    at = url.read("at", parse_time, None)
    return "interval" if at and view.span.first <= at <= view.span.last else None


def draw(view: View) -> None:
    inputs = view.get(review_inputs)
    if not view.span.holds(inputs.times).any():
        return lacks(view, "review", "The review", "DISPATCHPRICE", "DISPATCHINTERCONNECTORRES")
    chosen = url.tabs(VIEWS, _linked_view(view))
    ui.aside(f"{PURPOSES[chosen]} {CHOOSE_ANOTHER}" if chosen in ("interval", "decision") else PURPOSES[chosen])
    if chosen == "replaced":
        return decision.draw_real(view)
    above_the_sliders = st.container()
    thresholds = triggers.choose_thresholds()
    screening = inputs.screen(thresholds)
    if chosen in ("triggers", "misses"):
        with above_the_sliders:
            ui.say(headline(inputs, screening))
    if chosen == "triggers":
        triggers.draw(inputs, screening)
    elif (closest := screened_rows(inputs, screening, closest_calls(screening))).empty:
        ui.say("No interval that could be tested was a trigger, or came near to one.")
    elif chosen == "misses":
        calls.draw_misses(closest)
    elif chosen == "interval":
        calls.draw_tests(inputs, screening, thresholds, calls.chosen_call(inputs, closest))
    else:
        decision.draw(view, inputs, screening, calls.chosen_call(inputs, closest)["interval_end"])
    return ui.notes(notes(inputs))


run_page("review", draw)
