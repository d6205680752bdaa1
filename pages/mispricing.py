"""Which units were mis-priced and when, and the constraints that caused it."""

import pandas as pd
import streamlit as st

from nem_core.charts.mispricing import heatmap_figure
from nem_core.dashboard import ui, url
from nem_core.dashboard.clicks import Click
from nem_core.dashboard.shell import run_page
from nem_core.dashboard.view import View
from nem_core.dashboard.views.mispricing.causes import draw_constraint, draw_constraints, draw_unit, show_unit
from nem_core.store import coverage, local_prices
from nem_core.studies.mispricing import local_prices as mispricing
from nem_core.studies.mispricing.heatmap import Heatmap, Measure, heatmap
from nem_core.studies.mispricing.local_prices import Filters
from nem_core.wording import count, dollars, duration

VIEWS = {
    "heatmap": "Heatmap",
    "units": "Unit league",
    "constraints": "Constraint league",
    "unit": "One unit",
    "constraint": "One constraint",
}
MEANING = (
    "The mis-pricing adjustment (MPA) is the regional price less the unit's local price: "
    "positive means that a generator is constrained off, or a scheduled load constrained on."
)
DOLLARS = (
    "Dollars are MPA times the unit's target, or its metered MW where no target is loaded. "
    "A charging battery has negative MW, and so counts against a discharging one."
)


def draw(view: View) -> None:
    league = view.get(mispricing.unit_league)
    if league.empty:
        if covered := len(view.get(local_prices.covered_intervals)):
            return ui.say(f"No unit was mis-priced in the {count(covered, 'interval')} loaded for this range.")
        return ui.lacks(view, "mispricing", "Mis-pricing", "DISPATCH_LOCAL_PRICE")
    match url.tabs(VIEWS):
        case "heatmap":
            draw_heatmap(view, league)
        case "units":
            ui.say(
                f"{count(league['duid'].nunique(), 'mis-priced unit')}, worst first. Mean MPA and mean abs. MPA are "
                f"over the {count(league['covered_intervals'][0], 'loaded interval')}, mis-priced or not. "
                "Click a unit to see why."
            )
            ui.table("units", league.drop(columns="covered_intervals"), lambda row: show_unit(row["duid"]), tall=True)
            ui.aside(MEANING)
        case "constraints":
            draw_constraints(view)
        case "unit":
            draw_unit(view, league)
        case _:
            draw_constraint(view)
    ui.notes(mispricing.register_notes(league))
    return None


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
        measure = measures[
            url.select("Measure", "measure", list(measures), show=lambda key: measures[key].value, width=180)
        ]
        by_hour = url.buttons("Across", "across", {"time": "Time", "hour": "Hour of day"}) == "hour"
        most = url.select(
            "Units", "rows", ["30", "100", "all"], show=lambda n: "All" if n == "all" else f"Worst {n}", width=130
        )
        base = (
            url.buttons("Base price", "base", {"RRP": "RRP", "ROP": "ROP"}) if measure is Measure.LOCAL_PRICE else "RRP"
        )
        with st.popover("Filters", icon=":material/filter_list:"):
            filters = choose_filters(league)
    found = view.get(heatmap, measure, filters, by_hour, base)
    if found.cells.empty:
        return ui.say("No unit was mis-priced under these filters. Loosen them.")
    if measure is Measure.DOLLARS and not any(
        view.whole(coverage.count_intervals, table, view.span) for table in ("DISPATCHLOAD", "DISPATCH_UNIT_SCADA")
    ):
        ui.lacks(view, "mispricing", "The dollar measure", "DISPATCHLOAD")
    cells = found.cells[
        found.cells.index.isin(
            pd.MultiIndex.from_frame(found.league[["region", "duid"]][: None if most == "all" else int(most)])
        )
    ]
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


run_page("mispricing", draw)
