"""Which units were mis-priced and when, and the constraints that caused it."""

import pandas as pd

from nem_core.dashboard import ui, url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.shell import run_page
from nem_core.dashboard.view import View
from nem_core.dashboard.views.mispricing import basis, constraint, curtailment, heatmap, leagues, unit
from nem_core.store import farms, units
from nem_core.studies.mispricing import local_prices as mispricing
from nem_core.studies.mispricing.curtailment.rows import covered_intervals
from nem_core.studies.mispricing.words import register_notes

VIEWS = {
    "heatmap": "Heatmap",
    "curtailment": "Curtailment",
    "units": "Unit league",
    "constraints": "Constraint league",
    "unit": "One unit",
    "constraint": "One constraint",
}


def draw(view: View) -> None:
    league = view.get(mispricing.unit_league)
    if league.empty and url.read("view", str, "") == "constraint":  # which needs no local prices
        return constraint.draw_constraint(view)
    if league.empty:
        return _draw_without_local_prices(view, league)
    shown = url.tabs(VIEWS)
    basis.draw_label(view)
    match shown:
        case "heatmap":
            heatmap.draw_heatmap(view, league)
        case "curtailment":
            curtailment.draw_curtailment(view)
        case "units":
            leagues.draw_units(view, league)
        case "constraints":
            leagues.draw_constraints(view, league)
        case "unit":
            unit.draw_unit(view, league)
        case _:
            constraint.draw_constraint(view)
    if not view.whole(units.registered):
        lacks(view, "mispricing", "Each unit's region and local price", "DUDETAILSUMMARY")
    basis.draw_missing(view)
    return ui.notes(register_notes(league))


def _draw_without_local_prices(view: View, league: pd.DataFrame) -> None:
    """How much was curtailed can be known without them."""
    shown = url.tabs(VIEWS) if len(view.get(covered_intervals)) else url.read("view", str, "")
    if shown == "curtailment":
        curtailment.draw_curtailment(view)
    elif shown == "unit" and view.get(farms.duids):
        unit.draw_unit(view, league)
    basis.draw_no_units(view)


run_page("mispricing", draw)
