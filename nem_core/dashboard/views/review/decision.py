"""The review that would follow a trigger: its notices, and the prices that a rejection replaces."""

import pandas as pd
import streamlit as st

from nem_core.dashboard import ui, url
from nem_core.dashboard.view import View
from nem_core.market import DAY, INTERVAL, Span
from nem_core.review import REVIEW_INTERVALS, Decision, Screening, conduct, not_firm
from nem_core.studies.review import ReviewInputs, changed_prices, prices_by_market


def draw(view: View, inputs: ReviewInputs, screening: Screening, at: pd.Timestamp) -> None:
    ui.heading("What if this were rejected?")
    left, right = st.columns(2)
    with left:
        choices = {decision.name: decision.value for decision in Decision}
        decision = Decision[url.buttons("AEMO's decision", "decision", choices, "REJECTED")]
    with right:
        minutes = url.slider("Made after, minutes", "after", 5, 30, 15, 5, disabled=decision is Decision.NONE)
    published = view.over(Span(at, at).widened(DAY, REVIEW_INTERVALS * INTERVAL)).get(prices_by_market)
    held = conduct(at, decision, minutes // 5, published, inputs.times[not_firm(inputs.times, screening.triggered)])
    st.markdown("\n".join(f"- **{time:%H:%M}** {ui.literal(notice)}" for time, notice in held.notices.items()))
    changes = changed_prices(held, published)
    if len(changes):
        ui.table("replaced-prices", changes)
    else:
        ui.say("No price changes.")
