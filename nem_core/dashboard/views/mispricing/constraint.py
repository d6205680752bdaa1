"""One constraint, the units that it moved, and their offers."""

from typing import Any

import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.charts.mispricing import floor_figure
from nem_core.charts.style import BLUE, GREY, PRICE
from nem_core.dashboard import navigation, ui, url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.view import View
from nem_core.dashboard.views.mispricing.curtailment import OFFERS
from nem_core.dashboard.views.mispricing.month import month_of, show_unit
from nem_core.market import ENERGY, time_of_largest
from nem_core.rules.constraints import Source
from nem_core.store import constraints
from nem_core.studies.meanings import NO_CONSTRAINT, meanings
from nem_core.studies.mispricing import causes, floor
from nem_core.studies.mispricing.terms import terms
from nem_core.studies.mispricing.words import (
    INFERRED_TERMS,
    MARGINAL_VALUE,
    PURPOSES,
    attribution_notes,
    binding_sentence,
)
from nem_core.studies.mispricing.words import floor as floor_words
from nem_core.wording import moment, sentence_case


def draw_constraint(view: View) -> None:
    ui.aside(PURPOSES["constraint"])
    with ui.row("bottom"):
        chooser = st.container(width=360)
        view = month_of(view, view.get(causes.recent_moment))
    rows = view.get(causes.contributions)
    worst_first = [name for name in causes.league_by(rows, "constraint")["constraint"] if name != NO_CONSTRAINT]
    names = list(dict.fromkeys([*worst_first, *view.get(constraints.strongest_first)]))
    asked = url.read("constraint", str, "")
    if asked not in names and len(view.get(constraints.marginal_values, asked)):
        names.append(asked)
    if not names:
        return lacks(view, "mispricing", "A constraint's view", "DISPATCHCONSTRAINT")
    with chooser:
        name = url.select("Constraint", "constraint", names)
    values = view.get(constraints.marginal_values, name).set_index("interval_end")
    own = rows[rows["constraint"] == name]
    strongest = time_of_largest(values["marginal_value"].abs())
    ui.say(f"{sentence_case(meanings(view.store, [name])[name])}.")
    ui.say(binding_sentence(name, values["marginal_value"], strongest, own["duid"].nunique()))
    at = url.nearest(pd.DatetimeIndex(values.index), strongest)
    _draw_charts(values, at)
    ui.aside(MARGINAL_VALUE)
    left, right = st.columns([2, 3])
    with left:
        ui.heading("Terms on the left side")
        if len(left_side := view.get(terms, name, strongest)):
            ui.table("terms", left_side.drop(columns="market") if _is_energy(left_side) else left_side, _show_term)
            if (left_side["source"] == Source.INFERRED).any():
                ui.aside(INFERRED_TERMS)
        else:
            lacks(view, "mispricing", "Its equation cannot be inferred here, and", "SPDCONNECTIONPOINTCONSTRAINT")
    if len(own):
        with right:
            ui.heading("Units that it moved")
            moved = causes.league_by(own, "duid").drop(columns=["coefficient", "source", "total_absolute_mpa"])
            ui.table("units-moved", moved, lambda row: show_unit(row["duid"]))
    _draw_floor(view, name, at)
    return ui.notes(attribution_notes(view.store, view.span, own))


def _draw_charts(values: pd.DataFrame, at: pd.Timestamp) -> None:
    left, right = st.columns(2)
    with left:
        sides = values[["lhs", "rhs"]].set_axis(["Left side", "Limit"], axis=1)
        if sides.notna().any(axis=None):
            styles = {"Left side": {"color": BLUE}, "Limit": {"color": GREY, "dash": "dash"}}
            ui.chart("constraint-sides", series.lines(sides, "MW", styles, at, height=290), values)
        else:
            ui.aside("Its left side and limit (LHS and RHS) are not among the loaded columns of DISPATCHCONSTRAINT.")
    with right:
        value = values[["marginal_value"]].set_axis(["Marginal value"], axis=1)
        figure = series.lines(value, f"Marginal value, {PRICE}", marked=at, compress=True, height=290)
        ui.chart("marginal-value", figure, values, lambda click: navigation.go("prices", at=click.x))


def _is_energy(rows: pd.DataFrame) -> bool:
    return bool((rows["market"] == ENERGY).all())


def _show_term(row: "pd.Series[Any]") -> None:
    if row["kind"] == "unit":
        show_unit(row["term"])
    elif row["kind"] == "link":
        navigation.go("losses", link=row["term"])


def _draw_floor(view: View, constraint: str, at: pd.Timestamp) -> None:
    found = view.get(floor.floor_offers, constraint)
    if not found.duids:
        return None
    ui.heading("Offering at the floor")
    if found.during.empty:
        return lacks(view, "mispricing", "Seeing who offered at the floor", *OFFERS)
    ui.say(floor_words.headline(found))
    at = found.bound_nearest(at)
    day = view.get(floor.day_around, found.duids, at)
    ui.chart("floor", floor_figure(day, found.bound), found.series.assign(bound=found.series.index.isin(found.bound)))
    ui.aside(f"The chart shows twelve hours either side of {moment(at)}. {floor_words.MEANING}")
    return ui.notes(floor_words.notes(found))
