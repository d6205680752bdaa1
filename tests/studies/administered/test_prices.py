"""Periods, prices and claims on loaded data."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from nem_core import reports
from nem_core.errors import InputError
from nem_core.rules.settings import price_limits
from tests import samples

WEEK = 2016
REGIONS = ["NSW1", "QLD1", "SA1", "TAS1", "VIC1"]


def lowered(rows):
    return list((rows["price"] < rows["published_price"]).groupby(rows["region"]).sum()[REGIONS])


@pytest.mark.parametrize(
    ("time", "cap", "threshold", "administered_cap"),
    [
        ("2007-03-05 12:00", 10_000, 150_000, 100),
        ("2007-03-05 07:00", 10_000, 150_000, 50),
        ("2007-03-04 12:00", 10_000, 150_000, 50),
        ("2021-10-01 00:05", 15_100, 1_359_100, 300),
        ("2022-12-01 00:05", 15_500, 1_398_100, 600),
        ("2026-07-01 00:00", 20_300, 1_823_600, 600),
        ("2026-07-01 00:05", 23_200, 2_225_900, 600),
    ],
)
def test_dated_settings(time, cap, threshold, administered_cap):
    limits = price_limits(pd.DatetimeIndex([time]))
    assert (limits.market_cap[0], limits.threshold[0], limits.administered_cap[0]) == (cap, threshold, administered_cap)


def test_a_loaded_table_overrides_the_settings_and_an_unknown_year_says_so(fill, store):
    fill(samples.prices(samples.intervals("2031-01-01 00:05", 1), NSW1=40_000).assign(RRP=None))
    assert "No market cap or threshold is known after" in reports.administered(store).attrs["notes"][0]
    fill("EFFECTIVEDATE,VERSIONNO,VOLL,MARKETPRICEFLOOR,ADMINISTERED_PRICE_THRESHOLD\n2030/07/01,1,30000,-1000,3000000")
    assert list(reports.administered(store).loc[0, ["price", "cause"]]) == [30_000, "market cap"]


def test_queensland_in_june_2022(real):
    store = real("prices/price_and_demand_2022*")
    rows = reports.administered(store, "2022-06-12 18:50", "2022-06-12 18:55").query("region == 'QLD1'")
    assert rows["cumulative_price"].iloc[0] == approx(1_361_004.33, abs=0.005)
    assert list(rows["in_period"]) == [False, True]
    first = reports.periods(store).iloc[0]
    assert (first["region"], first["first_interval"]) == ("QLD1", pd.Timestamp("2022-06-12 18:55"))
    assert "only capped prices are loaded" in first["caveat"]


def test_all_published_loss_factors_of_the_real_day(day):
    rows = reports.loss_factors(day)
    assert len(rows) == 864
    assert (rows["irlf"] - rows["calculated_irlf"]).abs().max(skipna=False) < 0.00002
    held = rows.set_index(["interval_end", "from_region", "to_region"]).loc[("2019-05-16 21:25", "VIC1", "SA1")]
    assert held["calculated_irlf"] == 2 / 3


def test_what_if_on_the_real_day(day):
    rows = reports.administered(day, cap=100, app=["NSW1"])
    assert lowered(rows) == [34, 29, 29, 0, 29]
    morning = rows[rows["interval_end"] == "2019-05-16 07:00"].set_index("region").loc[REGIONS]
    assert list(morning["price"]) == approx([100, 96.7606, 94.6209, 275.6028, 101.2473], abs=0.00005)
    assert list(morning.loc["SA1", ["cause", "set_by", "path"]]) == [
        "administered cap scaling",
        "NSW1",
        "NSW1 > VIC1 > SA1",
    ]
    assert lowered(reports.administered(day, cap=100, app=["NSW1"], scaling=False)) == [34, 0, 0, 0, 0]


def test_what_if_on_three_real_weeks(real):
    assert lowered(reports.administered(real("tradingis"), cap=120, app=["NSW1"])) == [2536, 2095, 238, 0, 1191]


def test_market_cap_scaling_of_january_2020(real, copy_of, fill):
    store = copy_of(real("mmsdm"))
    flagged = store.query(
        "SELECT SETTLEMENTDATE, INTERVENTION FROM DISPATCHPRICE WHERE APCFLAG & 16 > 0 AND "
        "REGIONID = 'NSW1' AND SETTLEMENTDATE::DATE = '2020-01-31'"
    )
    assert len(flagged) == 34
    fill(flagged.assign(REGIONID="VIC1", RRP=14_700, ROP=14_700))  # the sample has Victoria's own rows filtered out
    check = reports.checks(store, "2020-01-31", "2020-01-31").set_index("check").loc["scaled prices"]
    assert check["compared"] == check["matched"] >= 34
    assert check["worst_error"] < 0.0002
    assert 13_065.40671 in set(reports.prices(store, "2020-01-31", "2020-01-31")["rrp"])


@pytest.mark.parametrize("pattern", ["mmsdm", "tradingis", "prices/price_and_demand_2022*", "daily"])
def test_with_no_options_the_result_is_history(real, pattern):
    rows = reports.administered(real(pattern))
    assert len(rows) > 100
    assert rows["price"].equals(rows["published_price"])


def periods_of(store, **options):
    rows = reports.periods(store, **options)
    return [
        (market, f"{first:%d %H:%M}", f"{last:%d %H:%M}")
        for market, first, last in rows.iloc[:, 1:4].itertuples(index=False)
    ]


def test_before_october_2021_energy_is_tested_on_half_hourly_averages(fill, store):
    rop = pd.Series(0.0, samples.intervals("2020-03-01 00:05", WEEK + 288))
    rop["2020-03-08 12:10"] = 6006
    fill(samples.prices(rop.index, NSW1=rop.to_numpy()).assign(RAISEREGROP=rop.to_numpy()))
    assert periods_of(store, cpt=1000) == [("RAISEREG", "08 12:15", "09 04:00"), ("ENERGY", "08 12:35", "09 04:00")]
    assert periods_of(store, cpt=1001) == []


def test_a_gap_makes_the_window_incomplete(fill, store):
    times = samples.intervals("2025-03-01 00:05", WEEK + 600)
    fill(samples.prices(times.delete(300), NSW1=10))
    rows = reports.administered(store).set_index("interval_end")
    assert list(rows["window_complete"][times[[300 + WEEK - 1, 300 + WEEK]]]) == [False, True]
    assert rows["cumulative_price"].iloc[-1] == 10 * WEEK


@pytest.mark.parametrize(("first", "step", "is_used"), [("2025-03-01 00:05", 1, True), ("2023-03-01 00:05", 6, False)])
def test_aemos_own_sum_is_used_only_on_the_right_basis(fill, store, first, step, is_used):
    sums = 200_000 + (np.arange(288) + 1) // step
    fill(samples.prices(samples.intervals(first, 288), NSW1=10).assign(CUMUL_PRE_AP_ENERGY_PRICE=sums))
    last = reports.administered(store).iloc[-1]
    assert (last["window_complete"], last["cumulative_price"]) == (is_used, sums[-1] if is_used else 2880)


def test_the_cumulative_price_check_can_fail(fill, store):
    sums = np.append(np.full(WEEK + 1, 10.0 * WEEK), 5)
    fill(
        samples.prices(samples.intervals("2025-03-01 00:05", WEEK + 2), NSW1=10).assign(CUMUL_PRE_AP_ENERGY_PRICE=sums)
    )
    assert list(reports.checks(store).set_index("check").loc["cumulative price", ["compared", "matched"]]) == [3, 2]


def test_overwritten_and_suspended_prices_are_kept_and_marked(fill, store):
    rows = samples.prices(samples.intervals("2025-03-01 00:05", 3), NSW1=900)
    fill(rows.assign(RRP=[777, 888, 900], APCFLAG=[8, 0, 0], MARKETSUSPENDEDFLAG=[0, 1, 0]))
    rows = reports.administered(store, cap=100, app="NSW1")
    assert list(zip(rows["price"], rows["cause"], strict=True)) == [
        (777, "overwritten"),
        (888, "suspended"),
        (100, "administered cap"),
    ]


def test_a_declared_period_is_shown_and_caps(fill, store):
    fill(samples.prices(samples.intervals("2025-03-01 00:05", 2), NSW1=900).assign(RRP=[900, 600]))
    fill(
        "APEVENTID,EFFECTIVEFROMINTERVAL,EFFECTIVETOINTERVAL\n1,2025/03/01 00:10,2025/03/01 04:00",
        "APEVENTID,REGIONID,ENERGYAPFLAG\n1,NSW1,1",
    )
    assert list(reports.periods(store)["source"]) == ["declared"]
    assert list(reports.administered(store, cap=300)["price"]) == [900, 300]


@pytest.mark.parametrize(
    ("time", "tasmania", "sent_mw", "received_mw"),
    [("2026-07-01 00:00", 900, 110, 100), ("2026-07-01 00:05", 540, 100, 90)],
)
def test_basslink_carries_scaling_once_regulated(fill, store, time, tasmania, sent_mw, received_mw):
    times = samples.intervals(time, 1)
    fill(samples.prices(times, TAS1=900, VIC1=1000), samples.flows(times, "T-V-MNSP1", 100, 10))
    assert list(reports.administered(store, app=["VIC1"])["price"]) == approx([tasmania, 600])
    residue = reports.residues(store, app=["VIC1"]).iloc[0]
    assert residue["residue_before"] == approx((1000 * received_mw - 900 * sent_mw) / 12)
    assert residue["residue_after"] == approx((600 * received_mw - tasmania * sent_mw) / 12)


def test_an_unknown_region_or_a_negative_cap_is_refused(demo):
    with pytest.raises(InputError, match="No prices are loaded for WA1"):
        reports.administered(demo, app=["WA1"])
    with pytest.raises(InputError, match="cannot be -1"):
        reports.administered(demo, cap=-1)


def test_claims_of_generators_loads_and_fcas_providers(fill, store):
    times = samples.intervals("2025-03-01 12:00", 2)
    fill(
        samples.prices(times, NSW1=[1000, -900]).assign(RAISEREGROP=[800, 0]),
        samples.register(("G", "NSW1", "GENERATOR"), ("L", "NSW1", "LOAD")),
    )
    lacking = reports.compensation(store, app=["NSW1"])
    assert len(lacking) == 3
    assert lacking["exposure"].isna().all()
    fill(
        "GENSETID,CO2E_ENERGY_SOURCE\nG,Diesel oil",
        "SETTLEMENTDATE,DUID,BIDTYPE,PRICEBAND1,PRICEBAND2\n2025/03/01,G,ENERGY,50,900\n"
        "2025/03/01,G,RAISEREG,700,701\n2025/03/01,L,ENERGY,-990,-800",
        pd.DataFrame(
            [(t, d, b, 60, 60) for t in times for d, b in (("G", "ENERGY"), ("G", "RAISEREG"), ("L", "ENERGY"))],
            columns=["INTERVAL_DATETIME", "DUID", "BIDTYPE", "BANDAVAIL1", "BANDAVAIL2"],
        ),
        pd.DataFrame({"SETTLEMENTDATE": times, "DUID": ["G", "L"], "TOTALCLEARED": [84, 36], "RAISEREG": [12, 0]}),
    )
    claims = reports.compensation(store, app=["NSW1"], direct_costs={"Liquid fuel": 610}).set_index(
        ["design", "party"]
    )["exposure"]
    assert dict(claims["offer price"]) == approx(
        {"generator": 300 * 24 / 12, "FCAS provider": 100, "scheduled load": 200 * 36 / 12}
    )
    assert claims["direct cost", "generator"] == approx(10 * 24 / 12)  # the first band was offered below cost


def test_claims_on_real_offers_rise_as_the_cap_falls(real):
    store = real("nemosis-cache", "standing/DUDETAILSUMMARY.parquet")
    totals = [
        reports.compensation(store, cap=cap, app=REGIONS).query("design == 'offer price'")["exposure"].sum()
        for cap in (600, 50, 20)
    ]
    assert 0 == totals[0] < totals[1] < totals[2]


def test_a_period_is_followed_beyond_the_range_to_its_own_ends(fill, store):
    times = samples.intervals("2025-01-01 00:05", 30 * 288)
    fill(samples.prices(times, SA1=np.where((times > "2025-01-09 12:00") & (times <= "2025-01-20"), 5000, 0)))
    whole = reports.periods(store)
    assert list(whole["caveat"]) == [""]
    assert reports.periods(store, "2025-01-22", "2025-01-22").equals(whole)


def test_a_price_at_the_cap_shows_a_period_until_four(fill, store):
    rows = samples.prices(samples.intervals("2025-01-01 03:50", 5), SA1=[450, 900, 450, 450, 450])
    fill(rows.assign(RRP=rows["ROP"].clip(upper=600), APCFLAG=(rows["ROP"] > 600) * 1))
    assert list(reports.administered(store, cap=300)["price"]) == [450, 300, 300, 450, 450]
    assert periods_of(store) == [("ENERGY", "01 03:55", "01 04:00")]


def test_a_declared_end_replaces_one_that_capped_prices_cut_short(real, copy_of, fill):
    store = copy_of(real("prices"))
    fill(
        "APEVENTID,EFFECTIVEFROMINTERVAL,EFFECTIVETOINTERVAL\n1,2022/06/12 18:55:00,2022/06/23 04:00:00",
        "APEVENTID,REGIONID,ENERGYAPFLAG\n1,QLD1,1",
    )
    assert periods_of(store) == [("ENERGY", "12 18:55", "23 04:00")]
    assert reports.compensation(store)["exposure"].isna().all(), "RRP alone cannot show that nobody has a claim"
    assert len(reports.compensation(store)) == 3


def test_a_price_scaled_by_an_unknown_loss_share_keeps_its_dispatch_price(fill, store):
    times = samples.intervals("2025-08-10 19:55", 1)
    rows = samples.prices(times, NSW1=15_000, VIC1=13_500).assign(RRP=[600, 600 * 966 / 1066], APCFLAG=[1, 16])
    fill(rows, samples.flows(times, "VIC1-NSW1", 1000, 100))
    assert list(reports.administered(store)["price"]) == approx(list(rows["RRP"]))
    assert list(reports.administered(store, cap=5000)["price"]) == approx([5000, 5000 * 936 / 1036])  # last year's 0.36
    assert list(reports.administered(store, cpt=9e9)["price"]) == [15_000, 13_500]


def test_a_load_shedding_override_follows_the_caps(fill, store):
    fill(samples.prices(samples.intervals("2020-01-25 12:00", 1), NSW1=11_000).assign(RRP=14_700, APCFLAG=2))
    prices = [reports.administered(store, **options)["price"][0] for options in ({}, {"mpc": 2e4}, {"app": "NSW1"})]
    assert prices == [14_700, 20_000, 300]
