"""Small networks to edit, dispatched under each treatment of losses."""

import pandas as pd
import streamlit as st

from nem_core.charts.dispatch import lab_figure, offer_stack
from nem_core.charts.style import PRICE
from nem_core.dashboard import ui, url
from nem_core.rules.dispatch.network import Network, lab_cases, lab_tables, network_from_tables
from nem_core.rules.dispatch.treatments import Dispatched, Treatment, dispatch_network
from nem_core.studies.dispatch.networks import link_residues
from nem_core.studies.dispatch.replay import violations
from nem_core.wording import dollars, listed, slug

_MODELS = {Treatment.FULL_NETWORK: "full network", Treatment.REGIONAL: "regional model"}


def cost_sentence(regional: Dispatched, full: Dispatched) -> str:
    if regional.result.violations_mw or full.result.violations_mw:
        return "The regional model or the full network cannot meet every limit, so their costs do not compare."
    extra = round(regional.cost_per_hour - full.cost_per_hour, 2)
    if not extra:
        return "The regional model costs the same as the full network."
    more = "more" if extra > 0 else "less"
    return f"The regional model costs {dollars(abs(extra))} an hour {more} than the full network."


def draw_cases() -> None:
    cases = {slug(name): name for name in lab_cases()}
    treatments = {treatment.name.lower(): treatment for treatment in Treatment}
    with st.container(horizontal=True):
        case = cases[url.select("Case", "case", list(cases), show=cases.__getitem__, width=380)]
        treatment = treatments[url.buttons("Losses", "treatment", treatments)]
    results = st.container()
    ui.heading("Edit the case")
    tables = lab_tables(case)
    for column, name in zip([*st.columns(2), st.container()], ("nodes", "generators", "lines"), strict=True):
        with column:
            tables[name] = ui.editor(name, tables[name], case)
    with results, ui.plain_errors():
        network = network_from_tables(**tables)
        runs = {treatment: dispatch_network(network, treatment) for treatment in Treatment}
        is_edited = not all(rows.equals(lab_tables(case)[name]) for name, rows in tables.items())
        costs = cost_sentence(runs[Treatment.REGIONAL], runs[Treatment.FULL_NETWORK])
        ui.say(costs if is_edited else f"{lab_cases()[case]} {costs}")
        _draw_network(network, runs[treatment], tables["generators"])
        _draw_residues(network, runs)
        _draw_tables(runs, runs[treatment])


def _draw_network(network: Network, chosen: Dispatched, generators: pd.DataFrame) -> None:
    if broken := violations(chosen.result):
        st.warning(ui.literal(f"Not every limit can be met, so prices include penalties: {broken}."))
    offers = generators.merge(chosen.result.unit_table().rename(columns={"unit": "generator"}), on="generator")
    prices = pd.Series(chosen.node_prices, name="price").rename_axis("node").to_frame()
    left, right = st.columns([3, 2])
    with left:
        ui.chart("network", lab_figure(network, chosen), prices)
    with right:
        ui.chart("offer-stack", offer_stack(offers), offers)


def _draw_residues(network: Network, runs: dict[Treatment, Dispatched]) -> None:
    rows = link_residues(network, {name: runs[name] for name in (Treatment.FULL_NETWORK, Treatment.REGIONAL)})
    against = rows[(rows["exporter_price"] > rows["importer_price"] + 0.005) & (rows["flow_mw"] > 0.01)]
    for link, own in against.groupby("link"):
        amounts = [
            f"{dollars(row['residue_per_hour'], 0)} an hour in the {_MODELS[row['model']]}"
            for row in own.to_dict("records")
        ]
        ui.say(f"{link} flows against the price, with a residue of {listed(amounts)}.")
    if len(rows):
        ui.table("link-residues", rows.sort_values("link", kind="stable"))


def _draw_tables(runs: dict[Treatment, Dispatched], chosen: Dispatched) -> None:
    compared = {
        treatment.value: {"Cost, $/h": run.cost_per_hour}
        | {f"{name} output, MW": mw for name, mw in run.result.targets_mw.items()}
        | {f"Price at {node}, {PRICE}": price for node, price in run.node_prices.items()}
        for treatment, run in runs.items()
    }
    ui.table("loss-treatments", pd.DataFrame(compared).rename_axis("result").reset_index())
    if len(binding := chosen.result.constraint_table()):
        left, right = st.columns(2)
        with left:
            ui.table("binding", binding)
        with right:
            ui.table("local-prices", chosen.result.unit_table().rename(columns={"unit": "generator"}))
