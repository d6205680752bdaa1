"""From half-hourly loss factors to the one, or two, that serve for a year."""

from functools import lru_cache

import pandas as pd
import streamlit as st

from nem_core.charts.losses import histogram_figure
from nem_core.dashboard import ui, url
from nem_core.ingest.series import read_factor_series
from nem_core.rules.dispatch.network import lab_cases, lab_tables, network_from_tables
from nem_core.rules.losses import generators
from nem_core.studies.dispatch.networks import half_hourly_factors
from nem_core.studies.losses.words import weighting_sentence
from nem_core.wording import count, slug

_SOURCES = {"lab": "The lab's full network", "upload": "Your own series"}


@lru_cache(maxsize=16)
def _from_the_lab(case: str, node: str) -> pd.DataFrame:
    return half_hourly_factors(network_from_tables(**lab_tables(case)), node)


def draw() -> None:
    controls, results = st.columns([1, 3])
    with results, ui.plain_errors():
        with controls:
            is_upload = url.select("Series", "series", list(_SOURCES), show=_SOURCES.__getitem__) == "upload"
            rows = _uploaded() if is_upload else _simulated()
        if rows is None:
            return ui.say("Upload a CSV of half hours, with columns MLF and MW. Consumption is negative.")
        found = generators.volume_weighted_mlf(rows["mlf"], rows["output_mw"])
        marks = (
            {"Generating": found.generating, "Consuming": found.consuming}
            if found.is_tidal
            else {"Weighted": found.single}
        )
        ui.say(
            f"{'Over' if is_upload else 'Simulated: over'} {count(len(rows), 'half hour')}, the MLF runs from "
            f"{rows['mlf'].min():.4f} to {rows['mlf'].max():.4f}. {weighting_sentence(found)}"
        )
        ui.chart("mlf-histogram", histogram_figure(rows["mlf"], marks), rows)
    return None


def _uploaded() -> pd.DataFrame | None:
    file = st.file_uploader("Half-hourly MLF and MW", type=["csv", "txt"])
    return None if file is None else read_factor_series(file.name, file.getvalue())


def _simulated() -> pd.DataFrame:
    cases = {slug(name): name for name in lab_cases()}
    case = cases[url.select("Case", "case", list(cases), "a-2-one-region", cases.__getitem__)]
    tables = lab_tables(case)
    nodes = tables["nodes"].sort_values("reference", kind="stable")
    used = nodes["node"][nodes["node"].isin(tables["generators"]["node"]) | (nodes["demand_mw"] > 0)]
    ui.aside("A day of demand, without line limits. The MLF is the node's price over the reference node's.")
    return _from_the_lab(case, url.select("Node", "node", list(used)))
