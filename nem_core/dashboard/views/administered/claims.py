"""Who could claim, and the links' residues."""

import pandas as pd
import streamlit as st

from nem_core.administered.history import History
from nem_core.administered.whatif import Outcome
from nem_core.charts import series
from nem_core.dashboard import ui, url
from nem_core.dashboard.view import View
from nem_core.studies.administered import compensation, residues


def draw_claims(view: View, history: History, outcome: Outcome) -> None:
    links = residues.link_totals(history, outcome)
    lead = st.container()
    with st.expander("Direct costs by fuel (assumed, and yours to edit)"):
        defaults = pd.DataFrame(compensation.default_direct_costs().items(), columns=["fuel", "direct_cost"])
        costs = tuple(ui.editor("direct-costs", defaults, fixed=True).itertuples(index=False, name=None))
    found = view.get(compensation.exposures, outcome.scenario, costs)
    claims = found.rows
    by_party = claims.groupby(["design", "party"])["exposure"].sum(min_count=1)
    totals = by_party.unstack(fill_value=0).reindex(list(compensation.DESIGNS), fill_value=0)
    with lead:
        ui.say(compensation.headline(claims, outcome.scenario.scaling))
        if len(claims):
            ui.chart("designs", series.bars(totals, "Design", "Exposure, $", 0), totals)
        ui.notes(found.notes)
    if len(claims):
        design = url.buttons("Design", "design", {design: design.capitalize() for design in compensation.DESIGNS})
        own = claims[claims["design"] == design].drop(columns="design")
        left, right = st.columns([2, 3])
        with left:
            ui.table(
                "claims-by-region", own.groupby(["region", "capped"], as_index=False)[["exposure"]].sum(skipna=False)
            )
        with right:
            ui.table("claims", own)
    ui.heading("Settlement residues, before and after administered pricing")
    if len(links):
        ui.table("residues", links)
    else:
        ui.lacks(view, "administered", "A residue", "DISPATCHINTERCONNECTORRES", "DISPATCHPRICE")
