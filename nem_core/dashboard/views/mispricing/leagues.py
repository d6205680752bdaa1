"""Units and constraints, worst first."""

import pandas as pd

from nem_core import reports
from nem_core.dashboard import ui
from nem_core.dashboard.view import View
from nem_core.dashboard.views.mispricing.filters import NOTHING_LEFT, choose_filters
from nem_core.dashboard.views.mispricing.month import (
    constraint_table,
    contributions,
    month_of,
    show_unit,
)
from nem_core.studies.mispricing import causes
from nem_core.studies.mispricing.local_prices import NO_FILTERS, unit_league
from nem_core.studies.mispricing.words import FILTERED_CAUSES, MEANING, OFFSETTING, PURPOSES, attribution_notes
from nem_core.wording import count, days_of


def draw_constraints(view: View, units: pd.DataFrame) -> None:
    ui.aside(PURPOSES["constraints"])
    with ui.row("bottom"):
        view = month_of(view, view.get(causes.recent_moment))
        filters = choose_filters(units)
    rows = contributions(view)
    if filters != NO_FILTERS and len(rows):
        rows = view.get(causes.filtered_contributions, filters)
        ui.say(FILTERED_CAUSES if len(rows) else NOTHING_LEFT)
    league = causes.league_by(rows, "constraint")
    if len(league):
        ui.say(
            f"Constraints by the mis-pricing that they caused over {days_of(view.span)}, "
            f"summed over units and intervals. {OFFSETTING} Click one to see the units that it moved."
        )
        constraint_table(view, "constraints", league, most_rows=15)
        with ui.row():
            ui.aside("Download every contribution, unfiltered, by unit and interval:")
            ui.downloads("attribution", lambda: reports.attribution(view.store, view.span.first, view.span.last))
    ui.notes(attribution_notes(view.store, view.span, rows))


def draw_units(view: View, league: pd.DataFrame) -> None:
    ui.aside(PURPOSES["units"])
    with ui.row("bottom"):
        filters = choose_filters(league)
    if filters != NO_FILTERS:
        league = view.get(unit_league, filters)
    if league.empty:
        return ui.say(NOTHING_LEFT)
    intervals = "intervals in which each unit's local price is known"
    if league["covered_intervals"].nunique() == 1:
        intervals = count(league["covered_intervals"].iloc[0], "loaded interval")
        league = league.drop(columns="covered_intervals")
    filtered = "" if filters == NO_FILTERS else " under these filters"
    ui.say(
        f"{count(league['duid'].nunique(), 'mis-priced unit')}{filtered}, worst first. "
        f"Mean MPA and mean abs. MPA are over the {intervals}, mis-priced or not. Click a unit to see why."
    )
    ui.table("units", league, lambda row: show_unit(row["duid"]), most_rows=15)
    return ui.aside(MEANING)
