"""The review that would follow a trigger: its notices, and the prices that a rejection replaces."""

import pandas as pd
import streamlit as st

from nem_core.dashboard import ui, url
from nem_core.dashboard.view import View
from nem_core.market import DAY, FIVE_MINUTE_SETTLEMENT, INTERVAL, Span
from nem_core.rules.review import REVIEW_INTERVALS, Decision, Screening, conduct, not_firm
from nem_core.studies.review import ReviewInputs
from nem_core.studies.review.rejections import prices_by_market, real_revisions, revision_runs, what_if_rejected
from nem_core.studies.review.words import DECISIONS, REVISIONS, cost_sentence, notices
from nem_core.wording import moment


def draw(view: View, inputs: ReviewInputs, screening: Screening, at: pd.Timestamp) -> None:
    ui.heading(f"What if AEMO reviewed {moment(at)}?")
    left, right = st.columns(2)
    with left:
        choices = {decision.name: label for decision, label in DECISIONS.items()}
        decision = Decision[url.buttons("AEMO's decision", "decision", choices, "REJECTED")]
    with right:
        minutes = url.slider("Made after, minutes", "after", 5, 30, 15, 5, disabled=decision is Decision.NONE)
    published = view.over(Span(at, at).widened(DAY, REVIEW_INTERVALS * INTERVAL)).get(prices_by_market)
    held = conduct(at, decision, minutes // 5, published, inputs.times[not_firm(inputs.times, screening.triggered)])
    ui.aside("Simulated: these notices and prices follow from the choices above, and are not AEMO's.")
    st.markdown(
        "\n".join(f"- **{time:%H:%M}** {ui.literal(notice)}" for time, notice in notices(held, decision).items())
    )
    if decision is Decision.REJECTED:
        _draw_prices("replaced-prices", what_if_rejected(view.store, held, published))
    else:
        ui.say("No price changes.")


def draw_real(view: View) -> None:
    rows = view.get(real_revisions)
    if rows.empty:
        return ui.say(
            "None is seen in this range. Seeing one takes DISPATCH_PRICE_REVISION, "
            "or both a DispatchIS report and its revised price. Fetching dates brings them."
        )
    reasons = revision_runs(rows)
    spans = {url.as_text(span.first): span for span in reasons}
    key = url.select("Revision", "rejection", list(spans), show=lambda at: f"From {moment(spans[at].first)}", width=300)
    ui.say(REVISIONS[reasons[spans[key]]])
    return _draw_prices("real-rejection", rows[spans[key].holds(rows["interval_end"])])


def _draw_prices(name: str, rows: pd.DataFrame) -> None:
    ui.say(cost_sentence(rows))
    if rows["interval_end"].min() <= FIVE_MINUTE_SETTLEMENT:
        ui.aside("Costs are at five-minute prices, though before October 2021 energy settled on half-hourly means.")
    ui.table(name, rows)
