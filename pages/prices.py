"""Why a price was what it was: one price traced, who set prices, and why the regions parted."""

from nem_core.dashboard import url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.shell import run_page
from nem_core.dashboard.view import View
from nem_core.dashboard.views.prices import separation, setters, trace
from nem_core.store import regions

VIEWS = {"trace": "One price", "setters": "Who set it", "separation": "Why regions parted"}


def draw(view: View) -> None:
    if view.get(regions.price_grid).empty:
        return lacks(view, "prices", "Explaining a price", "DISPATCHPRICE")
    sections = {"trace": trace.draw, "setters": setters.draw, "separation": separation.draw}
    return sections[url.tabs(VIEWS)](view)


run_page("prices", draw)
