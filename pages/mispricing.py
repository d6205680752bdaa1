"""Which units were mis-priced and when, and the constraints that caused it."""

from nem_core.dashboard import ui, url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.shell import run_page
from nem_core.dashboard.view import View
from nem_core.dashboard.views.mispricing import basis, constraint, heatmap, leagues, unit
from nem_core.store import units
from nem_core.studies.mispricing import local_prices as mispricing
from nem_core.studies.mispricing.words import register_notes

VIEWS = {
    "heatmap": "Heatmap",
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
        return basis.draw_no_units(view)
    shown = url.tabs(VIEWS)
    basis.draw_label(view)
    match shown:
        case "heatmap":
            heatmap.draw_heatmap(view, league)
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


run_page("mispricing", draw)
