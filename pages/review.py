"""AEMO's automated price review, run over the loaded data beside AEMO's own flags."""

import streamlit as st

from nem_core.dashboard import ui
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.shell import run_page
from nem_core.dashboard.view import View
from nem_core.dashboard.views.review import calls, decision, triggers
from nem_core.studies.review import closest_calls, review_inputs, screened_rows
from nem_core.studies.review.words import headline, notes


def draw(view: View) -> None:
    inputs = view.get(review_inputs)
    if not view.span.holds(inputs.times).any():
        lacks(view, "review", "The review", "DISPATCHPRICE", "DISPATCHINTERCONNECTORRES")
        return
    above_the_sliders = st.container()
    thresholds = triggers.choose_thresholds()
    screening = inputs.screen(thresholds)
    with above_the_sliders:
        ui.say(headline(inputs, screening))
    triggers.draw(inputs, screening)
    closest = screened_rows(inputs, screening, closest_calls(screening))
    if len(closest):
        at = calls.draw(inputs, screening, thresholds, closest)
        decision.draw(view, inputs, screening, at)
    decision.draw_real(view)
    ui.notes(notes(inputs))


run_page("review", draw)
