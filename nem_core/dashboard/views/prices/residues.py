"""Residues by direction over time, and each run of flow against the price with its cause."""

from typing import Any, cast

import pandas as pd

from nem_core.charts.residues import residues_figure
from nem_core.dashboard import navigation, ui, url
from nem_core.dashboard.clicks import Click
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.view import View
from nem_core.market import Span
from nem_core.rules.prices.counter_price import Reason
from nem_core.studies.residues import words
from nem_core.studies.residues.billed import billed_residues
from nem_core.studies.residues.runs import Months, counter_price_runs, months_with_runs
from nem_core.studies.residues.totals import totals
from nem_core.wording import days_of


def draw(view: View) -> None:
    billed = view.get(billed_residues)
    if billed.rows.empty:
        lacks(view, "prices", "A residue", "DISPATCHINTERCONNECTORRES")
        return ui.notes(billed.notes)
    found = view.get(totals)
    ui.say(words.headline(found.by_direction, billed.rows))
    if len(found.over_time):
        ui.chart("residues", residues_figure(found.over_time, found.bucket), billed.rows, _trace_price)
    ui.table("residues-by-direction", found.by_direction)
    ui.notes(billed.notes)
    ui.heading("Flow against the price")
    months = view.get(months_with_runs)
    if not months.spans:
        return ui.say("Where both prices are loaded, no regulated flow ran from a dearer region to a cheaper one.")
    return _draw_runs(view, _choose_month(months))


def _choose_month(months: Months) -> Span:
    by_start = {f"{month.first:%Y-%m}": month for month in months.spans}
    if len(by_start) == 1:
        return months.spans[0]
    worst = next(start for start, month in by_start.items() if month.last >= months.worst_interval)
    chosen = url.select("Month", "month", list(by_start), worst, lambda start: days_of(by_start[start]), width=260)
    return by_start[chosen]


def _draw_runs(view: View, month: Span) -> None:
    runs = view.get(counter_price_runs, month)
    ui.say(words.runs_sentence(runs))
    shown = words.with_causes(runs).drop(columns=["constraint", "worst_interval"]).dropna(axis="columns", how="all")
    ui.table("runs", shown, lambda row: _follow(runs.iloc[cast(int, row.name)]), blank="–")
    ui.aside(words.ABOUT_RUNS)
    if (runs["reason"] == Reason.NOT_LOADED).any():
        lacks(view.over(month), "prices", "Finding a run's cause", "DISPATCHINTERCONNECTORRES", "DISPATCHCONSTRAINT")
    elif (runs["reason"] == Reason.CONSTRAINT).any() and not view.over(month).has("DISPATCHCONSTRAINT"):
        lacks(view.over(month), "prices", "Naming a run's constraint", "DISPATCHCONSTRAINT")


def _trace_price(click: Click) -> None:
    at, importer, _ = click.custom
    url.write(view="trace", at=pd.Timestamp(at), region=importer)


def _follow(run: "pd.Series[Any]") -> None:
    if pd.isna(run["constraint"]):
        url.write(view="trace", at=run["worst_interval"], region=run["from_region"])
    else:
        navigation.go_to_constraint(run, run["worst_interval"])
