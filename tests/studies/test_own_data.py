"""The source documents' ideas on loaded data: units' factors, the bias, SNSP offers, the two runs, and rejections."""

import pandas as pd
import pytest
from pytest import approx

from nem_core import reports
from nem_core.errors import InputError
from nem_core.ingest.series import read_factor_series
from nem_core.market import ALL_TIME, Span
from nem_core.rules.losses.regulated import LossEquation, Origin
from nem_core.rules.review import Decision, conduct
from nem_core.store import forecasts
from nem_core.studies import intervention
from nem_core.studies.link_offers import gap_needed
from nem_core.studies.losses import unit_factors
from nem_core.studies.losses.bias import bias_league, bias_rows
from nem_core.studies.review import rejections
from nem_core.studies.review.words import cost_sentence
from tests import samples

TIMES = samples.intervals("2025-03-03 10:05", 2)
SPAN = Span(TIMES[0], TIMES[-1])
VERSION = {"EFFECTIVEDATE": "2020/01/01", "VERSIONNO": 1}


def test_a_real_units_history_and_a_real_batterys_two_factors(real):
    factors = unit_factors.factors_by_year(real("standing/*.parquet"))
    own = factors[factors["duid"] == "TORRB2"].set_index("year")["loss_factor"]
    assert list(own.loc[2018:2021]) == approx([1.0009, 0.9997, 0.9998, 0.9999])
    moves = unit_factors.largest_moves(factors, 2019).set_index("duid")["factor_move"]
    assert (moves["TORRB2"], moves.abs().is_monotonic_decreasing) == (approx(-0.0012), True)
    batteries = unit_factors.battery_factors(factors, 2019).dropna()
    assert (batteries["generating_factor"] != batteries["charging_factor"]).any()


def test_a_battery_loses_by_its_factor_when_it_sells_and_gains_when_it_charges(fill, store):
    register = samples.register(("BAT", "SA1", "BIDIRECTIONAL")).assign(TRANSMISSIONLOSSFACTOR=0.95, SECONDARY_TLF=0.9)
    fill(
        register,
        samples.prices(TIMES, SA1=[300, 20]),
        pd.DataFrame({"SETTLEMENTDATE": TIMES, "DUID": "BAT", "TOTALCLEARED": [120, -60]}),
    )
    assert list(unit_factors.factor_earnings(store, SPAN, "BAT")["earned_by_factor"]) == approx([-300, 5])


def test_an_uploaded_series():
    assert read_factor_series("a", "Time;MLF;MW\n1;0,95;-20\n\n".encode("utf-16")).to_numpy().tolist() == [[0.95, -20]]
    for content, message in ((b"MLF,X\n1,2", "column named MW"), (b"MLF,MW\n1,2\n\nx,3", "line 4"), (b"", "named MLF")):
        with pytest.raises(InputError, match=message):
            read_factor_series("a", content)


def basslink_terminals():
    rows = {"LINKID": ["BLNKTAS", "BLNKVIC"], "FROMREGION": ["TAS1", "VIC1"], "INTERCONNECTORID": "T-V-MNSP1"}
    return pd.DataFrame(rows | VERSION | {"FROM_REGION_TLF": [1, 0.97], "TO_REGION_TLF": [0.97, 1]})


def test_the_bias_of_an_snsp_and_of_a_regulated_link(fill, store):
    terms = {"GENCONID": "V>>LV", "INTERCONNECTORID": ["T-V-MNSP1", "V-SA"], "FACTOR": [1, -0.5]}
    flows = pd.concat([samples.flows(TIMES, "T-V-MNSP1", 480), samples.flows(TIMES, "V-SA", -300)])
    fill(
        flows.assign(MARGINALLOSS=0.9),
        pd.DataFrame(terms | VERSION),
        samples.marginal_values(TIMES, {"V>>LV": -10_000}),
    )
    assert bias_league(bias_rows(store, SPAN))["mean_bias"].isna().tolist() == [False, True]
    fill(basslink_terminals())
    league = bias_league(bias_rows(store, SPAN)).set_index("interconnector")
    assert list(league.loc["T-V-MNSP1", ["mean_bias", "dollars"]]) == approx([309.28, 309.28 * 80], rel=1e-4)
    # Westward, with a share of 0.67, one more MW at the boundary delivers 0.9 / 0.967 to Victoria.
    assert league.loc["V-SA", "mean_bias"] == approx(0.5 * 10_000 * (0.967 / 0.9 - 1))


def test_the_real_days_bias_uses_recovered_coefficients(day):
    league = bias_league(bias_rows(day, Span.between("2019-05-16", "2019-05-16"))).set_index(
        ["constraint", "interconnector"]
    )
    assert list(league.loc[("N^^V_NIL_1", "VIC1-NSW1"), ["coefficient", "source"]]) == [
        approx(-0.8739, abs=2e-4),
        "inferred",
    ]


def link_offers(day, period, prices):
    offer = {"SETTLEMENTDATE": day, "LINKID": ["BLNKTAS", "BLNKVIC"], "OFFERDATE": "2019/01/01 09:00:00"}
    return pd.DataFrame(offer | samples.bands(prices)), pd.DataFrame(
        offer | {"PERIODID": period} | samples.bands(mw=[100, 380])
    )


def test_the_gap_that_a_link_needs(fill, store):
    fill(samples.prices(TIMES, TAS1=100, VIC1=200), samples.flows(TIMES, "T-V-MNSP1", 400), basslink_terminals())
    fill(*link_offers("2025/03/03", 73, [10, 50]))
    equation = LossEquation("T-V-MNSP1", ALL_TIME, 1, 2e-4, {}, 0, -600, 600, Origin.BUILT_IN)
    curve = gap_needed(store, SPAN, equation, TIMES[0]).curve
    for mw, gap in curve.items():
        offer = 10 if abs(mw) <= 100 else 50 if abs(mw) <= 480 else float("nan")
        northward, southward = (100 * (1 + 2e-4 * mw) + offer) / 0.97 - 100, 200 - 194 * (1 - 2e-4 * mw) - offer
        assert gap == approx(northward if mw > 0 else southward, nan_ok=True)


