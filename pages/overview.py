"""The landing page: regional prices, and then a summary of the data."""

from nem_core.dashboard.shell import run_page
from nem_core.dashboard.view import View
from nem_core.dashboard.views.overview import checks, findings, present, prices


def draw(view: View) -> None:
    present.draw(view)
    prices.draw(view)
    findings.draw(view)
    checks.draw(view)


run_page("overview", draw)
