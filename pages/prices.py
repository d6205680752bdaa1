"""Why a price was what it was: one price traced, who set prices, why the regions parted, and residues."""

from nem_core.dashboard import ui, url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.shell import run_page
from nem_core.dashboard.view import View
from nem_core.dashboard.views.prices import residues, separation, setters, trace
from nem_core.studies.prices.setters import traceable_markets
from nem_core.studies.prices.words import PURPOSES

VIEWS = {"trace": "One price", "setters": "Who set it", "separation": "Why regions parted", "residues": "Residues"}


def draw(view: View) -> None:
    if not view.get(traceable_markets):
        return lacks(view, "prices", "Explaining a price", "DISPATCHPRICE", "PRICESETTING")
    sections = {"trace": trace.draw, "setters": setters.draw, "separation": separation.draw, "residues": residues.draw}
    chosen = url.tabs(VIEWS)
    ui.aside(PURPOSES[chosen])
    return sections[chosen](view)


run_page("prices", draw)
