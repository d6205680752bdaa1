"""Runs of flow against the price, and residues' totals."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from nem_core import reports
from nem_core.market import ALL_TIME
from nem_core.rules.prices.counter_price import Reason, reasons
from nem_core.studies.residues import words
from nem_core.studies.residues.runs import counter_price_runs, months_with_runs
from nem_core.studies.residues.totals import totals
from tests import samples


@pytest.mark.parametrize(
    ("flow_mw", "gap", "losses", "congestion", "reason"),
    [
        (100, -30, 2, -32, Reason.CONSTRAINT),
        (100, -4, -4, 0, Reason.LOSSES),
        (100, -3, -4, 1, Reason.LOSSES),  # this constraint held the flow back
        (100, -30, -1, -0.5, Reason.UNEXPLAINED),
        (100, -30, 1, np.nan, Reason.UNEXPLAINED),
        (100, 500, 5, 495, Reason.NOT_IN_DISPATCH),
        (-100, -30, -2, -28, Reason.NOT_IN_DISPATCH),
    ],
)
def test_the_reason_for_a_flow_against_the_price(flow_mw, gap, losses, congestion, reason):
    assert list(reasons(*np.array([[flow_mw], [gap], [losses], [congestion]], float), np.array([True]))) == [reason]


def first_months_runs(store):
    return counter_price_runs(store, ALL_TIME, months_with_runs(store, ALL_TIME).spans[0])


def forced_flow(fill, sign, **columns):
    """VNI carries 120 MW. Three constraints bind: two push the flow on, and the largest holds it back."""
    times = samples.intervals("2025-03-01 12:00", 8)
    pushes = {
        "MAIN": [30, 50, 0, 0, 0, 0, 0, 0],
        "MINOR": [4, 0, 7, 0, 0, 9, 0, 3],
        "BRAKE": [9, 0, 0, 80, 70, 0, 5, 0],
    }
    gap = np.array(pushes["BRAKE"]) - pushes["MAIN"] - pushes["MINOR"]
    exporter, importer = ("VIC1", "NSW1")[::sign]
    flows = samples.flows(times, "VIC1-NSW1", sign * 120).assign(**columns)
    fill(
        samples.prices(times, **{exporter: 100, importer: 100 + gap}),
        flows.assign(MARGINALLOSS=1, LOCAL_PRICE_ADJUSTMENT_EXPORT=-sign * gap, LOCAL_PRICE_ADJUSTMENT_IMPORT=0),
    )
    return times, {name: -np.array(values) for name, values in pushes.items()}


@pytest.mark.parametrize("sign", [1, -1])
def test_a_run_names_the_constraint_that_pushed_hardest_and_not_one_that_held_it_back(fill, store, sign):
    times, marginal_values = forced_flow(fill, sign)
    fill(samples.marginal_values(times, marginal_values))
    runs = first_months_runs(store)
    assert list(runs["first_interval"]) == [times[0], times[5], times[7]]
    assert list(runs["residue"]) == approx([-(25 + 50 + 7) * 10, -90, -30])
    worst = runs.iloc[0]
    assert (worst["from_region"], worst["to_region"]) == ("VIC1", "NSW1")[::sign]
    assert list(worst[["constraint", "intervals", "intervals_explained", "other_constraints"]]) == [
        "MAIN",
        3,
        2,
        "MINOR",
    ]
    assert "MAIN pushed it that way in 2 of its 3 intervals" in words.runs_sentence(runs)
    assert "inferred" in words.runs_sentence(runs)


def test_a_forced_run_names_no_constraint_if_none_is_loaded(fill, store):
    forced_flow(fill, 1)
    assert set(words.with_causes(first_months_runs(store))["cause"]) == {"Constraints that the data cannot name"}


def test_the_constraint_that_aemo_names_for_the_limit_is_given_as_no_more_than_that(fill, store):
    forced_flow(fill, 1, EXPORTGENCONID="MINOR")
    runs = words.with_causes(first_months_runs(store))
    assert set(runs["cause"]) == {"Not determined. AEMO names MINOR for the limit"}
    assert runs["constraint"].isna().all()


def test_an_fcas_constraint_can_force_a_flow_though_no_adjustment_shows_it(fill, store):
    times = samples.intervals("2026-08-01 12:00", 2)
    limits = {"EXPORTLIMIT": 400, "IMPORTLIMIT": 120, "IMPORTGENCONID": "F_MAIN++NIL_MG_R6"}
    no_adjustment = {"LOCAL_PRICE_ADJUSTMENT_EXPORT": 0, "LOCAL_PRICE_ADJUSTMENT_IMPORT": 0}
    flows = samples.flows(times, "T-V-MNSP1", 120).assign(MARGINALLOSS=1, **limits, **no_adjustment)
    fill(samples.prices(times, TAS1=100, VIC1=40), flows)
    runs = first_months_runs(store)[["constraint", "intervals_explained", "residue"]]
    assert runs.to_numpy().tolist() == [["F_MAIN++NIL_MG_R6", 2, approx(-1200)]]


def test_a_real_days_runs_came_from_losses_though_constraints_bound(day):
    runs = first_months_runs(day)
    prices = reports.prices(day).set_index(["interval_end", "region"])["rrp"]
    net_mw = reports.residues(day).query("regulated").groupby(["interval_end", "from_region", "to_region"])["flow_mw"]
    against = [
        np.sign(mw) * (prices[at, end] - prices[at, start]) < -0.005 for (at, start, end), mw in net_mw.sum().items()
    ]
    assert runs["intervals"].sum() == sum(against) == 138
    assert set(runs["reason"]) == {Reason.LOSSES, Reason.UNEXPLAINED}


def test_settlement_reports_show_runs_but_not_their_cause(real):
    runs = first_months_runs(real("residues"))
    assert set(runs["reason"]) == {Reason.NOT_LOADED}
    assert runs["intervals_explained"].isna().all()
    assert runs["first_interval"][0] == pd.Timestamp("2025-06-07 14:35")


def test_the_chart_and_the_table_add_up_to_the_report(real):
    store = real("residues")
    found, rows = totals(store, ALL_TIME), reports.billed_residues(store)
    assert found.by_direction["paid_to_holders"].sum() == approx(rows["paid_to_holders"].sum())
    assert found.by_direction["negative_intervals"].sum() == (rows["residue"].round(2) < 0).sum()
    assert found.over_time[["positive_residue", "negative_residue"]].sum().sum() == approx(rows["residue"].sum())
