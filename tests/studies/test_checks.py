"""A check can fail, and does not where it cannot test."""

import numpy as np
import pytest

from nem_core import reports
from tests import samples
from tests.studies.test_mispricing import TIMES, equations


def check(store, name):
    return reports.checks(store).set_index("check").loc[name]


def counts(store, name):
    return list(check(store, name)[["compared", "matched"]])


@pytest.mark.parametrize(("schedule_type", "compared"), [("SEMI-SCHEDULED", 88), ("NON-SCHEDULED", 48)])
def test_a_unit_that_aemo_leaves_out_is_compared_with_zero(fill, store, schedule_type, compared):
    units = samples.register(("GAS1", "SA1", "GENERATOR"), ("WIND1", "SA1", "GENERATOR"))
    fill(
        units.assign(SCHEDULE_TYPE=["SCHEDULED", schedule_type]),
        equations(("X", "GAS1", 0.5), ("WIND", "WIND1", 1)),
        samples.marginal_values(TIMES, {"X": -17.8}),
        samples.marginal_values(TIMES[:40], {"WIND": -1000}),
        samples.local_prices(TIMES, GAS1=-8.9),
    )
    assert counts(store, "adjustments") == [compared, 48]


def test_adjustments_without_constraints_are_counted_with_the_reason(fill, store):
    fill(samples.local_prices(TIMES, U=-5))
    assert "48 cannot be compared, since no binding network constraint" in check(store, "adjustments")["verdict"]


def test_one_interval_is_too_little_for_a_fit_to_miss(real):
    row = check(real("recent/*DISPATCHIS*"), "adjustments (fit)")
    assert row["compared"] == 0
    assert "80 cannot be compared, since the loaded intervals do not determine" in row["verdict"]


def test_reports_with_two_decimals_match_within_their_rounding(real):
    row = check(real("recent/*TRADINGIS*"), "scaled prices")
    assert list(row[["compared", "matched", "verdict"]]) == [3, 3, "All match."]
    assert 0.69 < row["worst_error"] < row["tolerance"] < 0.8


def scaled(fill, day, loss_mw, error):
    """NSW1 exports 200 MW to VIC1 at the cap of 17,500. AEMO's price is `error` from the right one."""
    times = samples.intervals(day, 1)
    right = 17_500 * (200 - 0.36 * loss_mw) / (200 + 0.64 * loss_mw)
    rows = samples.prices(times, NSW1=19_000.0, VIC1=20_000.0).assign(RRP=[right + error, 17_500])
    fill(rows, samples.flows(times, "VIC1-NSW1", -200, loss_mw))


@pytest.mark.parametrize(
    ("loss_mw", "error", "matched"), [(10.01, 0.3, 2), (10.01, 0.6, 1), (10.01234, 0.01, 2), (10.01234, 0.3, 1)]
)
def test_the_tolerance_follows_the_rounding_of_the_flows(fill, store, loss_mw, error, matched):
    scaled(fill, "2025-03-01 12:00", loss_mw, error)
    assert counts(store, "scaled prices") == [2, matched]


def test_a_price_scaled_by_an_assumed_loss_share_is_not_said_to_differ(fill, store):
    times = samples.intervals("2018-03-01 12:00", 1)
    rows = samples.prices(times, NSW1=19_000, VIC1=20_000).assign(RRP=[13_500, 14_200])
    fill(rows, samples.flows(times, "VIC1-NSW1", -200, 10))
    assert "All match. 1 more cannot be compared, since that year's loss" in check(store, "scaled prices")["verdict"]


def test_an_administered_price_without_its_week_is_not_said_to_differ(fill, store):
    fill(samples.prices(TIMES[:3], NSW1=5000).assign(RRP=600))
    assert "3 cannot be compared, since the week that decides" in check(store, "scaled prices")["verdict"]


def test_sums_without_their_week_are_counted(fill, store):
    fill(samples.prices(TIMES, NSW1=10).assign(CUMUL_PRE_AP_ENERGY_PRICE=20_000 + np.arange(48)))
    assert "48 cannot be compared, since the week before them" in check(store, "cumulative price")["verdict"]


def test_prices_scaled_from_a_region_that_is_not_loaded_are_passed_over(real):
    rows = reports.checks(real("mmsdm/*DISPATCHPRICE_2020*", "mmsdm/*INTERCONNECTORRES_2020*")).set_index("check")
    assert rows.loc["scaled prices", "verdict"].startswith("All match. 34 more cannot be compared, since another")


def test_a_price_flagged_at_the_market_cap_must_be_the_cap(fill, store):
    fill(samples.prices(TIMES[:2], NSW1=19_000).assign(RRP=[17_500, 17_000], APCFLAG=4))
    assert counts(store, "scaled prices") == [2, 1]


def test_the_published_sums_of_august_2024(real):
    row = check(real("mmsdm/*DISPATCHPRICE#*", "recent/PRICE_AND_DEMAND*"), "cumulative price")
    assert list(row[["compared", "matched"]]) == [2880, 2880]
    assert row["worst_error"] < 0.25
