"""How a price cap ripples across the regions, when the next would start, and what other settings would do."""

from nem_core.dashboard import ui, url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.shell import run_page
from nem_core.dashboard.view import View
from nem_core.dashboard.views.administered import claims, outlook, over_range, ripple, sandbox
from nem_core.studies.administered.history import load_history

VIEWS = {
    "ripple": "The ripple",
    "outlook": "Outlook",
    "range": "Over the range",
    "money": "Claims",
    "sandbox": "Worked examples",
}
PURPOSES = {
    "ripple": "See how a price cap in one region lowers prices in those that export to it, and try other caps.",
    "outlook": "See when a week's prices would add up to the threshold, and so start a period of capped prices.",
    "range": "See how near energy and frequency control (FCAS) prices came to being capped, and what the caps cost.",
    "money": "See what generators, frequency control (FCAS) providers and links could claim when a cap cuts their pay.",
}


def draw(view: View) -> None:
    loaded = view.get(load_history, True)
    if loaded.shown.start == loaded.shown.stop:
        lacks(view, "administered", "A what-if on real intervals", "DISPATCHPRICE", "DISPATCHINTERCONNECTORRES")
        return sandbox.draw_sandbox()
    sections = {"ripple": ripple.draw, "outlook": outlook.draw, "range": over_range.draw, "money": claims.draw}
    chosen = url.tabs(VIEWS)
    if chosen == "sandbox":
        return sandbox.draw_sandbox()
    ui.aside(PURPOSES[chosen])
    return sections[chosen](view, loaded)


run_page("administered", draw)
