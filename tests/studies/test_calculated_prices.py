"""Local prices from marginal values and equations, where AEMO published none."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from nem_core import reports
from nem_core.market import ALL_TIME, Span
from nem_core.store import local_prices
from nem_core.studies.mispricing.heatmap import Measure, heatmap
from nem_core.studies.mispricing.local_prices import Filters, unit_series
from nem_core.studies.overview import Unknown
from nem_core.studies.overview.findings import worst_unit
from tests import samples
from tests.studies.test_mispricing import equations

TIMES = samples.intervals("2020-03-01 00:05", 4)
SPAN = Span(TIMES[0], TIMES[-1])
UNITS = samples.register(("A", "NSW1", "GENERATOR"), ("B", "NSW1", "GENERATOR"))


def adjustments(store):
    rows = local_prices.adjustments(store, ALL_TIME)
    return [(TIMES.get_loc(row.interval_end), row.duid, row.adjustment, row.complete) for row in rows.itertuples()]


def test_the_real_interval_puts_three_regions_units_at_the_offer_floor(real):
    rows = reports.local_prices(real("snapshots/2024-07-10")).set_index("duid")
    assert not any("version" in note for note in rows.attrs["notes"])
    assert len(rows) == 44
    assert rows["adjustment"].sum() == approx(-9018.12, abs=0.005)
    at_floor = rows.loc[["BANN1", "DARLSF1", "SNOWTWN1"]]
    assert list(at_floor["adjustment"]) == approx([-1202.07, -1054.00, -970.00])
    assert list(at_floor["local_price_on_rop"]) == approx([-1000] * 3, abs=0.005)
    assert set(rows["source"]) == {"calculated"}
    assert rows["complete"].all()  # though $CALL_B_1 binds, and has no equation


def without_local_prices(store):
    with store.writing() as db:
        db.execute("DELETE FROM DISPATCH_LOCAL_PRICE; DELETE FROM LOCAL_PRICE_INTERVALS")
    return store


def test_a_real_equation_gives_the_real_days_published_adjustments(day, aemo, copy_of, fill):
    """The day's own version is not in the sample, so that of four months before stands in for it."""
    store = without_local_prices(copy_of(day))
    used = store.query("FROM DISPATCHCONSTRAINT WHERE CONSTRAINTID = 'N^^V_NIL_1' AND MARGINALVALUE <> 0").iloc[0]
    terms = pd.read_csv(aemo / "snapshots/2019-01-10/SPDCONNECTIONPOINTCONSTRAINT.csv")
    terms = terms[terms["GENCONID"] == "N^^V_NIL_1"]
    fill(terms.assign(EFFECTIVEDATE=used["GENCONID_EFFECTIVEDATE"], VERSIONNO=used["GENCONID_VERSIONNO"]))
    ours = reports.local_prices(store).query("complete")
    theirs = reports.local_prices(day)
    theirs = theirs[theirs["interval_end"].isin(local_prices.complete_intervals(store, ALL_TIME))]
    assert len(ours) == 104
    assert ours.drop(columns="source").to_dict("records") == theirs.drop(columns="source").to_dict("records")


def test_the_demos_calculated_prices_equal_its_published_ones(demo, copy_of):
    store = without_local_prices(copy_of(demo))
    published = local_prices.adjustments(demo, ALL_TIME)
    calculated = local_prices.adjustments(store, ALL_TIME)
    assert (set(published["source"]), set(calculated["source"])) == ({"published"}, {"calculated"})
    same = ["interval_end", "duid", "complete"]
    pd.testing.assert_frame_equal(calculated[same], published[same], check_dtype=False)
    parts = reports.attribution(store)
    pd.testing.assert_frame_equal(parts, reports.attribution(demo))
    # Only a sum that is on a half cent, to the five places of a marginal value, may round the other way.
    unrounded = parts.groupby(["interval_end", "duid"])["contribution"].sum().to_numpy()
    differs = calculated["adjustment"] != published["adjustment"]
    for rows in (calculated, published):
        assert (rows["adjustment"] - unrounded)[differs].abs().to_numpy() == approx(0.005, abs=1e-5)
    pd.testing.assert_frame_equal(reports.mispricing(store), reports.mispricing(demo), atol=0.0101)


def test_published_prices_win_even_where_they_are_silent(fill, store):
    fill(UNITS, equations(("X", "A", 1), ("X", "B", 0.5)), samples.marginal_values(TIMES[:2], {"X": -10}))
    assert len(adjustments(store)) == 4
    fill(samples.local_prices(TIMES[:1], A=-11))
    assert adjustments(store) == [(0, "A", -11, True), (1, "A", -10, True), (1, "B", -5, True)]
    check = reports.checks(store).set_index("check").loc["adjustments"]
    assert list(check[["compared", "matched"]]) == [2, 0]  # a calculated price is not checked against itself


@pytest.fixture
def one_equation_short(fill, store):
    values = {"N>NIL_X": [-10, -30, 0, 0], "N>Y": [0, 0, -8, 0], "LOST": [0, -99, -99, 0]}
    terms = equations(("N>NIL_X", "A", 1), ("N>Y", "B", 1))
    fill(UNITS, terms, samples.prices(TIMES, NSW1=100), samples.marginal_values(TIMES, values))
    return store


