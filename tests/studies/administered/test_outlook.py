import numpy as np
import pandas as pd
import pytest
from pytest import approx

from nem_core import reports
from nem_core.market import DAY, HALF_HOUR, INTERVAL
from nem_core.studies.administered.outlook import Plan, outlook
from nem_core.studies.administered.words.outlook import outlook_sentence
from tests import samples
from tests.conftest import DAY as REAL_DAY

NOON = "2022-06-12 12:00"


def start(rows, region):
    held = rows[(rows["region"] == region) & rows["in_period"]]
    return f"{held['interval_end'].min():%d %H:%M}" if len(held) else None


@pytest.mark.parametrize(
    ("price", "starts"),
    [(15_100, {"QLD1": "12 13:00", "NSW1": "12 14:45"}), (1000, {"QLD1": "13 07:55"}), (300, {"QLD1": None})],
)
def test_june_2022_at_an_assumed_price(real, price, starts):
    rows = reports.outlook(real("prices"), at=NOON, price=price)
    assert {region: start(rows, region) for region in starts} == starts
    assert (set(rows["source"]), rows["interval_end"].nunique()) == ({"assumed"}, 576)
    first = rows[rows["region"] == "QLD1"].iloc[0]
    assert first["cumulative_price"] - price + first["leaving_price"] == approx(1_201_981.27, abs=0.005)


def test_the_price_in_the_sentence_is_the_least_that_triggers(real):
    said = next(note for note in reports.outlook(real("prices"), at=NOON, price=300).attrs["notes"] if "QLD1's" in note)
    assert "cumulative price is $1,201,981: $157,119 under the threshold" in said
    least = float(said.split("above $")[1].split("/")[0].replace(",", ""))
    starts = [start(reports.outlook(real("prices"), at=NOON, price=least + more), "QLD1") for more in (-1, 1)]
    assert starts[1] <= "12 18:05" < starts[0]


def test_real_five_minute_runs_on_aemos_published_sum(real):
    rows = reports.outlook(real(REAL_DAY, "../aemo-forecasts/*P5MIN*"), at="2019-05-16 17:00").query("region == 'SA1'")
    assert list(rows["price"].iloc[[0, -1]]) == [96.0481, 106.47476]
    assert (set(rows["source"]), len(rows), rows["cumulative_price"].hasnans) == ({"5-minute"}, 11, False)


def test_a_real_run_that_came_fifty_seconds_late_is_not_used(real):
    store = real("../aemo-forecasts/*.parquet")
    for at, price in (("2021-01-24 12:00", 325.62), ("2021-01-24 12:01", 279.53)):
        rows = reports.outlook(store, at=at).query("region == 'SA1'").set_index("interval_end")
        assert list(rows["price"]["2021-01-24 18:05":"2021-01-24 18:30"]) == approx([price] * 6, abs=0.005)
    assert reports.prices(store)["interval_end"].max() == pd.Timestamp("2021-02-01")


def forecasts(runs, random):
    five = [
        {
            "RUN_DATETIME": run,
            "INTERVAL_DATETIME": run + n * INTERVAL,
            "REGIONID": "SA1",
            "RRP": random.uniform(0, 9000),
        }
        for run in runs
        for n in range(12)
    ]
    thirty = [
        {
            "PREDISPATCHSEQNO": f"{run:%Y%m%d}{(run.hour - 4) * 2 + run.minute // 30 + 1:02}",
            "DATETIME": run + n * HALF_HOUR,
            "REGIONID": "SA1",
            "RRP": random.uniform(0, 9000),
            "LASTCHANGED": run + pd.Timedelta(seconds=50),
        }
        for run in runs[runs.minute % 30 == 0]
        for n in range(1, 30)
    ]
    return pd.DataFrame(five), pd.DataFrame(thirty)


@pytest.mark.parametrize(("seed", "day"), [(0, "2025-03-10"), (1, "2021-03-10"), (2, "2021-09-30")])
def test_nothing_published_later_can_change_an_outlook(fill, store, tmp_path, seed, day):
    random, noon = np.random.default_rng(seed), pd.Timestamp(f"{day} 12:00")
    at = noon + int(random.integers(1, 6)) * INTERVAL
    times = pd.date_range(noon - 8 * DAY, noon + DAY, freq=INTERVAL)
    prices = samples.prices(times, SA1=random.uniform(0, 1300, len(times))).assign(LASTCHANGED=times - INTERVAL)
    five, thirty = forecasts(pd.date_range(noon - HALF_HOUR, periods=24, freq=INTERVAL), random)
    fill(prices[times <= at], five[five["RUN_DATETIME"] <= at], thirty[thirty["LASTCHANGED"] <= at])
    then = [reports.outlook(store, at=at, **options) for options in ({}, {"price": 2000})]
    assert set(then[0]["source"]) == {"5-minute", "30-minute"}
    assert then[0]["in_period"].any()

    revised = prices[times <= at].tail(3).assign(RRP=1.0, ROP=1.0, LASTCHANGED=at + INTERVAL)
    again = thirty[thirty["LASTCHANGED"] <= at].assign(RRP=5.0, LASTCHANGED=at + INTERVAL)
    declared = pd.DataFrame({"APEVENTID": [1], "EFFECTIVEFROMINTERVAL": at + INTERVAL, "REASON": "later"})
    fill(prices, five, thirty, revised, again, declared, "APEVENTID,REGIONID,ENERGYAPFLAG\n1,SA1,1")
    for before, options in zip(then, ({}, {"price": 2000}), strict=True):
        pd.testing.assert_frame_equal(reports.outlook(store, at=at, **options), before)


