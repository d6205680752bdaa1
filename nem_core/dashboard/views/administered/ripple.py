"""The administered pricing page's region graph, and the two views of who could claim."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from nem_core.administered.history import History
from nem_core.administered.sandbox import sandboxes
from nem_core.administered.scenario import Scenario
from nem_core.administered.whatif import Outcome, what_if
from nem_core.charts import series
from nem_core.charts.administered import ripple_figure
from nem_core.dashboard import ui, url
from nem_core.dashboard.view import View
from nem_core.studies.administered import compensation, residues, ripple
from nem_core.wording import dollars


def draw_graph(history: History, outcome: Outcome, at: int) -> None:
    regions = ripple.region_rows(history, outcome, at)
    links = ripple.link_rows(history, outcome, at)
    left, right = st.columns([3, 2])
    with left:
        ui.chart("region-graph", ripple_figure(regions, links), regions)
    with right, st.container(key="explanations"):
        for sentence in regions.sort_values("hops")["explanation"]:
            region, _, rest = sentence.partition(" ")
            st.markdown(f"**{ui.literal(region)}** {ui.literal(rest)}")
        ui.aside("Prices are in $/MWh. An arrow's loss factor is the MW received for each MW sent.")
    if len(links):
        ui.table("flows", links)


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


def draw_sandbox() -> None:
    cases = {name.partition(":")[0].lower(): (name, case) for name, case in sandboxes().items()}
    left, middle, right = st.columns([2, 2, 1], vertical_alignment="center")
    with left:
        key = url.select("Case", "case", list(cases), show=lambda key: cases[key][0])
    case = cases[key][1]
    with middle:
        cap = url.slider("Administered cap", f"cap_{key}", 0, 2000, int(case.cap), 10, format="$%,d")
    with right:
        scaling = url.toggle("Scale neighbours", "scaling", True)
    ui.say(case.about)
    result = st.container()
    ui.heading("Edit the case")
    left, right = st.columns([1, 2])
    with left:
        case = replace(case, regions=ui.editor("regions", case.regions, key))
    with right:
        case = replace(case, links=ui.editor("links", case.links, key))
    with result, ui.plain_errors():
        history, scenario = case.history(), Scenario(cap, held=case.held, scaling=scaling)
        draw_graph(history, what_if(history, scenario), 0)
        if len(claims := case.claims_per_hour(scenario)):
            ui.say(
                f"Generators could claim up to {dollars(claims['claim_per_hour'].sum())} an hour, "
                "at their offer prices."
            )
            ui.table("sandbox-claims", claims)