def test_a_missing_equation_never_shows_as_zero(one_equation_short):
    store = one_equation_short
    assert adjustments(store) == [(0, "A", -10, True), (1, "A", -30, False), (2, "B", -8, False)]
    expected = np.array([[10, 30, np.nan, 0], [0, np.nan, 8, 0]])
    assert heatmap(store, SPAN).cells.to_numpy() == approx(expected, nan_ok=True)
    assert heatmap(store, SPAN, Measure.LOCAL_PRICE).cells.to_numpy() == approx(100 - expected, nan_ok=True)
    assert list(unit_series(store, SPAN, "A")["mpa"]) == [10, 30, 0]
    assert list(reports.mispricing(store)["mean_mpa"]) == approx([40 / 3, 8 / 3])
    assert list(reports.attribution(store)["contribution"]) == [-10, -30, -8]


@pytest.mark.parametrize("report", [reports.local_prices, reports.mispricing, reports.attribution])
def test_each_report_says_what_is_calculated_and_what_to_fetch(one_equation_short, report):
    label, missing, *_ = report(one_equation_short).attrs["notes"]
    assert "are calculated" in label
    assert "incomplete in 2 of 4 intervals" in label
    assert "1 binding constraint (LOST). Fetch constraint equations (--equations)" in missing


def test_without_the_register_no_unit_is_said_to_be_priced_rightly(fill, store):
    fill(equations(("X", "A", 1)), samples.marginal_values(TIMES, {"X": -10}))
    assert isinstance(worst_unit(store, SPAN), Unknown)
    assert "none of the units in 1 binding constraint (X)" in reports.local_prices(store).attrs["notes"][1]


def test_a_unit_that_the_register_lacks_is_unknown(fill, store):
    fill(UNITS, equations(("X", "A", 1), ("X", "NEW", 1)), samples.marginal_values(TIMES, {"X": -10}))
    assert [len(unit_series(store, SPAN, duid)) for duid in ("A", "B", "NEW")] == [4, 4, 0]
    assert "no unit at 1 connection point (CPNEW)" in reports.mispricing(store).attrs["notes"][1]


def test_limits_without_marginal_values_do_not_say_that_nothing_bound(fill, store):
    fill(samples.marginal_values(TIMES, {"X": np.nan}).assign(RHS=500))
    assert local_prices.complete_intervals(store, SPAN).empty


def test_a_calculated_price_is_an_outages_by_its_constraints_name(one_equation_short):
    assert list(heatmap(one_equation_short, SPAN, filters=Filters(locally_constrained=2)).league["duid"]) == ["B"]


def test_a_coefficient_inferred_from_published_prices_is_not_put_into_calculated_ones(fill, store):
    values = {"X": -10, "LOST": [-50, -70, -90, -20]}
    fill(UNITS, equations(("X", "A", 1)), samples.marginal_values(TIMES, values))
    fill(samples.local_prices(TIMES[:3], A=[-60, -80, -100]))
    rows = reports.attribution(store)
    assert list(rows.loc[rows["constraint"] == "LOST", "contribution"]) == approx([-50, -70, -90])
    assert list(rows.loc[rows["interval_end"] == TIMES[3], "constraint"]) == ["X"]


def test_only_the_version_that_bound_will_do(fill, store):
    fill(UNITS, equations(("X", "A", 1)), samples.marginal_values(TIMES[:1], {"X": -10}, version=2))
    assert adjustments(store) == []
    assert local_prices.covered_intervals(store, SPAN).empty


@pytest.mark.parametrize("listed_in_pricing_run", [False, True])
def test_only_the_target_runs_network_constraints_count(fill, store, listed_in_pricing_run):
    others = {"F_X": 5, "NC_A": 7, "NSA_A": 9, "$A": 11}
    pricing = others | {"X": -10, "Y": 0, "#R1_RAMP_V": 0} | ({"#A_D_E": 0} if listed_in_pricing_run else {})
    target = others | {"X": -20, "Y": -3, "#R1_RAMP_V": -100, "#A_D_E": 14_000}
    fill(
        UNITS,
        equations(*((name, "A", 1) for name in target if name != "$A")),
        samples.marginal_values(TIMES[:1], pricing),
        samples.marginal_values(TIMES[:1], target).assign(INTERVENTION=1),
    )
    assert adjustments(store) == [(0, "A", -123, True)]
    notes = " ".join(reports.local_prices(store).attrs["notes"])
    assert ("leaves out 1 temporary constraint (#A_D_E)" in notes) == listed_in_pricing_run


def test_a_unit_is_at_one_connection_point_at_a_time(fill, store):
    left_open = samples.register(("A", "NSW1", "GENERATOR"), ("A", "NSW1", "GENERATOR", "", str(TIMES[0]), ""))
    fill(
        left_open.assign(CONNECTIONPOINTID=["CPOLD", "CPNEW"]),
        equations(("X", "OLD", 1), ("X", "NEW", 0.5)),
        samples.marginal_values(TIMES[:2], {"X": -10}),
    )
    assert adjustments(store) == [(0, "A", -10, True), (1, "A", -5, True)]
