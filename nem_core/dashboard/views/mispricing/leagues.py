"""Units and constraints, worst first."""

import pandas as pd
import streamlit as st

from nem_core import reports
from nem_core.dashboard import ui
from nem_core.dashboard.view import View
from nem_core.dashboard.views.mispricing.month import contributions, month_of, show_constraint, show_unit, sources_note
from nem_core.studies.meanings import with_meanings
from nem_core.studies.mispricing import causes
from nem_core.studies.mispricing.words import MEANING, OFFSETTING
from nem_core.wording import count, days_of


def draw_constraints(view: View) -> None:
    view = month_of(view, view.get(causes.recent_moment))
    rows = contributions(view)
    league = causes.league_by(rows, "constraint")
    if len(league):
        ui.say(
            f"Constraints by the mis-pricing that they caused over {days_of(view.span)}, "
            f"summed over units and intervals. {OFFSETTING} Click one to see the units that it moved."
        )
        ui.table(
            "constraints",
            with_meanings(view.store, league),
            lambda row: show_constraint(row["constraint"]),
            most_rows=15,
        )
        with st.container(horizontal=True, vertical_alignment="center"):
            ui.aside("Download every contribution, by unit and interval:")
            ui.downloads("attribution", lambda: reports.attribution(view.store, view.span.first, view.span.last))
    sources_note(view, rows)


def draw_units(league: pd.DataFrame) -> None:
    intervals = "intervals in which each unit's local price is known"
    if league["covered_intervals"].nunique() == 1:
        intervals = count(league["covered_intervals"].iloc[0], "loaded interval")
        league = league.drop(columns="covered_intervals")
    ui.say(
        f"{count(league['duid'].nunique(), 'mis-priced unit')}, worst first. Mean MPA and mean abs. MPA are over the "
        f"{intervals}, mis-priced or not. Click a unit to see why."
    )
    ui.table("units", league, lambda row: show_unit(row["duid"]), most_rows=15)
    ui.aside(MEANING)
