"""Units by time."""

import pandas as pd
import streamlit as st

from nem_core.charts.heatmap import CELLS_TRACE, heatmap_figure, lines_of
from nem_core.charts.heatmap_key import KEYS
from nem_core.dashboard import ui, url
from nem_core.dashboard.clicks import Click
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.view import View
from nem_core.dashboard.views.mispricing.curtailment import OFFERS
from nem_core.dashboard.views.mispricing.filters import NOTHING_LEFT, choose_filters
from nem_core.dashboard.views.mispricing.month import constraint_table, show_unit
from nem_core.market import Span, parse_time
from nem_core.store import farms
from nem_core.studies.meanings import meanings
from nem_core.studies.mispricing import causes, heatmap
from nem_core.studies.mispricing.groups import Group, main_constraint, main_constraints
from nem_core.studies.mispricing.heatmap import CURTAILED, Heatmap, Measure
from nem_core.studies.mispricing.local_prices import NO_FILTERS
from nem_core.studies.mispricing.words import DOLLARS, MEANING, PURPOSES, ROP
from nem_core.studies.mispricing.words.curtailment import ON_THE_HEATMAP
from nem_core.studies.mispricing.words.heatmap import GROUPS, headline, named_rows, zoom_label
from nem_core.studies.months import month_around
from nem_core.wording import days_of

_ROWS = {"30": "Worst 30 rows", "100": "Worst 100 rows", "all": "All rows"}
_MEASURES = {measure.name.lower(): measure for measure in Measure}
_NOTES = {Measure.DOLLARS: DOLLARS, **dict.fromkeys(CURTAILED, ON_THE_HEATMAP)}
"""What a measure needs said in place of MEANING."""


def draw_heatmap(view: View, league: pd.DataFrame) -> None:
    ui.aside(PURPOSES["heatmap"])
    controls = ui.row(gap="xsmall")
    with controls:
        bare = {"label_visibility": "collapsed"}
        chosen = url.select("Measure", "measure", list(_MEASURES), None, _MEASURES.__getitem__, width=195, **bare)
        measure = _MEASURES[chosen]
        by_hour = url.buttons("Across", "across", {"time": "Time", "hour": "Hour of day"}, None, **bare) == "hour"
        most = url.select("Rows", "rows", list(_ROWS), None, _ROWS.__getitem__, width=150, **bare)
        is_grouped = url.toggle("Group units", "grouped", True)
        base = "RRP"
        if measure is Measure.LOCAL_PRICE:
            base = url.buttons("Base price", "base", {"RRP": "On RRP", "ROP": "On ROP"}, None, **bare)
        filters = choose_filters(league)
        view = view.over(_zoom(view.span))
    found = view.get(heatmap.heatmap, measure, filters, by_hour, base)
    if measure in CURTAILED and not view.get(farms.duids):
        return lacks(view, "mispricing", "Each farm's curtailment", "DISPATCHLOAD", *OFFERS)
    if found.cells.empty and measure in CURTAILED:
        return ui.say("No wind or solar farm is among the mis-priced units here.")
    if found.cells.empty:
        return ui.say(NOTHING_LEFT if filters != NO_FILTERS else "No mis-pricing is known in this stretch.")
    if measure is Measure.DOLLARS and not (view.has("DISPATCHLOAD") or view.has("DISPATCH_UNIT_SCADA")):
        lacks(view, "mispricing", "The dollar measure", "DISPATCHLOAD")
    with controls:
        opened = _opened_group(found)
    groups = opened or heatmap.worst_groups(found, is_grouped, None if most == "all" else int(most))
    ui.say(headline(found, groups, bool(opened), filters != NO_FILTERS))
    if measure is Measure.LOCAL_PRICE:
        ui.aside(ROP)
    return _draw_groups(view, found, groups)


def _draw_groups(view: View, found: Heatmap, groups: list[Group]) -> None:
    month = month_around(view.span, view.get(causes.recent_moment))
    sizes = view.over(month).get(causes.sizes_by_constraint)
    main = {group: main_constraint(group, sizes) for group in groups}
    meant = meanings(view.store, filter(None, main.values()))
    rows = named_rows(found, main, meant, None if month == view.span else month)
    figure = heatmap_figure(found, rows, view.get(heatmap.regional_prices, found.bucket is None))
    key = KEYS[found.measure]
    unit = f"fraction {key.unit}" if key.is_share else key.unit
    ui.chart("heatmap", figure, found.cells, lambda click: _follow(click, found, rows), _write_zoom, unit)
    ui.aside(f"Blank is zero, and grey is unknown. {_NOTES.get(found.measure, MEANING)}")
    if any(len(group.duids) > 1 for group in groups):
        ui.aside(GROUPS)
    if len(named := main_constraints(groups, sizes)):
        ui.heading(f"The main constraints behind these rows, {days_of(month)}")
        constraint_table(view, "main-constraints", named, meaning_px=780)


def _follow(click: Click, found: Heatmap, rows: list[heatmap.Row]) -> None:
    if click.trace != CELLS_TRACE:
        return
    place, column = click.index
    if not isinstance(row := lines_of(rows)[place], heatmap.Row):
        return
    if len(row.group.duids) > 1:
        url.write(group=row.group.duids[0])
    else:
        show_unit(row.group.duids[0], None if found.bucket is None else found.cells.columns[column])


def _opened_group(found: Heatmap) -> list[Group]:
    """The units of the group that is open, a row for each, and the way back. Empty if none is."""
    opened = next((group for group in found.groups if url.read("group", str, "") in group.duids), None)
    if not opened:
        return []
    st.button("All groups", icon=":material/arrow_back:", on_click=url.write, kwargs={"group": None})
    return [Group(opened.region, (duid,)) for duid in opened.duids]


def _zoom(whole: Span) -> Span:
    """The stretch that the URL asks for, and the way back."""
    span = heatmap.zoomed(
        whole, url.read("zoom_from", parse_time, whole.first), url.read("zoom_to", parse_time, whole.last)
    )
    if span != whole:
        label = f"Zoom out of {zoom_label(span)}"
        st.button(label, icon=":material/zoom_out:", type="primary", on_click=_write_zoom, args=(None,))
    return span


def _write_zoom(span: Span | None) -> None:
    url.write(zoom_from=span.first if span else None, zoom_to=span.last if span else None)
