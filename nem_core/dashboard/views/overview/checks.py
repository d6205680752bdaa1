"""Our figures against AEMO's, and the rows that agree least."""

from typing import Any

import pandas as pd

from nem_core.dashboard import ui, url
from nem_core.dashboard.view import View
from nem_core.ingest.demo import holds_demo
from nem_core.market import DAY, INTERVAL, Span
from nem_core.studies import checks
from nem_core.wording import days_of

_HEADINGS = ("Check", "Compared", "Matched", "Worst error", "Widest tolerance", "Verdict")
_ON_THE_DEMO = "The demo's figures came from these same calculations, so agreement here proves nothing."


def draw(view: View) -> None:
    ui.heading("Checks against AEMO")
    if view.whole(holds_demo):
        ui.aside(f"{_ON_THE_DEMO} Load AEMO's files.")
    is_long = view.span.last - view.span.first > 31 * DAY
    if is_long and not url.toggle("Check the whole range, which takes a few seconds a month", "all", False):
        view = view.over(Span(view.span.last - 7 * DAY + INTERVAL, view.span.last))
        ui.aside(f"These checks cover {days_of(view.span)}.")
    found = view.get(checks.run_checks)
    rows = checks.summary(found)
    ui.prose_table("checks", rows, [_HEADINGS, *map(_cells, rows.to_dict("records"))])

    compared = {check.name: check for check in found if check.compared}
    if compared:
        first_failing = next((name for name, check in compared.items() if check.within < check.compared), None)
        chosen = url.select("The worst rows of", "check", list(compared), first_failing, width=300)
        ui.table("worst-rows", compared[chosen].worst.head(10))


def _cells(row: dict[Any, Any]) -> list[str]:
    matched = "–" if pd.isna(row["matched"]) else f"{row['matched']:,}"
    worst = "–" if pd.isna(row["worst_error"]) else f"{row['worst_error']:.3g}"
    tolerance = f"{row['tolerance']:.3g}\N{NO-BREAK SPACE}{row['unit']}"
    return [row["check"], f"{row['compared']:,}", matched, worst, tolerance, row["verdict"]]
