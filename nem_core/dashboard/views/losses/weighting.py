"""From half-hourly loss factors to the one, or two, that serve for a year."""

import pandas as pd
import streamlit as st

from nem_core.charts.losses import histogram_figure
from nem_core.dashboard import ui, url
from nem_core.ingest.series import read_factor_series
from nem_core.rules.dispatch.network import lab_cases, lab_title
from nem_core.rules.losses import generators
from nem_core.studies.dispatch.networks import lab_factors, nodes_in_use
from nem_core.studies.losses import examples, words
from nem_core.wording import slug

_SOURCES = {"lab": "A dispatch lab case", "upload": "Your own series"}


def draw() -> None:
    opening = st.container()
    controls, results = st.columns([1, 3])
    with results, ui.plain_errors():
        with controls:
            is_upload = url.select("Series", "series", list(_SOURCES), show=_SOURCES.__getitem__) == "upload"
            with opening:
                (ui.aside if is_upload else ui.worked_example)(words.PURPOSES["weighting"])
            rows = _uploaded() if is_upload else _simulated()
        if rows is None:
            return ui.say("Upload a CSV of half hours, with columns MLF and MW. Consumption is negative.")
        found = generators.volume_weighted_mlf(rows["mlf"], rows["output_mw"])
        both = {"Generating": found.generating, "Consuming": found.consuming}
        marks = both if found.is_tidal else {"Weighted": found.single}
        ui.say(words.weighting_sentence(rows["mlf"], found, is_simulated=not is_upload))
        ui.chart("mlf-histogram", histogram_figure(examples.histogram(rows["mlf"]), marks), rows)
    return None


def _uploaded() -> pd.DataFrame | None:
    file = st.file_uploader("Half-hourly MLF and MW", type=["csv", "txt"])
    return None if file is None else read_factor_series(file.name, file.getvalue())


def _simulated() -> pd.DataFrame:
    cases = {slug(name): name for name in lab_cases()}
    case = cases[url.select("Case", "case", list(cases), "a-2-one-region", lambda key: lab_title(cases[key]))]
    ui.aside("A day of demand, without line limits. The MLF is the node's price over the reference node's.")
    return lab_factors(case, url.select("Node", "node", nodes_in_use(case)))