def test_an_outlook_at_the_prices_that_came_is_what_happened(fill, store):
    times = samples.intervals("2025-03-01 00:05", 2016 + 576)
    fill(samples.prices(times, SA1=np.append(np.random.default_rng(0).uniform(0, 1400, 2016), [1200] * 576)))
    ahead, happened = reports.outlook(store, at=times[2015], price=1200), reports.administered(store, times[2016])
    assert list(ahead["cumulative_price"]) == approx(list(happened["cumulative_price"]))
    assert list(ahead["in_period"]) == list(happened["in_period"])
    assert 0 < ahead["in_period"].sum() < len(ahead)


def test_less_than_a_week_cannot_tell(fill, store):
    fill(samples.prices(samples.intervals("2025-03-01 00:05", 2015), SA1=100))
    rows = reports.outlook(store, price=17_500)
    assert rows[["cumulative_price", "in_period"]].isna().all(axis=None)
    assert "cannot tell for SA1" in rows.attrs["notes"][0]
    assert "Load DISPATCHPRICE" in rows.attrs["notes"][0]


def test_forecasts_are_in_no_report_of_what_happened(fill, store, put):
    five, thirty = forecasts(samples.intervals("2025-03-01 12:00", 1), np.random.default_rng(0))
    fill(five, thirty)
    assert all(
        report(store).empty for report in (reports.prices, reports.administered, reports.review, reports.periods)
    )
    week_ahead = five.assign(INTERVAL_DATETIME=five["INTERVAL_DATETIME"] + 6 * DAY)
    assert "look further ahead" in put(week_ahead).reason


FOUR = pd.Timestamp("2025-06-19 16:00")


def published_sum(total):
    return samples.prices([FOUR], SA1=100).assign(CUMUL_PRE_AP_ENERGY_PRICE=total)


def forecast_after_four(prices):
    ends = pd.date_range(FOUR + HALF_HOUR, periods=len(prices), freq=HALF_HOUR)
    run = {"PREDISPATCHSEQNO": "2025061924", "REGIONID": "SA1", "LASTCHANGED": FOUR - HALF_HOUR}
    return pd.DataFrame(run | {"DATETIME": ends, "RRP": prices})


def test_an_average_must_be_higher_than_a_steady_price_when_a_spike_is_about_to_leave(fill, store):
    leaving = samples.prices(
        samples.intervals(FOUR - 7 * DAY + INTERVAL, 72), SA1=[100] * 12 + [17_500] * 36 + [100] * 24
    )
    fill(leaving, published_sum(1_570_000), forecast_after_four([100] * 2 + [5000] * 10))
    rows = reports.outlook(store)
    assert (rows["price"].mean() > 408, rows["in_period"].any()) == (True, False)
    assert "A steady price above $408/MWh, or an average above $8,851/MWh over the next 6" in rows.attrs["notes"][0]


def test_an_end_beyond_the_forecasts_rests_on_the_assumed_price(fill, store):
    fill(published_sum(1_500_000), forecast_after_four([17_500] * 3 + [700] * 21))
    low, high = (outlook_sentence(outlook(store, FOUR, Plan(price)), "SA1") for price in (-200, 2000))
    start = "At forecast prices, a period would start at 19 Jun 2025 16:30. At forecast prices and then an assumed"
    assert f"{start} −$200, it would end at 21 Jun 2025 04:00." in low
    assert f"{start} $2,000, it would still be running" in high


@pytest.mark.parametrize(("fcas_sum", "market"), [(1_580_000, "RAISE6SEC"), (np.nan, "FCAS")])
def test_an_outlook_says_that_a_period_in_fcas_is_running(fill, store, fcas_sum, market):
    fcas = {"RAISE6SECRRP": [17_500, 600], "RAISE6SECROP": 17_500, "RAISE6SECAPCFLAG": [0, 1]}
    sums = {"CUMUL_PRE_AP_ENERGY_PRICE": 200_000, "CUMUL_PRE_AP_RAISE6_PRICE": [fcas_sum, fcas_sum + 17_500]}
    fill(samples.prices([FOUR - INTERVAL, FOUR], SA1=100).assign(**fcas, **sums))
    said = reports.outlook(store, price=100).attrs["notes"][0]
    assert "no energy period starts" in said
    assert f"A period in {market} is running" in said


@pytest.mark.parametrize(
    ("total", "is_held", "said"), [(1_800_000, True, "It is in a period"), (1_580_000, False, "A period runs from now")]
)
def test_a_sum_that_no_one_price_could_have_put_over_is_in_its_period(fill, store, total, is_held, said):
    fill(published_sum(total))
    assert said in reports.outlook(store, price=100).attrs["notes"][0]
    assert list(reports.administered(store)["in_period"]) == [is_held]
    period = reports.periods(store).iloc[0]
    assert (period["first_interval"] == FOUR, period["source"]) == (is_held, "calculated")
    assert "may have begun earlier" in period["caveat"]