def test_a_replay_takes_the_links_own_offers(real, copy_of, fill):
    store = copy_of(real("snapshots/2019-01-10"))
    free = reports.replay(store, at="2019-01-10 12:05")
    fill(*link_offers("2019/01/10", 17, [5000, 9000]))
    dear = reports.replay(store, at="2019-01-10 12:05")
    assert ["offers are taken as $0" in " ".join(rows.attrs["notes"]) for rows in (free, dear)] == [True, False]
    assert dear.set_index("region")["price"]["TAS1"] > free.set_index("region")["price"]["TAS1"] + 1


def counts(store, *span):
    checks = reports.checks(store, *span).set_index("check").loc["pricing-run start":, ["compared", "matched"]]
    return checks.to_numpy().tolist()


def test_real_pricing_runs_start_where_the_methodology_says(real):
    store = real("mmsdm/*DISPATCHLOAD_20[12][08]*", "mmsdm/*INTERCONNECTORRES_20[12][08]*")
    assert counts(store, "2018-04-01", "2018-04-30")[0] == [2458 + 1229] * 2
    assert counts(store, "2020-01-01", "2020-01-31")[1] == [3, 3]


def two_runs(target, pricing):
    """Each is (start, target) for the unit in three intervals, the first of which has one run."""
    times = samples.intervals("2025-03-03 10:00", 3)
    rows = [(times[0], 0, 100, 100), *((t, 1, *mw) for t, mw in zip(times[1:], target, strict=True))]
    rows += [(t, 0, *mw) for t, mw in zip(times[1:], pricing, strict=True)]
    frame = pd.DataFrame(rows, columns=["SETTLEMENTDATE", "INTERVENTION", "INITIALMW", "TOTALCLEARED"])
    return frame.assign(DUID="GAS", AVAILABILITY=frame["INITIALMW"].min(), RAMPUPRATE=120, RAMPDOWNRATE=120)


@pytest.mark.parametrize(
    ("metered", "start", "expected"),
    [(110, 90, [[1, 1], [1, 1], [0, 0]]), (110, 110, [[1, 0], [1, 1], [0, 0]]), (5, 5, [[0, 0], [1, 1], [1, 1]])],
    ids=["carried", "wrongly metered", "tripped"],
)
def test_the_start_can_differ_and_a_trip_excuses_it(fill, store, metered, start, expected):
    fill(two_runs([(100, 110), (metered, 120)], [(100, 90), (start, 80)]))
    assert counts(store) == expected


def test_a_drift_and_the_constraint_that_drove_it(fill, store):
    network = samples.marginal_values(TIMES, {"S>>NIL": -900.0})
    direction = samples.marginal_values(TIMES, {"#GAS_E": 70.0}).assign(INTERVENTION=1)
    fill(
        two_runs([(100, 110), (110, 120)], [(100, 90), (90, 80)]),
        pd.concat([network, network.assign(INTERVENTION=1), direction]),
    )
    assert intervention.drifts(store, SPAN).to_numpy().tolist() == [
        ["GAS", "unit", TIMES[0], 2, TIMES[1], 40, "#GAS_E", intervention.Evidence.NAMES_UNIT]
    ]


def test_both_runs_of_a_real_predispatch(real):
    store = real("../aemo-forecasts/*PREDISPATCHIS*")
    [(kind, run)] = forecasts.intervened_runs(store)[["kind", "run"]].itertuples(index=False)
    rows = forecasts.both_runs(store, kind, run)
    assert (run, rows["pricing_run_price"][0], rows["target_run_price"].hasnans) == ("2019043040", 56.84386, False)


@pytest.mark.parametrize("source", ["both rows", "the revision table", "a what-if"])
def test_a_rejection_lists_every_price_and_its_cost(fill, store, source):
    first = samples.prices(TIMES, SA1=[50, 9050], VIC1=40).assign(RAISEREGRRP=[5, 17, 5, 5])
    mw = first[["SETTLEMENTDATE", "REGIONID"]].assign(TOTALDEMAND=1200, RAISEREGLOCALDISPATCH=30)
    fill(first.assign(PRICE_STATUS=["FIRM", "NOT FIRM"] * 2), mw)
    assert rejections.real_revisions(store, SPAN).empty
    if source == "both rows":
        fill(samples.prices(TIMES, SA1=50, VIC1=40).assign(RAISEREGRRP=5, PRICE_STATUS="FIRM"))
    elif source == "the revision table":
        revised = {"REGIONID": "SA1", "BIDTYPE": ["ENERGY", "RAISEREG"], "RRP_OLD": [9050, 17], "RRP_NEW": [50, 5]}
        fill(pd.DataFrame({"SETTLEMENTDATE": TIMES[1]} | revised))
    rows = rejections.real_revisions(store, SPAN)
    if source == "a what-if":
        published = rejections.prices_by_market(store, SPAN)
        rows = rejections.what_if_rejected(
            store, conduct(TIMES[1], Decision.REJECTED, 1, published, TIMES[1:]), published
        )
    assert rows[["original_price", "revised_price"]].to_numpy().tolist() == [[9050, 50], [40, 40], [17, 5], [5, 5]]
    assert cost_sentence(rows).endswith("energy changes by −$900,000 and the cost of FCAS changes by −$30.")
