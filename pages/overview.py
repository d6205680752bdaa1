"""The landing page: what prices alone can say, then the other findings that are known, and last what is missing."""

from nem_core.dashboard.shell import run_page
from nem_core.dashboard.view import View
from nem_core.dashboard.views.overview import checks, findings, present, prices, purpose


def draw(view: View) -> None:
    purpose.draw()
    present.draw(view)
    prices.draw(view)
    findings.draw(view)
    findings.draw_missing(view)
    checks.draw(view)


run_page("overview", draw)
