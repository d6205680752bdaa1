"""A what-if changes all that its settings would have changed, and nothing else."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from nem_core import reports
from nem_core.market import ALL_TIME, Span
from nem_core.rules.administered.whatif import every_market
from nem_core.studies.administered.history import load_history
from nem_core.studies.administered.prices import cumulative_peak
from nem_core.studies.administered.words import headlines
from nem_core.studies.overview import findings
from tests import samples

WEEK = 2016


def price(rows, region, at=None):
    own = rows[rows["region"] == region]
    return own if at is None else own.set_index("interval_end").loc[pd.Timestamp(at)]


def notes(rows):
    return " ".join(rows.attrs["notes"])


def test_no_scaling_leaves_the_market_caps_scaling_on(fill, store):
    times = samples.intervals("2024-12-10 18:00", 1)
    published = {"RRP": [600, 542.08494], "APCFLAG": [5, 21], "PRE_AP_ENERGY_PRICE": [17_500, 15_810.81081]}
    fill(samples.prices(times, NSW1=25_000, VIC1=21_000).assign(**published))
    without_flows = reports.administered(store, scaling=False)
    fill(samples.flows(times, "VIC1-NSW1", 1000, 100))
    for rows in (without_flows, reports.administered(store, scaling=False)):
        assert list(rows["price"]) == approx([600, 15_810.81], abs=0.005)


def test_no_scaling_on_31_january_2020(real, copy_of, fill):
    store, at = copy_of(real("mmsdm")), "2020-01-31 15:00"
    alone = reports.administered(store, at, at, scaling=False)
    fill(samples.prices(samples.intervals(at, 1), VIC1=14_700))  # the sample has Victoria's own rows filtered out
    for rows in (alone, reports.administered(store, at, at, scaling=False)):
        assert price(rows, "NSW1", at)["price"] == approx(13_065.41, abs=0.005)
    assert price(reports.administered(store, at, at, mpc=7350), "NSW1", at)["price"] == approx(6532.70, abs=0.005)


def test_a_price_scaled_from_a_market_cap_that_is_not_loaded_follows_that_cap(fill, store):
    fill(samples.prices(samples.intervals("2024-12-10 18:00", 1), NSW1=16_000).assign(RRP=15_750, APCFLAG=16))
    found = [reports.administered(store, mpc=cap)["price"][0] for cap in (17_500, 10_000, 30_000)]
    assert found == approx([15_750, 9000, 16_000])


def week_of_spikes():
    """Ninety prices at the market cap trigger a period, in which $4,000 is capped five days later."""
    rop = pd.Series(100.0, samples.intervals("2024-11-28 00:05", 13 * 288 + 48))
    rop["2024-12-05 12:05":"2024-12-05 19:30"], rop["2024-12-10 18:00"] = 17_500, 4000
    rows = samples.prices(rop.index, NSW1=rop.to_numpy())
    capped = rop.index == "2024-12-10 18:00"
    sums = rop.rolling(WEEK).sum().to_numpy()
    return rows.assign(RRP=np.where(capped, 600, rop), APCFLAG=capped.astype(int), CUMUL_PRE_AP_ENERGY_PRICE=sums)


def test_another_market_cap_needs_the_week_that_aemos_sum_holds(fill, store):
    rows, at = week_of_spikes(), "2024-12-10 18:00"
    fill(rows[rows["SETTLEMENTDATE"] > "2024-12-10"])
    assert price(reports.administered(store), "NSW1", at)["window_complete"]
    one_day = reports.administered(store, mpc=5000)
    assert not one_day["window_complete"].any()
    assert "AEMO's cumulative price no longer holds" in notes(one_day)
    fill(rows)
    whole = price(reports.administered(store, mpc=5000), "NSW1", at)
    assert list(whole[["price", "cumulative_price", "window_complete"]]) == [4000, 646_500, True]


def test_a_threshold_is_converted_across_october_2021(fill, store):
    times = samples.intervals("2021-09-10 00:05", 23 * 288)
    fill(samples.prices(times, SA1=np.where(times <= "2021-09-20", 700, 50)))
    for rows in (reports.periods(store, cpt=1_359_100), reports.periods(store, end="2021-09-17", cpt=226_510)):
        assert list(rows["first_interval"]) == [pd.Timestamp("2021-09-16 18:05")]


def test_a_price_scaled_by_flows_that_are_not_loaded_goes_with_its_period(fill, store):
    times, at = samples.intervals("2022-06-01 00:05", WEEK + 336), "2022-06-08 18:00"
    spike = times == at
    rows = samples.prices(times, QLD1=np.where(spike, 15_000, 680), NSW1=np.where(spike, 14_000, 100))
    rows.loc[rows["SETTLEMENTDATE"] == at, "RRP"] = [300, 280]
    fill(rows.assign(RRP=rows["RRP"], APCFLAG=np.append(spike * 1, spike * 17)))
    options = [{}, {"cpt": 9e6}, {"scaling": False}, {"cap": 600}, {"cap": 20_000}]
    found = [price(reports.administered(store, **option), "NSW1", at)["price"] for option in options]
    assert found == approx([280, 14_000, 14_000, 560, 14_000])
    assert "inferred from AEMO's flag" in notes(reports.administered(store))


def fcas_period():
    rop = pd.Series(1.0, samples.intervals("2024-12-01 00:05", 9 * 288 + 48))
    rop["2024-12-09 06:00":"2024-12-09 20:00"] = 17_500
    capped = (rop.index >= "2024-12-09 13:30") & (rop > 600)
    return samples.prices(rop.index, SA1=80).assign(
        LOWERREGROP=rop.to_numpy(), LOWERREGRRP=np.where(capped, 600, rop), LOWERREGAPCFLAG=capped.to_numpy(int)
    )


def test_a_period_in_fcas_is_in_the_sentences(fill, store):
    fill(fcas_period())
    span = Span.between("2024-12-09", "2024-12-09")
    loaded = load_history(store, span, with_fcas=True)
    outcomes = every_market(loaded.history)
    periods = headlines.periods_sentence(loaded.history, outcomes, reports.periods(store))
    assert headlines.share_in_words(cumulative_peak(loaded.history, outcomes)) == "188%"
    assert "1 administered period: LOWERREG in SA1 from 9 Dec 2024 13:30" in periods
    assert "lowered 79 frequency control (FCAS) prices: LOWERREG in SA1" in headlines.capped_sentence(loaded, outcomes)
    assert findings.capped_fcas(store, span).figure == "79 intervals"
    assert "Going by energy alone, no administered period" in findings.closeness_to_threshold(store, span).sentence


def test_a_capped_fcas_price_shows_a_period_without_its_week(fill, store):
    rows = fcas_period()
    fill(rows[rows["SETTLEMENTDATE"] > "2024-12-09 18:00"])
    assert list(reports.periods(store)[["market", "source"]].iloc[0]) == ["FCAS", "flagged"]
    assert reports.periods(store, cpt=9e6).empty


def test_rrp_alone_shows_nothing_after_the_first_trigger(real):
    store = real("prices/price_and_demand_2022*")
    complete = reports.administered(store, "2022-06-01").set_index("interval_end")["window_complete"]
    assert complete[:"2022-06-12 18:50"].all()
    assert not complete["2022-06-12 18:55":].any()
    assert not reports.administered(store, "2022-06-29", "2022-06-29")["window_complete"].any()
    finding = findings.closeness_to_threshold(store, Span.between("2022-06-01", "2022-06-30"))
    assert "at least 1 administered period" in finding.sentence
    assert finding.figure.startswith("At least")


def test_rrp_alone_is_whole_again_after_a_week_without_a_capped_price(fill, store):
    rrp = pd.Series(50.0, samples.intervals("2025-01-01 00:05", 30 * 288))
    rrp["2025-01-09 12:00":"2025-01-09 19:00"] = 17_500
    fill(samples.prices(rrp.index, SA1=rrp.to_numpy()).drop(columns="ROP"))
    complete = reports.administered(store).set_index("interval_end")["window_complete"]
    assert list(complete[pd.to_datetime(["2025-01-09", "2025-01-20", "2025-01-30"])]) == [True, False, True]


def test_an_incomplete_week_never_shows_that_there_was_no_period(fill, store):
    fill(samples.prices(samples.intervals("2025-01-01 00:05", 3), SA1=50))
    history = load_history(store, ALL_TIME).history
    assert "can be missed" in headlines.periods_sentence(history, every_market(history), reports.periods(store))


@pytest.mark.parametrize("seed", range(4))
def test_the_ranges_own_settings_are_not_applied_to_the_week_before(fill, store, seed):
    """The published prices are random too, so that some are not what the rules give. The week before is in June."""
    random, times = np.random.default_rng(seed), samples.intervals("2024-06-24 00:05", 9 * 288)
    rop = {
        region: random.choice([-1500, 80, 900, 30_000], len(times), p=[0.02, 0.7, 0.24, 0.04])
        for region in ("NSW1", "VIC1", "SA1")
    }
    rows = samples.prices(times, **rop)
    rows["APCFLAG"] = random.choice([0, 1, 4, 8, 16, 17], len(rows), p=[0.9, 0.02, 0.02, 0.02, 0.02, 0.02])
    rows["RRP"] = rows["ROP"].clip(-1000, 17_500).where(rows["APCFLAG"] == 0, random.uniform(-600, 600, len(rows)))
    fill(rows, samples.flows(times, "VIC1-NSW1", random.uniform(-900, 900, len(times)), 20))
    own = {"cap": 600, "cpt": 1_573_700, "mpc": 17_500}
    history = reports.administered(store, "2024-07-01")
    assert history["price"].equals(history["published_price"])
    for options in (own, *({name: value} for name, value in own.items())):
        assert reports.administered(store, "2024-07-01", **options).equals(history)
    assert reports.residues(store, "2024-07-01", **own).equals(reports.residues(store, "2024-07-01"))
    assert reports.periods(store, "2024-07-01", cpt=own["cpt"]).equals(reports.periods(store, "2024-07-01"))


def test_a_look_at_single_intervals_does_not_push_out_a_long_history(fill, store):
    times = samples.intervals("2025-01-01 00:05", 40 * 288)
    fill(samples.prices(times, SA1=50.0))
    whole = Span(times[0], times[-1])
    long = load_history(store, whole)
    for at in times[:6]:
        load_history(store, Span(at, at))
    assert load_history(store, whole) is long
