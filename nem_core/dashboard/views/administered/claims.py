"""Who could claim, and the links' residues."""

import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.dashboard import ui, url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.view import View
from nem_core.dashboard.views.administered import settings
from nem_core.market import ENERGY
from nem_core.rules.administered.whatif import what_if
from nem_core.studies.administered import compensation, residues
from nem_core.studies.administered.history import Loaded
from nem_core.studies.administered.link_claims import Party
from nem_core.studies.administered.words import claims as words
from nem_core.studies.administered.words.caveats import price_caveats, residue_caveats
from nem_core.studies.administered.words.headlines import BIDS_ARE_FIXED

_PARTY_WORDS = {Party.MARKET_LINK.value: "market link"}  # the report keeps its released value


def draw(view: View, loaded: Loaded) -> None:
    history = loaded.history
    outcome, lead = what_if(history, settings.choose_scenario(history)), st.container()
    with st.expander("Direct costs by fuel (assumed, and yours to edit)"):
        defaults = pd.DataFrame(compensation.default_direct_costs().items(), columns=["fuel", "direct_cost"])
        edited = ui.editor("direct-costs", defaults, fixed=True)
    costs = tuple(edited.dropna().itertuples(index=False, name=None))
    found = view.get(compensation.exposures, outcome.scenario, costs)
    with lead:
        ui.say(words.claims_sentence(found.rows, outcome.scenario.scaling))
        settings.warn_of_unknown_periods(history, {ENERGY: outcome})
        if len(found.rows):
            _draw_designs(found)
        ui.notes([words.EXPOSURE_MEANS, *words.claim_notes(found)])
        if tables := words.tables_lacking(found.gaps):
            lacks(view, "administered", "A unit's claim", *tables)
    if len(found.rows):
        _draw_claims(found.rows)
    ui.heading("Settlement residues, before and after administered pricing")
    if len(links := residues.link_totals(history, outcome)):
        ui.table("residues", links)
    else:
        lacks(view, "administered", "A residue", "DISPATCHINTERCONNECTORRES", "DISPATCHPRICE")
    ui.notes([BIDS_ARE_FIXED, *price_caveats(loaded, outcome), *residue_caveats(history)])


def _draw_designs(found: compensation.Exposures) -> None:
    totals = compensation.exposure_by_party(found.rows).rename(columns=_PARTY_WORDS)
    ui.chart("designs", series.bars(totals, "How claims are paid", "Exposure, $", decimals=0), totals, unit="$")
    if len(found.payers.columns):
        ui.heading("Whose customers would pay, in $")
        payers = found.payers.round().astype(int).rename_axis(index="design", columns=None).reset_index()
        ui.table("payers", payers, unit="$")
        ui.aside(words.recovery_sentence(found.rows))


def _draw_claims(claims: pd.DataFrame) -> None:
    with ui.row("top"):
        designs = {own.value: own.capitalize() for own in compensation.Design}
        design = url.buttons("How claims are paid", "design", designs)
        market = url.select("Market", "market", ["All", *claims["market"].dropna().unique()], width=180)
    own = claims[claims["design"] == design].drop(columns="design")
    if market != "All":
        own = own[own["market"].isna() | (own["market"] == market)]
    left, right = st.columns([2, 5])
    with left:
        ui.table("claims-by-region", compensation.exposure_by_region(own))
    with right:
        ui.table("claims", own.replace({"party": _PARTY_WORDS}))
