"""What a constraint charges a link over a generator beside it."""

from functools import partial

import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.charts.style import PRICE
from nem_core.dashboard import navigation, ui, url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.view import View
from nem_core.dashboard.views.mispricing.month import month_of
from nem_core.rules.administered.whatif import what_if
from nem_core.studies.administered.history import load_history
from nem_core.studies.administered.residues import link_totals
from nem_core.studies.losses import examples, words
from nem_core.studies.losses.bias import LinkKind, bias_league, bias_rows
from nem_core.studies.meanings import with_meanings
from nem_core.studies.mispricing import causes


def draw(view: View) -> None:
    ui.worked_example(words.PURPOSES["bias"])
    _draw_example()
    ui.heading("In the loaded data: the bias of each binding constraint")
    view = month_of(view, view.get(causes.recent_moment))
    _draw_league(view)
    _draw_counter_price(view)


def _draw_league(view: View) -> None:
    if not view.has("DISPATCHCONSTRAINT"):
        return lacks(view, "losses", "The real bias", "DISPATCHCONSTRAINT", "DISPATCHINTERCONNECTORRES")
    rows = view.get(bias_rows)
    league = bias_league(rows)
    if league.empty:
        ui.say("No binding constraint is seen to have both a link and a generator in it, which a bias needs.")
        return lacks(view, "losses", "Ruling one out", "SPDINTERCONNECTORCONSTRAINT", "DISPATCHINTERCONNECTORRES")
    if pd.notna(league["dollars"].iloc[0]):
        ui.say(words.bias_sentence(league.iloc[0], view.span))
    ui.table("bias-league", with_meanings(view.store, league), partial(navigation.go_to_constraint, at=view.span.last))
    ui.notes(words.bias_notes(rows))
    if rows["mlf"][rows["kind"] == LinkKind.MARKET].hasnans:
        lacks(view, "losses", "A market link's bias", "MNSP_INTERCONNECTOR")
    if rows["mlf"][rows["kind"] == LinkKind.REGULATED].hasnans:
        lacks(view, "losses", "A regulated link's bias, from MARGINALLOSS,", "DISPATCHINTERCONNECTORRES")
    return None


def _draw_example() -> None:
    controls, results = st.columns([1, 3])
    with controls:
        label = "The constraint's marginal value"
        shadow = url.slider(
            label, "shadow", 0, examples.MOST_SHADOW_PRICE, 10_000, 50, "$%,d", help=words.MARGINAL_VALUE_AS_SAVING
        )
        coefficient = url.slider("Coefficient of both in it", "coefficient", 0.0, 1.0, 1.0, 0.01)
        mlf = url.slider("Marginal loss factor (MLF)", "mlf", 0.8, 1.1, 0.97, 0.005, format="%.3f")
        with st.popover("Costs"):
            local = url.number("Local generator's cost, $/MWh", "local", 100.0, 10.0)
            link = url.number("Cost over the link, $/MWh", "link_cost", 11.55, 10.0)
    example = examples.bias_example(local, link, shadow, coefficient, mlf)
    with results:
        ui.say(words.example_sentence(example))
        gap = example.costs["gap"].to_frame("Above zero, the local generator wins")
        figure = series.curves(
            gap, f"Marginal value, {PRICE}", f"Link's cost less local, {PRICE}", marked=shadow, height=280
        )
        ui.chart("bias", figure, example.costs)


def _draw_counter_price(view: View) -> None:
    ui.heading("Counter-price flows")
    history = view.get(load_history).history
    if len(totals := link_totals(history, what_if(history))):
        ui.table("counter-price", totals.drop(columns="residue_before").rename(columns={"residue_after": "residue"}))
        ui.aside("These residues are on dispatch targets. AEMO bills on metered flow: see the Prices page's residues.")
    else:
        lacks(view, "losses", "This table", "DISPATCHINTERCONNECTORRES", "DISPATCHPRICE")
