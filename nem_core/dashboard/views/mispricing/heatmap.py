"""Units by time."""

import pandas as pd
import streamlit as st

from nem_core.charts.mispricing import heatmap_figure
from nem_core.dashboard import ui, url
from nem_core.dashboard.clicks import Click
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.view import View
from nem_core.dashboard.views.mispricing.month import show_constraint, show_unit
from nem_core.store import coverage
from nem_core.studies.meanings import with_meanings
from nem_core.studies.mispricing import causes
from nem_core.studies.mispricing.groups import Group, group_name, main_constraints
from nem_core.studies.mispricing.heatmap import Heatmap, Measure, group_cells, heatmap, worst_groups
from nem_core.studies.mispricing.local_prices import Filters
from nem_core.studies.mispricing.words import DOLLARS, GROUPS, MEANING, headline
from nem_core.studies.months import month_around
from nem_core.wording import days_of, duration

_ROWS = {"30": "Worst 30", "100": "Worst 100", "all": "All"}


def choose_filters(league: pd.DataFrame) -> Filters:
    def among(label: str, column: str) -> tuple[str, ...]:
        return url.multiselect(label, column, sorted(league[column].unique()), placeholder="All")

    kinds = {"all": None, "normal": 1, "outage": 2}
    signs = {"both": None, "off": True, "on": False}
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
        most = url.select("Rows", "rows", list(_ROWS), show=_ROWS.__getitem__, width=130)
        is_grouped = url.toggle("Group units", "grouped", True)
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
        lacks(view, "mispricing", "The dollar measure", "DISPATCHLOAD")
    ui.say(headline(found, filters != Filters()))
    groups = _groups_shown(found, is_grouped, None if most == "all" else int(most))
    month = month_around(view.span, view.get(causes.recent_moment))
    sizes = view.over(month).get(causes.sizes_by_constraint)
    stations = found.league.drop_duplicates("duid").set_index("duid")["station"]
    cells = group_cells(found, groups)
    names = [group_name(group, stations, sizes) for group in groups]

    def clicked(click: Click) -> None:
        row, column = click.index
        if len(groups[row].duids) > 1:
            url.write(group=groups[row].duids[0])
        else:
            show_unit(groups[row].duids[0], None if by_hour else cells.columns[column])

    ui.chart("heatmap", heatmap_figure(cells, names, measure, found.bucket), found.cells, clicked)
    each = "" if found.bucket is None else f"Each cell is {duration(found.bucket)}. "
    ui.aside(
        f"{each}Blank is zero, and grey is unknown. {GROUPS} A name ends "
        f"in the main constraint of {days_of(month)}. {DOLLARS if measure is Measure.DOLLARS else MEANING}"
    )
    named = main_constraints(groups, sizes)
    if len(named):
        ui.table("main-constraints", with_meanings(view.store, named), lambda row: show_constraint(row["constraint"]))
    return None


def _groups_shown(found: Heatmap, is_grouped: bool, most: int | None) -> list[Group]:
    """The units of the group that is open, or else the worst groups or units, in the heatmap's order."""
    opened = next((group for group in found.groups if url.read("group", str, "") in group.duids), None)
    if opened:
        st.button("All groups", icon=":material/arrow_back:", on_click=url.write, kwargs={"group": None})
        return [Group(opened.region, (duid,)) for duid in opened.duids]
    return worst_groups(found, is_grouped, most)
