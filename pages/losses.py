"""Loss curves of regulated and market links, and what the differences between loss models do to prices."""

from nem_core.dashboard import url
from nem_core.dashboard.shell import run_page
from nem_core.dashboard.view import View
from nem_core.dashboard.views.losses import bias, curves, generators, snsp, weighting

VIEWS = {
    "curves": "Loss curves",
    "chain": "Market link",
    "treatments": "Loss models",
    "bias": "Bias against links",
    "mlf": "Units' factors",
    "weighting": "Yearly factor",
}


def draw(view: View) -> None:
    match url.tabs(VIEWS):
        case "curves":
            curves.draw_curves(view)
        case "chain":
            snsp.draw_chain()
        case "treatments":
            snsp.draw_treatments()
        case "bias":
            bias.draw(view)
        case "mlf":
            generators.draw(view)
        case _:
            weighting.draw()


run_page("losses", draw)
