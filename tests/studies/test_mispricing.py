import numpy as np
import pandas as pd
import pytest
from pytest import approx

from nem_core import reports
from nem_core.market import Span
from nem_core.store.constraints import scheduled_units_at
from nem_core.studies.mispricing import causes
from nem_core.studies.mispricing import local_prices as mispricing
from nem_core.studies.mispricing.groups import Group, main_constraint
from nem_core.studies.mispricing.heatmap import CURTAILED, Measure, heatmap, stacked
from nem_core.studies.mispricing.local_prices import Filters
from nem_core.studies.mispricing.shortfall import shortfall
from nem_core.studies.mispricing.words import owner_sentence
from tests import samples

TIMES = samples.intervals("2025-03-01 00:05", 48)
SPAN = Span(TIMES[0], TIMES[-1])


def test_the_real_day_has_the_published_adjustments(day):
    rows = reports.local_prices(day)
    assert (len(rows), rows["duid"].nunique()) == (4427, 98)
    assert rows["adjustment"].sum() == approx(-32_137.68)
    rows = rows.set_index(["interval_end", "duid"])
    assert list(rows.loc[("2019-05-16 07:00", "WRSF1"), ["rrp", "adjustment", "mpa"]]) == approx(
        [299.07965, -299.08, 299.08]
    )
    for duid, adjustment in (("SNOWYP", -0.61), ("TUMUT3", 0.61)):
        assert list(rows.loc[("2019-05-16 05:15", duid), ["adjustment", "local_price"]]) == approx(
            [adjustment, 67.64227]
        )


def test_recovered_coefficients_explain_the_real_day(day):
    rows, published = reports.attribution(day), reports.local_prices(day).set_index(["interval_end", "duid"])
    assert set(rows["source"]) == {"inferred"}
    explained = rows.groupby(["interval_end", "duid"])["contribution"].sum()
    assert (explained - published["adjustment"]).abs().max(skipna=False) < 0.006
    wrsf1 = rows[(rows["duid"] == "WRSF1") & (rows["interval_end"] == "2019-05-16 07:00")].set_index("constraint")
    assert dict(wrsf1["contribution"]) == approx(
        {"#R018834_001_RAMP_F": -193.19, "#R018834_001_RAMP_V": -105.89}, abs=0.005
    )


def test_recovered_coefficients_equal_the_published_ones(day, aemo):
    rows = reports.attribution(day)
    ours = rows[rows["constraint"] == "N^^V_NIL_1"].groupby("duid")["coefficient"].last()
    terms, units = (
        pd.read_csv(aemo / "snapshots/2019-01-10" / f"{name}.csv")
        for name in ("SPDCONNECTIONPOINTCONSTRAINT", "DUDETAILSUMMARY")
    )
    theirs = (
        terms[terms["GENCONID"] == "N^^V_NIL_1"].merge(units, on="CONNECTIONPOINTID").groupby("DUID")["FACTOR"].last()
    )
    errors = (ours - theirs).dropna().abs()
    assert len(errors) == 26
    assert errors.max() < 0.0002
    assert [ours["MURRAY"], ours["TUMUT3"]] == approx([0.4771, -0.2840], abs=0.0002)


def test_signs_follow_the_type_of_unit(fill, store):
    units = [
        ("GEN", "NSW1", "GENERATOR"),
        ("PUMP", "NSW1", "LOAD"),
        ("BESS", "NSW1", "BIDIRECTIONAL"),
        ("WDR", "NSW1", "LOAD", "WDR"),
    ]
    fill(
        samples.prices(TIMES, NSW1=100),
        samples.register(*units),
        samples.local_prices(TIMES, GEN=-30, PUMP=-30, BESS=-30, WDR=-30, NEW=-3e4),
    )
    rows = reports.local_prices(store, TIMES[0], TIMES[0]).set_index("duid")
    assert dict(rows["local_price"].dropna()) == {"GEN": 70, "PUMP": 130, "BESS": 70, "WDR": 70}
    assert pd.isna(rows.loc["NEW", "region"])
    assert rows.loc["NEW", "adjustment"] == -3e4
    assert "DUDETAILSUMMARY" in rows.attrs["notes"][0]


