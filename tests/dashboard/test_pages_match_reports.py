"""On seeded random markets, a figure that is on a page and in a report is the same in both."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from nem_core import reports
from nem_core.dashboard import ui
from nem_core.wording import dollars
from tests import samples
from tests.dashboard.apps import show, words


@pytest.fixture
def shown(monkeypatch):
    """Opens a page, and gives its words and the rows behind each of its tables and charts, by name."""
    found = {}
    monkeypatch.setattr(ui, "downloads", lambda name, rows, unit="": found.update({name: rows}))

    def shown(store, page, **parameters):
        found.clear()
        return words(show(page, monkeypatch, store, **parameters)), dict(found)

    return shown


def random_market(seed):
    """Five hours across a month's end, with congestion, price spikes and an intervention."""
    random, times = np.random.default_rng(seed), samples.intervals("2025-02-28 21:05", 60)
    pricing = samples.prices(times, **{region: random.lognormal(4, 1.5, 60).round(2) for region in ("SA1", "VIC1")})
    target = pricing[pricing["SETTLEMENTDATE"].isin(times[20:40])].assign(INTERVENTION=1)
    target[["RRP", "ROP"]] *= random.uniform(0.5, 1)
    values = -random.lognormal(3, 1, (60, 3)) * (random.random((60, 3)) < 0.4)
    adjustments = values @ random.uniform(-1, 1, (3, 2)).round(3)
    flow_mw = random.uniform(-600, 600, 60)
    return (
        pd.concat([pricing, target]),
        pricing[["SETTLEMENTDATE", "REGIONID", "INTERVENTION"]].assign(TOTALDEMAND=random.uniform(900, 5000, 120)),
        samples.register(("GEN", "SA1", "GENERATOR"), ("PUMP", "VIC1", "LOAD")),
        samples.marginal_values(times, dict(zip("ABC", values.T, strict=True))),
        samples.local_prices(times, GEN=adjustments[:, 0], PUMP=adjustments[:, 1]),
        samples.flows(times, "V-SA", flow_mw, 1e-4 * flow_mw**2 + random.normal(0, 0.01, 60)),
    )


def assert_same(on_page, in_report, columns=None):
    columns = list(in_report.columns) if columns is None else columns
    assert len(in_report)
    pd.testing.assert_frame_equal(
        on_page[columns].reset_index(drop=True), in_report[columns].reset_index(drop=True), check_dtype=False
    )


@pytest.mark.parametrize("seed", range(3))
def test_each_shared_figure(fill, store, shown, seed):
    fill(*random_market(seed))

    league = reports.mispricing(store)
    assert_same(shown(store, "mispricing", view="units")[1]["units"], league.drop(columns="covered_intervals"))
    said, rows = shown(store, "mispricing", across="hour", measure="mean_mpa")
    assert dollars(league["mean_absolute_mpa"][0]) in said

    _, rows = shown(store, "mispricing", view="unit", unit="PUMP")
    series = rows["local-price"].reset_index()
    prices = ["interval_end", "rrp", "rop", "mpa", "local_price", "local_price_on_rop"]
    assert_same(series[series["mpa"] != 0], reports.local_prices(store).query("duid == 'PUMP'"), prices)
    assert_same(rows["by-constraint"], reports.attribution(store).query("duid == 'PUMP'"))

    assert_same(shown(store, "review")[1]["triggers"], reports.review(store))
    assert_same(shown(store, "losses", link="V-SA")[1]["loss-errors"], reports.losses(store))
    assert_same(shown(store, "overview")[1]["checks"], reports.checks(store))

    options = {"cap": 50, "app": "SA1"}
    _, rows = shown(store, "administered", view="range", **options)
    assert_same(rows["before-and-after"](), reports.administered(store, **options))
    _, rows = shown(store, "administered", view="money", **options)
    residues = reports.residues(store, **options).groupby("interconnector", as_index=False).sum(numeric_only=True)
    assert_same(rows["residues"], residues, ["interconnector", "residue_before", "residue_after"])
    assert_same(
        rows["claims"], reports.compensation(store, **options).query("design == 'offer price'").drop(columns="design")
    )

    runs = reports.intervention(store)
    said, rows = shown(store, "intervention", region="SA1")
    own = runs[runs["region"] == "SA1"]
    assert_same(rows["run-prices"], own, ["interval_end", "pricing_run_price", "target_run_price"])
    assert rows["episodes"]["cost"].sum() == approx(runs["cost"].sum())
    assert dollars(own["target_run_price"].mean()) in said
    cost = runs["cost"].sum()
    assert f"{dollars(abs(cost), 0)} {'less' if cost < 0 else 'more'} at the pricing run" in said


def test_a_replay_without_breakpoints(real, shown):
    tables = ("BID*", "DISPATCH*", "DUDETAILSUMMARY*", "GENCON*", "INTERCONNECTOR*", "LOSSFACTOR*", "MNSP*", "SPD*")
    store = real(*(f"snapshots/2019-01-10/{table}" for table in tables))
    on_page = shown(store, "lab", view="replay")[1]["replayed-prices"].query("market == 'ENERGY'")
    assert_same(on_page, reports.replay(store, at="2019-01-10 12:05"))
