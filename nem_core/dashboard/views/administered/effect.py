"""What a scenario does to costs, claims and prices, and how it compares with a pinned one."""

import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.dashboard import ui
from nem_core.dashboard.view import View
from nem_core.dashboard.views.administered import settings
from nem_core.rules.administered.scenario import AS_IT_WAS
from nem_core.rules.administered.whatif import Outcome
from nem_core.studies.administered import compensation, prices
from nem_core.studies.administered.history import Loaded
from nem_core.studies.administered.words.claims import short_total
from nem_core.studies.administered.words.headlines import against_pin, scenario_in_words
from nem_core.wording import round_dollars

_FIGURES = {
    "Change in energy cost": "What regional demand pays for energy. Frequency control services (FCAS) are not counted.",
    "Intervals changed": "Those in which some region's energy price is different.",
    "Claims at offer price": "What could be claimed for being dispatched at a price below one's offer. See Claims.",
}
_MOST_OFFERS = 250_000  # about a second's work. More would hold up the slider's next move.
_NOT_WORKED_OUT = pd.DataFrame({"region": [None], "exposure": [float("nan")], "is_upper_bound": [False]})


def _claims(view: View, outcome: Outcome) -> pd.DataFrame:
    if view.get(compensation.offers_to_read, outcome.scenario) > _MOST_OFFERS:
        return _NOT_WORKED_OUT
    costs = tuple(compensation.default_direct_costs().items())
    rows = view.get(compensation.exposures, outcome.scenario, costs).rows
    return rows[rows["design"] == compensation.Design.AT_OFFER]


def draw_effect(view: View, loaded: Loaded, outcome: Outcome, pinned: Outcome | None) -> None:
    cost, changed = prices.overall_effect(loaded, outcome)
    claims = _claims(view, outcome)
    claimed = "See Claims" if claims is _NOT_WORKED_OUT else short_total(claims)
    figures = [round_dollars(cost), "unknown" if changed is None else f"{changed:,}", claimed]
    gaps: list[str | None] = [None] * len(figures)
    if pinned:
        cost_gap, intervals = prices.effect_against(loaded, outcome, pinned.priced.price)
        claims_gap = compensation.exposure_gap(claims, _claims(view, pinned))
        gaps = [against_pin(cost_gap), f"{intervals:,} differ from pinned", against_pin(claims_gap)]
    with st.container(gap="xxsmall" if pinned else "xsmall", key="effect"):
        ui.aside("Against no administered pricing" if outcome.scenario == AS_IT_WAS else "Against history")
        for (label, tip), figure, gap in zip(_FIGURES.items(), figures, gaps, strict=True):
            st.metric(label, figure, gap and ui.literal(gap), "off", help=tip, delta_arrow="off")
    with ui.row("top", gap="xsmall"):
        if pinned:
            st.button("Pin this", on_click=settings.pin, disabled=pinned.scenario == outcome.scenario)
            st.button("Unpin", on_click=settings.unpin)
        else:
            st.button("Pin to compare", icon=":material/push_pin:", on_click=settings.pin)


def draw_comparison(view: View, loaded: Loaded, outcome: Outcome, pinned: Outcome) -> None:
    ui.heading("Against the pinned scenario, by region")
    ui.say(f"Pinned: {scenario_in_words(pinned.scenario)}. Now: {scenario_in_words(outcome.scenario)}.")
    outcomes = {"Pinned": pinned, "Now": outcome}
    tables = {name: prices.effects(loaded, own, _claims(view, own)) for name, own in outcomes.items()}
    rows = pd.concat(tables, names=["scenario"]).reset_index().sort_values("region", kind="stable")
    costs = pd.DataFrame({name: table["cost_change"] / 1e6 for name, table in tables.items()})
    ui.chart("pinned-costs", series.bars(costs, "Region", "Energy cost less history's, $ million"), rows)
    ui.table("pinned", rows)