def test_a_unit_is_joined_once_as_of_its_interval(fill, store):
    times = samples.intervals("2025-02-28 23:55", 3)
    moved = ("U", "NSW1", "GENERATOR", "", "2000/01/01", "2025/03/01"), ("U", "VIC1", "LOAD", "", "2025/03/01", "")
    fill(samples.prices(times, NSW1=100, VIC1=50), samples.register(*moved), samples.local_prices(times, U=-10))
    assert list(reports.local_prices(store)["local_price"]) == [90, 90, 60]
    assert dict(reports.mispricing(store).set_index("region")["mean_mpa"]) == approx({"NSW1": 20 / 3, "VIC1": -10 / 3})


def test_silence_is_zero_in_a_report_and_unknown_beside_bare_prices(fill, store):
    adjustments = samples.local_prices(TIMES[:1], U=-40)
    fill(
        samples.report(DISPATCHPRICE=samples.prices(TIMES[:4], NSW1=100), DISPATCH_LOCAL_PRICE=adjustments),
        samples.prices(TIMES[4:], NSW1=100),
    )
    assert reports.mispricing(store)["mean_mpa"][0] == 10
    cells = heatmap(store, SPAN).cells.iloc[0]
    assert list(cells[:4]) == [40, 0, 0, 0]
    assert cells[4:].isna().all()


def test_heatmap_measures_and_filters(fill, store):
    on_and_off = np.tile([-60.0, 0, 0, 12], 12)
    metered = pd.DataFrame({"SETTLEMENTDATE": TIMES, "DUID": "A", "SCADAVALUE": 120})
    fill(
        samples.prices(TIMES, NSW1=100, SA1=10),
        samples.register(("A", "NSW1", "GENERATOR"), ("B", "SA1", "LOAD")),
        metered,
    )
    fill(samples.local_prices(TIMES, A=on_and_off, B=1))
    first_hour = {measure: heatmap(store, SPAN, measure, by_hour=True).cells[0] for measure in Measure}
    assert [len(first_hour.pop(measure)) for measure in CURTAILED] == [0, 0]  # neither unit is a farm
    assert [cells["NSW1", "A"] for cells in first_hour.values()] == approx([12, 0.5, 88, 1440])
    assert np.isnan(first_hour[Measure.DOLLARS]["SA1", "B"])
    assert heatmap(store, SPAN, filters=Filters(constrained_off=False), by_hour=True).cells[0].to_dict() == {
        ("NSW1", "A"): -3,
        ("SA1", "B"): 1,
    }
    assert list(heatmap(store, SPAN, filters=Filters(unit_types=("load",))).league["duid"]) == ["B"]
    assert heatmap(store, SPAN, filters=Filters(locally_constrained=2)).cells.empty


def test_both_runs_are_counted_once(fill, store):
    pricing = samples.prices(TIMES, NSW1=100)
    fill(
        pricing,
        pricing.assign(INTERVENTION=1, RRP=20),
        samples.register(("U", "NSW1", "GENERATOR")),
        samples.local_prices(TIMES, U=-5),
    )
    assert len(reports.prices(store)) == 96
    assert list(reports.local_prices(store)["local_price"]) == [95] * 48


def test_a_units_causes_are_stacked_as_means(fill, store):
    values = np.linspace(-50, -90, 48)
    fill(samples.marginal_values(TIMES, {"C": values}), samples.local_prices(TIMES, U=0.7 * values))
    means = stacked(causes.contributions(store, SPAN), TIMES, pd.Timedelta("1h"))
    assert means["C"].iloc[0] == approx(-0.7 * values[:12].mean(), abs=0.02)


