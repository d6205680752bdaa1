"""What a constraint charges a link over a generator beside it."""

import numpy as np
import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.charts.style import PRICE
from nem_core.dashboard import navigation, ui, url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.view import View
from nem_core.dashboard.views.mispricing.month import month_of
from nem_core.rules.administered.whatif import what_if
from nem_core.rules.links import link_label
from nem_core.rules.losses import generators
from nem_core.store import coverage
from nem_core.studies.administered.history import load_history
from nem_core.studies.administered.residues import link_totals
from nem_core.studies.losses.bias import bias_league, bias_rows
from nem_core.studies.meanings import with_meanings
from nem_core.studies.mispricing import causes
from nem_core.wording import count, days_of, dollars


def draw(view: View) -> None:
    _draw_example()
    ui.heading("The bias in the loaded constraints")
    view = month_of(view, view.get(causes.recent_moment))
    _draw_league(view)
    _draw_counter_price(view)


def _draw_league(view: View) -> None:
    if not view.whole(coverage.count_intervals, "DISPATCHCONSTRAINT", view.span):
        return lacks(view, "losses", "The real bias", "DISPATCHCONSTRAINT", "DISPATCHINTERCONNECTORRES")
    league = bias_league(view.get(bias_rows))
    if league.empty:
        ui.say("No binding constraint is seen to have a link's term, from the loaded equations and adjustments.")
        return lacks(view, "losses", "Ruling one out", "SPDINTERCONNECTORCONSTRAINT", "DISPATCHINTERCONNECTORRES")
    if pd.notna((worst := league.iloc[0])["dollars"]):
        ui.say(
            f"Over {days_of(view.span)}, the largest is {worst['constraint']}'s, which charged "
            f"{link_label(worst['interconnector'])} {dollars(abs(worst['mean_bias']))}/MWh "
            f"{'more' if worst['mean_bias'] > 0 else 'less'} than a generator with the same coefficient, on average "
            f"over {count(worst['intervals'], 'interval')}. On the MW that flowed, that is "
            f"{dollars(worst['dollars'], 0)}."
        )
    ui.table(
        "bias-league",
        with_meanings(view.store, league),
        lambda row: navigation.go("mispricing", view="constraint", constraint=row["constraint"], at=view.span.last),
    )
    ui.aside(
        "An SNSP's MLF is its receiving terminal's. A regulated link's is the MW delivered for one more at the "
        "boundary. The dollars rank the constraints, and are not a cost that anybody paid."
    )
    if league["mean_mlf"][league["kind"] == "SNSP"].hasnans:
        lacks(view, "losses", "An SNSP's bias", "MNSP_INTERCONNECTOR")
    if league["mean_mlf"][league["kind"] != "SNSP"].hasnans:
        lacks(view, "losses", "A regulated link's bias, from MARGINALLOSS,", "DISPATCHINTERCONNECTORRES")
    return None


def _draw_example() -> None:
    controls, results = st.columns([1, 3])
    with controls:
        shadow = url.slider("Shadow price", "shadow", 0, 20_000, 10_000, 50, format="$%,d")
        coefficient = url.slider("Coefficient", "coefficient", 0.0, 1.0, 1.0, 0.01)
        mlf = url.slider("MLF", "mlf", 0.8, 1.1, 0.97, 0.005, format="%.3f")
        with st.popover("Costs"):
            local = url.number("Local generator's cost, $/MWh", "local", 100.0, 10.0)
            link = url.number("Cost over the link, $/MWh", "link_cost", 11.55, 10.0)
    even = generators.break_even_shadow_price(local, link, coefficient, mlf)
    shadows = pd.Index(np.linspace(0, 20_000, 41), name="shadow_price")
    local_price, link_price = generators.delivered_costs(local, link, shadows, coefficient, mlf)
    costs = pd.DataFrame({"local_price": local_price, "link_price": link_price}, shadows)
    with results:
        from_local, over_link = map(float, generators.delivered_costs(local, link, shadow, coefficient, mlf))
        bias = float(generators.local_bias(shadow, coefficient, mlf))
        if even is not None:
            break_even = f"They break even at a shadow price of {dollars(even)}."
        elif local == link:
            break_even = "They are equal at every shadow price."
        else:
            break_even = "No shadow price makes them equal."
        ui.say(
            f"In the report's example, the constraint charges the link {dollars(abs(bias))}/MWh "
            f"{'less' if bias < 0 else 'more'} than a generator beside it. Delivered costs are {dollars(over_link)} "
            f"over the link and {dollars(from_local)} locally. {break_even}"
        )
        gap = pd.DataFrame({"Above zero, the local generator wins": link_price - local_price}, shadows)
        figure = series.curves(
            gap, f"Shadow price, {PRICE}", f"Link's cost less local, {PRICE}", marked=shadow, height=280
        )
        ui.chart("bias", figure, costs)


def _draw_counter_price(view: View) -> None:
    ui.heading("Counter-price flows")
    history = view.get(load_history).history
    if len(totals := link_totals(history, what_if(history))):
        ui.table("counter-price", totals.drop(columns="residue_before").rename(columns={"residue_after": "residue"}))
    else:
        lacks(view, "losses", "This table", "DISPATCHINTERCONNECTORRES", "DISPATCHPRICE")
