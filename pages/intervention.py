"""Intervention pricing: AEMO's two runs as published, and a simulation of the rules between them."""

from nem_core.dashboard import ui, url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.shell import run_page
from nem_core.dashboard.view import View
from nem_core.dashboard.views.intervention.published import draw_published
from nem_core.dashboard.views.intervention.simulation import draw_simulated
from nem_core.studies import intervention


def draw(view: View) -> None:
    episodes = intervention.episodes(view.get(intervention.run_prices))
    default = "published" if len(episodes) else "simulated"
    if url.tabs({"published": "As published", "simulated": "Simulated"}, default) == "simulated":
        if episodes.empty:
            ui.notes(["No intervention is loaded in this range."])
        draw_simulated()
    elif episodes.empty:
        lacks(view, "intervention", "This view finds no interval with two runs. It", "DISPATCHPRICE")
    else:
        draw_published(view, episodes)


run_page("intervention", draw)
