"""What a scenario does to costs, claims and prices, and how it compares with a pinned one."""

import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.dashboard import ui
from nem_core.dashboard.view import View
from nem_core.dashboard.views.administered import settings
from nem_core.rules.administered.scenario import AS_IT_WAS
from nem_core.rules.administered.whatif import Outcome, what_if
from nem_core.studies.administered import compensation, prices
from nem_core.studies.administered.history import Loaded
from nem_core.studies.administered.words.claims import short_total
from nem_core.studies.administered.words.headlines import scenario_in_words
from nem_core.wording import round_dollars


def _claims(view: View, outcome: Outcome) -> pd.DataFrame:
    costs = tuple(compensation.default_direct_costs().items())
    rows = view.get(compensation.exposures, outcome.scenario, costs).rows
    return rows[rows["design"] == compensation.Design.AT_OFFER]


def draw_effect(view: View, loaded: Loaded, outcome: Outcome) -> None:
    cost, changed = prices.overall_effect(loaded, outcome)
    with st.container(gap="xsmall", key="effect"):
        ui.aside("Against no administered pricing" if outcome.scenario == AS_IT_WAS else "Against history")
        st.metric(
            "Change in energy cost", round_dollars(cost), help="Of energy, on regional demand. FCAS is not counted."
        )
        st.metric("Intervals changed", "unknown" if changed is None else f"{changed:,}", help="In energy prices.")
        known = short_total(_claims(view, outcome))
        st.metric("Claims at offer price", known, help="An exposure, not an award. The Claims view has the parts.")
    st.button("Pin to compare", icon=":material/push_pin:", on_click=settings.pin)
    if "pinned" in st.query_params:
        ui.aside("The comparison is below.")


def draw_comparison(view: View, loaded: Loaded, outcome: Outcome) -> None:
    pinned = settings.pinned_scenario(loaded.history)
    if pinned is None:
        return
    ui.heading("Against the pinned scenario")
    with st.container(horizontal=True, vertical_alignment="center"):
        ui.say(f"Pinned: {scenario_in_words(pinned)}. Now: {scenario_in_words(outcome.scenario)}.")
        st.button("Unpin", on_click=settings.unpin)
    outcomes = {"Pinned": what_if(loaded.history, pinned), "Now": outcome}
    tables = {name: prices.effects(loaded, own, _claims(view, own)) for name, own in outcomes.items()}
    rows = pd.concat(tables, names=["scenario"]).reset_index().sort_values("region", kind="stable")
    costs = pd.DataFrame({name: table["cost_change"] / 1e6 for name, table in tables.items()})
    ui.chart("pinned-costs", series.bars(costs, "Region", "Energy cost less history's, $ million"), rows)
    ui.table("pinned", rows)
