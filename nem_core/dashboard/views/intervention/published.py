"""The two runs as AEMO published them."""

import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.charts.style import PRICE
from nem_core.dashboard import ui, url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.view import View
from nem_core.dashboard.views.intervention.simulation import STYLES
from nem_core.market import ENERGY, Span
from nem_core.rules.links import link_label
from nem_core.store import constraints, runs
from nem_core.studies import intervention
from nem_core.studies.intervention.words import PRICING, TARGET, cost_notes, drift_sentence, headline
from nem_core.studies.meanings import with_meanings
from nem_core.wording import moment


def two_runs(name: str, rows: pd.DataFrame, unit: str) -> None:
    """`rows` has the interval, then the pricing run's value, then the target run's."""
    both = rows.set_index("interval_end").set_axis([PRICING, TARGET], axis=1)
    ui.chart(name, series.lines(both, unit, STYLES, compress=unit == PRICE), rows)


def _choose_episode(view: View, episodes: pd.DataFrame) -> View:
    spans = {"all": view.span}
    for first, last in zip(episodes["first_interval"], episodes["last_interval"], strict=True):
        spans[url.as_text(first)] = Span(first, last)
    longest = url.as_text(episodes["first_interval"].iloc[episodes["intervals"].argmax()])
    labels = {key: f"From {moment(span.first)}" for key, span in spans.items()} | {"all": f"All {len(episodes)}"}
    return view.over(spans[url.select("Episode", "episode", list(spans), longest, labels.__getitem__)])


def draw_published(view: View, episodes: pd.DataFrame) -> None:
    with ui.row("top"):
        view = _choose_episode(view, episodes)
        energy = view.get(intervention.run_prices)
        means = view.get(intervention.mean_prices)
        gaps = intervention.regions_by_gap(energy)
        region = url.select("Region", "region", list(gaps.index), gaps.idxmax())
        market = url.select("Market", "market", list(means["market"].unique()) or [ENERGY])
    rows = view.get(intervention.run_prices, market).query("region == @region")
    ui.say(headline(means, energy, str(region), market))
    two_runs("run-prices", rows[["interval_end", "pricing_run_price", "target_run_price"]], PRICE)
    left, right = st.columns([2, 3])
    with left:
        ui.table("episodes", episodes.drop(columns="episode"), lambda row: url.write(episode=row["first_interval"]))
        ui.table("cost-by-region", intervention.costs_by_region(energy))
    with right:
        ui.table("mean-prices", means, lambda row: url.write(region=row["region"], market=row["market"]))
    ui.notes(cost_notes(energy))
    _draw_differences(view)


def _draw_differences(view: View) -> None:
    ui.heading("Which units and links drifted between the runs")
    drifts = view.get(intervention.drifts)
    tables = ("DISPATCHLOAD", "DISPATCHINTERCONNECTORRES", "DISPATCHCONSTRAINT")
    if len(drifts):
        _draw_drifts(view, drifts)
    elif len(view.get(runs.intervened)):
        ui.say(f"No loaded unit or link differs between the runs by {intervention.LEAST_DRIFT_MW:g} MW.")
    else:
        ui.say("No unit's or link's target run is loaded, so drifts are unknown.")
    if absent := [table for table in tables if not view.has(table)]:
        lacks(view, "intervention", "Seeing every drift, and its cause,", *absent)
    if len(only := view.get(constraints.in_one_run_only)):
        ui.heading("Constraints in one run only")
        ui.table("one-run-only", with_meanings(view.store, only.rename(columns={"difference": "state"})))


def _draw_drifts(view: View, drifts: pd.DataFrame) -> None:
    subject = url.select("Unit or link", "link", list(drifts["subject"]), show=link_label, width=300)
    ui.say(drift_sentence(drifts[drifts["subject"] == subject].iloc[0]))
    two_runs("run-targets", view.get(runs.targets, subject), "MW")
    ui.table("drifts", with_meanings(view.store, drifts), lambda row: url.write(link=row["subject"]))