def test_a_new_version_gets_its_own_coefficient(fill, store):
    values = -np.random.default_rng(2).uniform(10, 90, 48)
    fill(
        samples.marginal_values(TIMES[:24], {"A": values[:24]}),
        samples.marginal_values(TIMES[24:], {"A": values[24:]}, 2),
    )
    fill(samples.local_prices(TIMES, U=np.repeat([0.4, 0.9], 24) * values))
    assert reports.attribution(store)["coefficient"].to_numpy() == approx(np.repeat([0.4, 0.9], 24), abs=1e-3)


def test_published_coefficients_are_used_and_their_error_is_shown(fill, store):
    terms = "GENCONID,EFFECTIVEDATE,VERSIONNO,CONNECTIONPOINTID,BIDTYPE,FACTOR\n"
    terms += "A,2020/01/01,1,CPU,ENERGY,0.5\nA,2020/01/01,2,CPU,ENERGY,9"
    fill(
        terms,
        samples.register(("U", "NSW1", "GENERATOR")),
        samples.marginal_values(TIMES[:1], {"A": -100}),
        samples.local_prices(TIMES[:1], U=-53),
    )
    assert dict(reports.attribution(store).set_index("source")["contribution"]) == {"published": -50, "unexplained": -3}
    check = reports.checks(store).set_index("check").loc["adjustments"]
    assert list(check[["compared", "matched", "worst_error"]]) == [1, 0, 3]


@pytest.mark.parametrize("title", ["DVD_DISPATCH_LOCAL_PRICE", "NEXT_DAY_DISPATCH"])
def test_an_archive_covers_its_silent_intervals(fill, store, title):
    fill(samples.report(title, DISPATCH_LOCAL_PRICE=samples.local_prices(TIMES[:4], A=[-6, 0, 0, -6])))
    assert list(reports.mispricing(store).loc[0, ["mean_mpa", "covered_intervals"]]) == [3, 4]


def test_a_unit_that_leaves_the_register_keeps_its_earlier_sign(fill, store):
    register = samples.register(("PUMP", "NSW1", "LOAD", "", "2000/01/01", str(TIMES[2])))
    fill(register, samples.local_prices(TIMES[:4], PUMP=8))
    assert list(reports.mispricing(store)["mean_mpa"]) == [6, -2]


def test_without_end_dates_an_entry_of_the_register_lasts_until_the_next(fill, store):
    times = samples.intervals("2025-07-01 00:00", 2)
    entries = [("A", "NSW1", "GENERATOR", "", "2024/07/01"), ("A", "VIC1", "GENERATOR", "", "2025/07/01")]
    adjustments = pd.DataFrame({"SETTLEMENTDATE": times, "DUID": "A", "LOCAL_PRICE_ADJUSTMENT": -10})
    register = samples.register(*entries).drop(columns="END_DATE").assign(CONNECTIONPOINTID=["OLD", "NEW"])
    fill(register, adjustments, samples.prices(times, NSW1=50.0, VIC1=80.0))
    rows = reports.local_prices(store)
    assert rows[["region", "local_price"]].to_numpy().tolist() == [["NSW1", 40], ["VIC1", 70]]
    august = Span.between("2025-08-01", "2025-08-31")
    assert [scheduled_units_at(store, august, [point]) for point in ("OLD", "NEW")] == [[], ["A"]]


def test_a_unit_that_changes_connection_point_is_still_explained(fill, store):
    eras = ("2000/01/01", str(TIMES[23])), (str(TIMES[23]), "2999/12/31")
    register = samples.register(*(("A", "NSW1", "GENERATOR", "", *era) for era in eras))
    values = np.linspace(-50, -90, 48)
    fill(
        register.assign(CONNECTIONPOINTID=["OLD", "NEW"]),
        "GENCONID,EFFECTIVEDATE,VERSIONNO,CONNECTIONPOINTID,FACTOR\nC,2020/01/01,1,OLD,0.5\nC,2020/01/01,2,NEW,0.5",
        samples.marginal_values(TIMES, {"C": values}, np.repeat([1, 2], 24)),
        samples.local_prices(TIMES, A=0.5 * values),
    )
    assert reports.attribution(store)["coefficient"].to_numpy() == approx(0.5, abs=1e-3)


