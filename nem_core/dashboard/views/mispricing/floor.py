"""The offers of the units behind one constraint."""

import pandas as pd

from nem_core.charts.mispricing import floor_figure
from nem_core.dashboard import ui
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.view import View
from nem_core.dashboard.views.mispricing.curtailment import OFFERS
from nem_core.studies.mispricing import floor, floor_words
from nem_core.wording import moment


def draw_floor(view: View, constraint: str, at: pd.Timestamp) -> None:
    found = view.get(floor.floor_offers, constraint)
    if not found.duids:
        return None
    ui.heading("Offering at the floor")
    if found.during.empty:
        return lacks(view, "mispricing", "Seeing who offered at the floor", *OFFERS)
    ui.say(floor_words.headline(found))
    at = found.bound_nearest(at)
    day = view.get(floor.day_around, found.duids, at)
    ui.chart("floor", floor_figure(day, found.bound), found.series.assign(bound=found.series.index.isin(found.bound)))
    ui.aside(f"The chart shows twelve hours either side of {moment(at)}. {floor_words.MEANING}")
    return ui.notes(floor_words.notes(found))
