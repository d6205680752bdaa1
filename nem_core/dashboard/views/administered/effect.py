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
from nem_core.wording import round_dollars


def _claims(view: View, outcome: Outcome) -> pd.DataFrame:
    costs = tuple(compensation.default_direct_costs().items())
    rows = view.get(compensation.exposures, outcome.scenario, costs).rows
    return rows[rows["design"] == compensation.AT_OFFER]


def draw_effect(view: View, loaded: Loaded, outcome: Outcome) -> None:
    against, reference = "history", what_if(loaded.history).priced.price
    if outcome.scenario == AS_IT_WAS:
        against, reference = "no administered pricing", outcome.price_before
    changed = (loaded.by_interval(outcome.priced.price - reference).abs() > 0).any(axis=1).sum()
    cost = prices.cost_change(loaded, outcome.priced.price, reference).sum(skipna=False)
    # With RRP alone, what a real period changed is not known, and so is not zero.
    is_hidden = outcome.scenario == AS_IT_WAS and loaded.may_be_capped[:, loaded.shown].any()
    with st.container(gap="xsmall", key="effect"):
        ui.aside(f"Against {against}")
        st.metric("Change in customers' cost", "unknown" if is_hidden else round_dollars(cost))
        st.metric("Intervals changed", "unknown" if is_hidden else f"{changed:,}")
        exposures = _claims(view, outcome)["exposure"]
        known = round_dollars(exposures.sum())
        if exposures.hasnans:
            known = f"≥ {known}" if exposures.sum() else "unknown"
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
        ui.say(f"Pinned: {settings.describe(pinned)}. Now: {settings.describe(outcome.scenario)}.")
        st.button("Unpin", on_click=settings.unpin)
    history, tables = what_if(loaded.history).priced.price, {}
    for name, own in (("Pinned", what_if(loaded.history, pinned)), ("Now", outcome)):
        tables[name], claims = prices.effects(loaded, own, history), _claims(view, own)
        by_region = claims.groupby("region")["exposure"].sum(skipna=False).reindex(tables[name].index, fill_value=0)
        tables[name]["exposure"] = by_region.mask(pd.Series(claims["region"].hasnans, by_region.index))
    rows = pd.concat(tables, names=["scenario"]).reset_index().sort_values("region", kind="stable")
    costs = pd.DataFrame({name: table["cost_change"] / 1e6 for name, table in tables.items()})
    ui.chart("pinned-costs", series.bars(costs, "Region", "Customers' cost less history's, $ million"), rows)
    ui.table("pinned", rows)