def test_in_an_intervention_the_rop_base_is_the_target_runs(real):
    store = real("dispatchis/*201904301035*", "standing/DUDETAILSUMMARY.parquet")
    row = reports.local_prices(store).set_index("duid").loc["REECE1"]
    assert list(row[["local_price_on_rop", "local_price"]]) == approx([-0.76, 6.58], abs=0.005)
    assert mispricing.unit_series(store, Span(), "REECE1")["local_price_on_rop"][0] == row["local_price_on_rop"]
    at = Span(row["interval_end"], row["interval_end"])
    cells = heatmap(store, at, Measure.LOCAL_PRICE, base="ROP").cells
    assert cells.loc["TAS1", "REECE1"].item() == approx(-0.76, abs=0.005)


def test_a_load_with_a_local_price_below_rrp_is_constrained_on(fill, store):
    values = np.linspace(-50, -90, 48)
    fill(
        samples.register(("GEN", "NSW1", "GENERATOR"), ("PUMP", "NSW1", "LOAD")),
        samples.marginal_values(TIMES, {"C": values}),
        samples.local_prices(TIMES, GEN=values, PUMP=-values),
    )
    league = reports.mispricing(store).set_index("duid")
    assert list(league["mean_mpa"]) == approx([70, 70])
    assert dict(league["constrained_on_intervals"]) == {"GEN": 0, "PUMP": 48}
    moved = causes.league_by(causes.contributions(store, SPAN), "duid").set_index("duid")
    assert dict(moved["share_constrained_off"]) == {"GEN": 1, "PUMP": 0}


def test_mean_mpa_is_only_ever_over_every_covered_interval(fill, store):
    values = np.tile([-60.0, 0, 0, -20], 12)
    fill(samples.marginal_values(TIMES, {"C": values}), samples.local_prices(TIMES, U=values))
    moved = causes.league_by(causes.contributions(store, SPAN), "duid")
    assert "mean_mpa" not in moved
    assert [reports.mispricing(store)["mean_mpa"][0], moved["mean_mpa_when_binding"][0]] == approx([20, 40])


def test_a_load_and_a_charging_battery_count_against_a_generator(fill, store):
    duids = ["GEN1", "OLDBL1", "NEWB1"]
    fill(
        samples.register(*zip(duids, ["NSW1"] * 3, ["GENERATOR", "LOAD", "BIDIRECTIONAL"], strict=True)),
        samples.local_prices(TIMES[:1], GEN1=-300, OLDBL1=300, NEWB1=-300),
        pd.DataFrame({"SETTLEMENTDATE": TIMES[0], "DUID": duids, "INTERVENTION": 0, "TOTALCLEARED": [100, 100, -100]}),
    )
    cells = heatmap(store, SPAN, Measure.DOLLARS).cells.loc["NSW1"]
    assert list(cells.loc[duids].iloc[:, 0]) == approx([2500, -2500, -2500])
    assert [mispricing.unit_series(store, SPAN, duid)["dollars"][0] for duid in duids] == approx([2500, -2500, -2500])


@pytest.mark.parametrize(
    ("opposed", "claim"),
    [
        (-500, "N>NIL_A caused 100% of that."),
        (0, "N>NIL_B caused 80% of that."),
        (-190, "N>NIL_B alone accounts for 333%"),
    ],
)
def test_a_cause_is_measured_only_while_the_local_price_was_below(fill, store, opposed, claim):
    fill(
        samples.register(("GEN1", "NSW1", "GENERATOR")),
        equations(("N>NIL_A", "GEN1", 1), ("N>NIL_B", "GEN1", 1), ("N^^V_NIL_C", "GEN1", -1)),
        samples.marginal_values(TIMES[:2], {"N>NIL_A": [-50, 0], "N>NIL_B": [0, -200], "N^^V_NIL_C": [0, opposed]}),
        samples.local_prices(TIMES[:2], GEN1=[-50, -200 - opposed]),
    )
    unit = mispricing.unit_series(store, SPAN, "GEN1").set_index("interval_end")
    assert claim in owner_sentence(unit.iloc[-1], shortfall(unit, causes.contributions(store, SPAN)), SPAN)


