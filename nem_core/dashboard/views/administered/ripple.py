"""The ripple, an interval at a time, between the sliders and their effect."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from nem_core.charts.administered import ripple_figure, strip_figure
from nem_core.dashboard import navigation, ui, url
from nem_core.dashboard.view import View
from nem_core.dashboard.views.administered import effect, settings
from nem_core.market import ENERGY
from nem_core.rules.administered.whatif import Outcome, fcas_outcomes, what_if
from nem_core.studies.administered import prices, ripple
from nem_core.studies.administered.history import Loaded
from nem_core.studies.administered.words import headlines
from nem_core.studies.administered.words.caveats import price_caveats, residue_caveats
from nem_core.studies.administered.words.headlines import BIDS_ARE_FIXED
from nem_core.studies.administered.words.ripple import explained_regions, settlement_sentence
from nem_core.wording import dollars, moment


def draw(view: View, loaded: Loaded) -> None:
    history, lead = loaded.history, st.container()
    controls, graph, effects = st.columns([4, 9, 3.4])
    with controls:
        outcome = what_if(history, settings.choose_scenario(history, in_a_row=False))
    times = history.times[loaded.shown]
    at = url.nearest(times, history.times[ripple.most_telling(history, outcome)])
    position = int(history.times.searchsorted(at))
    regions, links = explained_regions(history, outcome, position), ripple.link_rows(history, outcome, position)
    with graph:  # first, since it is what a slider is moved to see
        residues = ripple.residues_by_hop(history, outcome, position)
        figure = ripple_figure(regions, links, residues, ripple.links_without_flows(regions, links, at))
        ui.chart("region-graph", figure, regions)
    affected = history.times[ripple.affected(history, outcome)]
    strip = ripple.strip_prices(loaded, outcome)
    figure = strip_figure(strip, ripple.held_runs(history, outcome), affected, at)
    ui.chart("strip", figure, strip, lambda click: url.write(at=click.x))
    pinned_scenario = settings.pinned_scenario(history)
    pinned = what_if(history, pinned_scenario) if pinned_scenario else None
    with lead:
        _draw_headline(loaded, outcome, pinned, at, regions)
    with effects:
        effect.draw_effect(view, loaded, outcome, pinned)
        _draw_steps(affected, at)
    if pinned:
        effect.draw_comparison(view, loaded, outcome, pinned)
    ui.heading(f"Each price at {moment(at)}")
    draw_explanations(regions)
    if len(links):
        ui.table("flows", links)
        if sentence := settlement_sentence(links, at):
            ui.aside(sentence)
    ui.notes([BIDS_ARE_FIXED, *price_caveats(loaded, outcome), *residue_caveats(history)])


def _draw_headline(
    loaded: Loaded, outcome: Outcome, pinned: Outcome | None, at: pd.Timestamp, regions: pd.DataFrame
) -> None:
    history = loaded.history
    outcomes = {ENERGY: outcome} | fcas_outcomes(history, outcome)
    sentence = headlines.capped_sentence(loaded, outcomes)
    sentence += f" {headlines.shown_sentence(at, regions)}"
    if outcome.scenario.received_prices:
        without = what_if(history, replace(outcome.scenario, received_prices=False))
        sentence += f" {headlines.rule_sentence(prices.rule_effects(loaded, outcome, without), ENERGY)}"
    if pinned:
        sentence += f" Pinned: {headlines.scenario_in_words(pinned.scenario)}."
    with ui.row(gap="xsmall"):
        ui.say(sentence)
        if suggestion := ripple.cap_to_try(loaded, outcome):
            region, cap = suggestion
            navigation.link("administered", ui.literal(f"Try a {dollars(cap, 0)} cap in {region}"), app=region, cap=cap)
    settings.warn_of_unknown_periods(history, outcomes)


def _draw_steps(affected: pd.DatetimeIndex, at: pd.Timestamp) -> None:
    with ui.row("top", gap="xsmall"):
        for label, choices in (("Previous", affected[affected < at][-1:]), ("Next", affected[affected > at][:1])):
            tip = f"The {label.lower()} interval that a cap or floor changed."
            st.button(label, help=tip, on_click=url.write, kwargs={"at": choices.min()}, disabled=choices.empty)


def draw_explanations(regions: pd.DataFrame) -> None:
    with st.container(key="explanations", gap="xsmall"):
        for row in regions.sort_values("hops").to_dict("records"):
            st.markdown(f"**{ui.literal(row['region'])}** {ui.literal(row['explanation'])}")
        ui.aside(
            "Prices are in $/MWh. An arrow's loss factor is the MW received for each MW sent. Its residue is what the "
            "importing region pays for the flow, less what the exporting region is paid."
        )
