"""The dispatch lab: small networks to edit, and real intervals to replay."""

from nem_core.dashboard import ui, url
from nem_core.dashboard.shell import run_page
from nem_core.dashboard.view import View
from nem_core.dashboard.views.dispatch.cases import draw_cases
from nem_core.dashboard.views.dispatch.replay import draw_replay


def draw(view: View) -> None:
    if url.tabs({"cases": "Worked examples", "replay": "Replay a loaded interval"}) == "cases":
        draw_cases()
    else:
        ui.aside("Dispatch a loaded interval again, and see what other limits, demand or units would do to its prices.")
        draw_replay(view)


run_page("lab", draw)