def test_no_constraint_is_called_the_main_one_while_more_is_unexplained(fill, store):
    fill(
        samples.register(("U", "NSW1", "GENERATOR")),
        equations(("A", "U", 1)),
        samples.marginal_values(TIMES[:1], {"A": -10}),
        samples.local_prices(TIMES[:1], U=-100),
    )
    assert main_constraint(Group("NSW1", ("U",)), causes.sizes_by_constraint(store, SPAN)) is None


def test_a_filter_on_sign_leaves_the_local_price_whole(fill, store):
    fill(
        samples.prices(TIMES, NSW1=100),
        samples.register(("U", "NSW1", "GENERATOR")),
        samples.local_prices(TIMES[:2], U=[-30, 10]),
    )
    cells = heatmap(store, SPAN, Measure.LOCAL_PRICE, Filters(constrained_off=True)).cells
    assert list(cells.iloc[0, :2]) == [70, 110]


@pytest.mark.parametrize("listed_in_pricing_run", [False, True])
def test_a_direction_is_no_cause_of_mispricing(fill, store, listed_in_pricing_run):
    network = np.linspace(-17.8, -30, 48)
    pricing = {"S>NIL_X": network} | ({"#GAS1_D_E": 0.0} if listed_in_pricing_run else {})
    fill(
        samples.register(("GAS1", "SA1", "GENERATOR")),
        equations(("S>NIL_X", "GAS1", 0.5), ("#GAS1_D_E", "GAS1", 1)),
        samples.marginal_values(TIMES, pricing),
        samples.marginal_values(TIMES, {"S>NIL_X": network, "#GAS1_D_E": 17_475.23}).assign(INTERVENTION=1),
        samples.local_prices(TIMES, GAS1=0.5 * network),
    )
    rows = reports.attribution(store)
    assert (set(rows["constraint"]), len(rows), rows["contribution"][0]) == ({"S>NIL_X"}, 48, -8.9)
    assert reports.checks(store).set_index("check").loc["adjustments", "matched"] == 48


def test_a_constraint_without_a_version_takes_the_one_in_force_and_says_so(fill, store):
    in_force = equations(("A", "SUN1", 1), ("B", "SUN1", 0.5))
    fill(
        samples.register(("SUN1", "NSW1", "GENERATOR")),
        in_force.assign(VERSIONNO=2),
        in_force.assign(FACTOR=7),
        in_force.assign(EFFECTIVEDATE="2025/03/02", FACTOR=9),
        pd.DataFrame({"SETTLEMENTDATE": TIMES[0], "CONSTRAINTID": ["A", "B"], "MARGINALVALUE": [-100, -80]}),
        samples.local_prices(TIMES[:1], SUN1=-140),
    )
    rows = reports.attribution(store)
    assert dict(rows.set_index("constraint")["contribution"]) == {"A": -100, "B": -40}
    assert "version in force" in " ".join(rows.attrs["notes"])


def test_what_a_local_price_lacks_is_noted(fill, store):
    fill(
        samples.register(("U", "NSW1", "")),
        samples.prices(TIMES[:1], NSW1=100).drop(columns="ROP"),
        samples.local_prices(TIMES[:3], U=-5),
    )
    untyped, unpriced, without_rop = reports.local_prices(store).attrs["notes"]
    assert "No DISPATCHTYPE is known for 1 unit" in untyped
    assert "No RRP is loaded for 2 rows" in unpriced
    assert "No ROP is loaded for 1 row" in without_rop


def equations(*terms):
    """Rows of SPDCONNECTIONPOINTCONSTRAINT, from constraint, DUID and coefficient."""
    rows = pd.DataFrame(terms, columns=["GENCONID", "CONNECTIONPOINTID", "FACTOR"])
    return rows.assign(CONNECTIONPOINTID="CP" + rows["CONNECTIONPOINTID"], EFFECTIVEDATE="2020/01/01", VERSIONNO=1)
