"""Small networks to edit, dispatched under each treatment of losses."""

import pandas as pd
import streamlit as st

from nem_core.charts.dispatch import lab_figure
from nem_core.charts.prices import stack_figure
from nem_core.column_units import BY_ROW
from nem_core.dashboard import ui, url
from nem_core.rules.dispatch.network import Network, lab_cases, lab_tables, lab_title, network_from_tables
from nem_core.rules.dispatch.treatments import Dispatched, Treatment, dispatch_network
from nem_core.studies.dispatch import words
from nem_core.studies.dispatch.networks import against_the_price, compared_treatments, link_residues, merit_order
from nem_core.wording import slug


def draw_cases() -> None:
    ui.worked_example("See how losses and a full line set dispatch and prices, on a small network that you can edit.")
    cases = {slug(name): name for name in lab_cases()}
    treatments = {treatment.name.lower(): treatment for treatment in Treatment}
    with ui.row("top"):
        case = cases[url.select("Example", "case", list(cases), show=lambda key: lab_title(cases[key]), width=380)]
        treatment = treatments[url.buttons("Loss model", "treatment", treatments)]
    results = st.container()
    ui.heading("Edit the example")
    tables = lab_tables(case)
    for column, name in zip([*st.columns(2), st.container()], ("nodes", "generators", "lines"), strict=True):
        with column:
            tables[name] = ui.editor(name, tables[name], case)
    with results, ui.plain_errors():
        network = network_from_tables(**tables)
        runs = {treatment: dispatch_network(network, treatment) for treatment in Treatment}
        is_edited = not all(rows.equals(lab_tables(case)[name]) for name, rows in tables.items())
        costs = words.cost_sentence(runs[Treatment.REGIONAL], runs[Treatment.FULL_NETWORK])
        ui.say(costs if is_edited else f"{lab_cases()[case]} {costs}")
        _draw_network(network, runs[treatment])
        _draw_residues(network, runs)
        _draw_tables(runs, runs[treatment])


def _draw_network(network: Network, chosen: Dispatched) -> None:
    if chosen.result.violations_mw:
        st.warning(ui.literal(words.violations(chosen.result)))
    offers = merit_order(network, chosen)
    prices = pd.Series(chosen.node_prices, name="price").rename_axis("node").to_frame()
    left, right = st.columns([3, 2])
    with left:
        ui.chart("network", lab_figure(network, chosen), prices)
    with right:
        ui.chart("offer-stack", stack_figure(offers), offers)


def _draw_residues(network: Network, runs: dict[Treatment, Dispatched]) -> None:
    rows = link_residues(network, {name: runs[name] for name in (Treatment.FULL_NETWORK, Treatment.REGIONAL)})
    for sentence in words.against_the_price(against_the_price(rows)):
        ui.say(sentence)
    if len(rows):
        ui.table("link-residues", rows.sort_values("link", kind="stable"))


def _draw_tables(runs: dict[Treatment, Dispatched], chosen: Dispatched) -> None:
    ui.table("loss-treatments", compared_treatments(runs), unit=BY_ROW)
    if len(binding := chosen.result.constraint_table()):
        left, right = st.columns(2)
        with left:
            ui.table("binding", binding)
        with right:
            ui.table("local-prices", chosen.result.unit_table().rename(columns={"unit": "generator"}))
            ui.aside(words.MPA)
