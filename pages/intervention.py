"""Intervention pricing: AEMO's two runs as published and as forecast, and a simulation of the rules between them."""

from nem_core.dashboard import ui, url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.shell import run_page
from nem_core.dashboard.view import View
from nem_core.dashboard.views.intervention import forecast, published, simulation
from nem_core.studies import intervention

VIEWS = {"published": "As published", "forecast": "Pre-dispatch", "simulated": "Worked example"}
PURPOSES = {
    "published": "When AEMO intervenes, one run of dispatch sets targets and another sets prices. Compare the two.",
    "forecast": "See what AEMO forecast prices to be with an intervention (target run) and without it (pricing run).",
    "simulated": "See how AEMO sets prices as if it had not directed a unit, and what each of its rules changes.",
}


def draw(view: View) -> None:
    episodes = intervention.episodes(view.get(intervention.run_prices))
    chosen = url.tabs(VIEWS, "published" if len(episodes) else "simulated")
    (ui.worked_example if chosen == "simulated" else ui.aside)(PURPOSES[chosen])
    if chosen == "forecast":
        forecast.draw(view)
    elif chosen == "simulated":
        if episodes.empty:
            ui.notes(["No intervention is loaded in this range."])
        simulation.draw_simulated()
    elif episodes.empty:
        lacks(view, "intervention", "This view finds no interval with two runs. It", "DISPATCHPRICE")
    else:
        published.draw_published(view, episodes)


run_page("intervention", draw)
