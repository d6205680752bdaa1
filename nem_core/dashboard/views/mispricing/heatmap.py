"""Units by time."""

import pandas as pd
import streamlit as st

from nem_core.charts.mispricing import heatmap_figure
from nem_core.dashboard import ui, url
from nem_core.dashboard.clicks import Click
from nem_core.dashboard.view import View
from nem_core.dashboard.views.mispricing.causes import show_unit
from nem_core.store import coverage
from nem_core.studies.mispricing.heatmap import Heatmap, Measure, heatmap
from nem_core.studies.mispricing.local_prices import Filters
from nem_core.wording import count, dollars, duration

_ROWS = {"30": "Worst 30", "100": "Worst 100", "all": "All"}
MEANING = (
    "The mis-pricing adjustment (MPA) is the regional price less the unit's local price: "
    "positive means that a generator is constrained off, or a scheduled load constrained on."
)
DOLLARS = (
    "Dollars are MPA times the unit's target, or its metered MW where no target is loaded. "
    "A charging battery has negative MW, and so counts against a discharging one."
)


def choose_filters(league: pd.DataFrame) -> Filters:
    def among(label: str, column: str) -> tuple[str, ...]:
        return url.multiselect(label, column, sorted(league[column].unique()), placeholder="All")

    kinds, signs = {"all": None, "normal": 1, "outage": 2}, {"both": None, "off": True, "on": False}
    return Filters(
        among("Region", "region"),
        among("Unit type", "unit_type"),
        among("Fuel", "fuel"),
        kinds[url.buttons("Network", "network", {"all": "All", "normal": "System normal", "outage": "Outage"})],
        signs[url.buttons("Sign", "sign", {"both": "Both", "off": "Constrained off", "on": "Constrained on"})],
    )


def draw_heatmap(view: View, league: pd.DataFrame) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        measures = {measure.name.lower(): measure for measure in Measure}
        measure = measures[url.select("Measure", "measure", list(measures), show=measures.__getitem__, width=180)]
        by_hour = url.buttons("Across", "across", {"time": "Time", "hour": "Hour of day"}) == "hour"
        most = url.select("Units", "rows", list(_ROWS), show=_ROWS.__getitem__, width=130)
        base = "RRP"
        if measure is Measure.LOCAL_PRICE:
            base = url.buttons("Base price", "base", {"RRP": "RRP", "ROP": "ROP"})
        with st.popover("Filters", icon=":material/filter_list:"):
            filters = choose_filters(league)
    found = view.get(heatmap, measure, filters, by_hour, base)
    if found.cells.empty:
        return ui.say("No unit was mis-priced under these filters. Loosen them.")
    if measure is Measure.DOLLARS and not any(
        view.whole(coverage.count_intervals, table, view.span) for table in ("DISPATCHLOAD", "DISPATCH_UNIT_SCADA")
    ):
        ui.lacks(view, "mispricing", "The dollar measure", "DISPATCHLOAD")
    worst = found.league if most == "all" else found.league.head(int(most))
    cells = found.cells[found.cells.index.isin(pd.MultiIndex.from_frame(worst[["region", "duid"]]))]
    ui.say(headline(found, filters != Filters()))

    def clicked(click: Click) -> None:
        row, column = click.index
        show_unit(cells.index[row][1], None if by_hour else cells.columns[column])

    ui.chart("heatmap", heatmap_figure(cells, measure, found.bucket), cells, clicked)
    each = "" if found.bucket is None else f"Each cell is {duration(found.bucket)}. "
    ui.aside(f"{each}Blank is zero, and grey is unknown. {DOLLARS if measure is Measure.DOLLARS else MEANING}")
    return None


def headline(found: Heatmap, is_filtered: bool) -> str:
    worst = found.league.iloc[0]
    return (
        f"{'Under these filters, the' if is_filtered else 'The'} worst of "
        f"{count(found.league['duid'].nunique(), 'mis-priced unit')} is {worst['duid']}, with a mean absolute MPA of "
        f"{dollars(worst['mean_absolute_mpa'])}/MWh over {count(worst['covered_intervals'], 'interval')}. "
        f"It was constrained off in {worst['constrained_off_intervals']:,} and on in "
        f"{worst['constrained_on_intervals']:,}. Click a cell to see what caused it."
    )
