"""Wind and solar that was not dispatched: of every farm, and of one."""

import pandas as pd
import streamlit as st

from nem_core import reports
from nem_core.charts.curtailment import curtailment_figure, farm_figure
from nem_core.dashboard import ui, url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.view import View
from nem_core.dashboard.views.mispricing.month import constraint_table, show_unit
from nem_core.market import span_of
from nem_core.studies.mispricing.curtailment import rows, totals
from nem_core.studies.mispricing.heatmap import bucket_for
from nem_core.studies.mispricing.words import curtailment as words
from nem_core.wording import duration

_STACKS = {"cause": "By cause", "region": "By region", "fuel": "By fuel"}
OFFERS = ("BIDPEROFFER_D", "BIDDAYOFFER_D")


def draw_curtailment(view: View) -> None:
    ui.aside(words.PURPOSE)
    covered = view.get(rows.covered_intervals)
    if covered.empty:
        lacks(view, "mispricing", "Curtailment", "DISPATCHLOAD")
        return ui.aside(words.NO_FARMS)
    whole = view.get(totals.totals)
    with ui.row():
        _choose_farm(whole.by_unit)
        stack = url.buttons("Stack", "stack", _STACKS, label_visibility="collapsed")
        regions = _among(whole.by_unit, "region")
        fuels = _among(whole.by_unit, "fuel")
    found = whole.only(regions, fuels)
    ui.say(words.headline(found, words.subject(regions, fuels), span_of(covered)))
    if len(found.by_interval):
        _draw_over_time(found, None if stack == "cause" else stack, covered)
        _draw_leagues(view, found)
    return _draw_notes(view, whole)


def _choose_farm(units: pd.DataFrame) -> None:
    names = words.farm_names(units)
    if names:
        st.selectbox(
            "Farm",
            list(names),
            None,
            names.__getitem__,
            key="find_farm",
            on_change=lambda: show_unit(st.session_state["find_farm"]),
            placeholder="Find a farm, by name or DUID",
            label_visibility="collapsed",
            width=280,
        )


def _among(units: pd.DataFrame, column: str) -> tuple[str, ...]:
    options = sorted(units[column].unique())
    return url.multiselect(
        column.title(), column, options, placeholder=f"All {column}s", label_visibility="collapsed", width=190
    )


def _draw_over_time(found: totals.Totals, by: str | None, covered: pd.DatetimeIndex) -> None:
    bucket = bucket_for(span_of(covered))
    mean_mw = totals.mean_mw(found, by, covered, bucket)
    ui.chart("curtailment-over-time", curtailment_figure(mean_mw, by, bucket), mean_mw.add_suffix("_mw"))


def _draw_leagues(view: View, found: totals.Totals) -> None:
    if len(league := totals.unit_league(found)):
        ui.table("curtailed-farms", league, lambda row: show_unit(row["duid"]))
        ui.aside("Farms, by what the network took. Click one to see when, and to which constraints.")
    if len(found.by_constraint):
        ui.heading("By constraint")
        constraint_table(view, "curtailment-by-constraint", totals.constraint_league(found))
    ui.heading("By region and fuel")
    ui.table("curtailment-by-region", totals.region_league(found))
    with ui.row():
        ui.aside("Download every curtailed interval, of all regions and fuels:")
        ui.downloads("curtailment", lambda: reports.curtailment(view.store, view.span.first, view.span.last))


def draw_farm(view: View, duid: str) -> None:
    """For a month or two at most. Nothing, for any other kind of unit."""
    series = view.get(totals.unit_series, duid)
    if series.empty:
        return
    found = view.get(totals.unit_totals, duid)
    span = span_of(pd.DatetimeIndex(series.index))
    bucket = bucket_for(span)
    ui.say(words.headline(found, duid, span))
    ui.chart("farm", farm_figure(totals.unit_mean_mw(series, found, bucket), bucket), series)
    if len(found.by_constraint):
        constraint_table(view, "curtailment-by-constraint", totals.constraint_league(found).drop(columns="units"))
    if len(found.by_interval):
        ui.aside(f"Each bar is the mean over {duration(bucket)}.")
        _draw_notes(view, found)
    ui.heading("Its local price")


def _draw_notes(view: View, found: totals.Totals) -> None:
    if len(found.by_interval) and found.by_unit["duid"].notna().any():
        ui.aside(f"{words.MEANING} {words.VALUE}")
    ui.notes(words.notes(view.store, found))
    if found.gaps.regional_intervals:
        lacks(view, "mispricing", "Each farm's curtailment and its cause", "DISPATCHLOAD", *OFFERS)
    elif found.gaps.without_offer_mwh:
        lacks(view, "mispricing", "Splitting curtailment by cause", *OFFERS)
