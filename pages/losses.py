"""Loss curves of regulated links and SNSPs, and what the differences between loss models do to prices."""

from nem_core.dashboard import url
from nem_core.dashboard.shell import run_page
from nem_core.dashboard.view import View
from nem_core.dashboard.views.losses import bias, curves, generators, snsp

VIEWS = {
    "curves": "Loss curves",
    "chain": "SNSP price chain",
    "treatments": "Three treatments",
    "bias": "Bias to local generation",
    "mlf": "Generator MLF",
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
            bias.draw_bias(view)
        case _:
            generators.draw_mlf()


run_page("losses", draw)
