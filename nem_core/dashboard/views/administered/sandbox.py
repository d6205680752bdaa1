"""The worked examples: one interval made from tables that the user edits."""

from dataclasses import replace

import streamlit as st

from nem_core.charts.administered import ripple_figure
from nem_core.dashboard import ui, url
from nem_core.dashboard.views.administered.ripple import draw_explanations
from nem_core.rules.administered.sandbox import sandboxes
from nem_core.rules.administered.scenario import Scenario
from nem_core.rules.administered.whatif import what_if
from nem_core.studies.administered import ripple
from nem_core.studies.administered.words.claims import sandbox_sentence
from nem_core.studies.administered.words.ripple import explained_regions
from nem_core.wording import sentence_case


def draw_sandbox() -> None:
    ui.worked_example("See how one region's cap passes to the regions that export to it, on figures that you can edit.")
    cases = {name.lower(): case for name, case in sandboxes().items()}
    left, middle, right = st.columns([2, 2, 1], vertical_alignment="center")
    with left:
        key = url.select("Example", "case", list(cases), show=lambda key: sentence_case(cases[key].title))
    case = cases[key]
    with middle:
        cap = url.slider("Administered cap", f"cap_{key}", 0, 2000, int(case.cap), 10, format="$%,d")
    with right:
        scaling = url.toggle("Scale neighbours", "scaling", True)
    ui.say(case.about)
    result = st.container()
    ui.heading("Edit the example")
    left, right = st.columns([1, 2])
    with left:
        case = replace(case, regions=ui.editor("regions", case.regions, key))
    with right:
        case = replace(case, links=ui.editor("links", case.links, key))
    with result, ui.plain_errors():
        history, scenario = case.history(), Scenario(cap, held=case.held, scaling=scaling)
        outcome = what_if(history, scenario)
        regions, links = explained_regions(history, outcome, 0), ripple.link_rows(history, outcome, 0)
        left, right = st.columns([3, 2])
        with left:
            residues = ripple.residues_by_hop(history, outcome, 0)
            ui.chart("region-graph", ripple_figure(regions, links, residues, {}), regions)
        with right:
            draw_explanations(regions)
        if len(links):
            ui.table("flows", links)
        if len(claims := case.claims_per_hour(scenario)):
            ui.say(sandbox_sentence(claims))
            ui.table("sandbox-claims", claims)
