"""The overview's figures, against plain calculations."""

import csv

import pandas as pd
from pytest import approx

from nem_core.market import ALL_TIME, Span
from nem_core.rules.prices.summary import as_settled, summarise
from nem_core.studies.checks.tally import Check
from nem_core.studies.overview import Lack, Unknown, findings, words
from nem_core.studies.overview.prices import range_prices
from tests import samples
from tests.dashboard.apps import show

NOTHING = pd.DataFrame(index=pd.DatetimeIndex([]))


def plainly(rows):
    """From each price, its demand and its hours."""
    hours = sum(h for _, _, h in rows)
    return [
        sum(price * h for price, _, h in rows) / hours,
        sum(price * mw * h for price, mw, h in rows) / sum(mw * h for _, mw, h in rows),
        sum((price - 300) * h for price, _, h in rows if price > 300),
        sum(h for price, _, h in rows if price < 0) / hours,
        hours,
    ]


def test_a_real_month_matches_its_file(aemo, real):
    [file] = (aemo / "event-2025-01-15").glob("PRICE_AND_DEMAND*NSW1*")
    rows = csv.DictReader(file.read_text().splitlines())
    expected = plainly([(float(row["RRP"]), float(row["TOTALDEMAND"]), 1 / 12) for row in rows])
    found = range_prices(real(f"event-2025-01-15/{file.name}"), ALL_TIME)
    assert list(found.summary.loc["NSW1"]) == approx(expected)
    assert expected[:4] == approx([83.34, 93.22, 9142.09, 0.152], abs=0.005)


def test_a_half_hour_is_the_mean_of_its_six_and_is_unknown_with_five():
    price = pd.DataFrame({"SA1": [1500, 0, 0, 0, 0, 600, *[9000] * 5]}, samples.intervals("2019-05-16 10:05", 11))
    found = summarise(as_settled(price, NOTHING), NOTHING, 300).loc["SA1"]
    assert list(found[["mean_price", "cap_payout", "hours"]]) == [350, 25, 0.5]
    assert pd.isna(found["demand_weighted_price"])


def test_each_price_counts_for_its_length_and_a_gap_for_nothing(fill, store):
    times = ["2021-09-30 23:00", "2021-09-30 23:30", "2021-10-01 00:00", "2021-10-01 00:05", "2021-10-01 00:10"]
    times.append("2021-10-01 03:00")
    rows = [(500, 900, 0.5), (-20, 700, 0.5), (40, 750, 0.5), (1500, 1200, 1 / 12), (0, -50, 1 / 12), (-5, 90, 1 / 12)]
    download = pd.DataFrame(rows, columns=["RRP", "TOTALDEMAND", "PERIODTYPE"])
    fill(download.assign(REGION="SA1", SETTLEMENTDATE=pd.to_datetime(times), PERIODTYPE="TRADE"))
    span = Span.between("2021-09-30 22:35", times[-1])
    found = range_prices(store, span)
    assert list(found.summary.loc["SA1"]) == approx(plainly(rows))
    assert (list(found.half_hourly["SA1"]), list(found.five_minute["SA1"])) == ([500, -20, 40], [1500, 0, -5])
    assert words.summary_notes(found, span)[1] == "Of the range's 4.5 hours, these figures cover 1.75 in SA1."


def test_the_pricing_runs_prices_are_weighted_by_physical_demand_if_each_has_it(fill, store):
    times = samples.intervals("2025-03-03 10:05", 2)
    prices = samples.prices(times, SA1=[900, -10], VIC1=[50, 70])
    demand = prices[["SETTLEMENTDATE", "REGIONID", "INTERVENTION"]].assign(TOTALDEMAND=[1000, 2000, 4000, None])
    target = prices["SETTLEMENTDATE"] == times[0]
    fill(pd.concat([prices, prices[target].assign(INTERVENTION=1, RRP=5, ROP=5)]))
    fill(pd.concat([demand, demand[target].assign(INTERVENTION=1, TOTALDEMAND=1100)]))
    summary = range_prices(store, ALL_TIME).summary
    assert list(summary.loc["SA1"]) == approx(plainly([(900, 1100, 1 / 12), (-10, 2000, 1 / 12)]))
    assert summary.loc["VIC1", "mean_price"] == approx(60)
    assert pd.isna(summary.loc["VIC1", "demand_weighted_price"])
    assert findings.interventions(store, ALL_TIME).figure == "1 interval"


def test_reviews_are_counted_among_the_intervals_whose_status_is_known(fill, store):
    prices = samples.prices(samples.intervals("2025-03-03 10:05", 3), SA1=40)
    fill(prices.assign(MII_STATUS=["NOT_MII", "MII_ACCEPTED", None]))
    found = findings.reviews(store, ALL_TIME)
    assert (found.figure, "of the 2 intervals" in found.sentence) == ("1 interval", True)


def test_the_line_on_checks_counts_no_fit_and_says_what_was_not_checked():
    rows = pd.DataFrame({"ours": [1, 1, 1], "aemo": [1, 2, None]})
    real, fit = Check("a", "", 0, "").including(rows), Check("b", "", 0, "", is_fit=True).including(rows)
    assert words.checks_line([real, fit, Check("c", "", 0, "")]) == (
        "1 of 2 figures match. 1 more cannot be compared. There is nothing to compare in 1 of the 2 checks."
    )
    assert words.checks_line([fit]) == "nothing that is loaded can be compared."


def test_capped_prices_are_unknown_without_rrp_and_none_with_it(store, fill):
    both = samples.prices(samples.intervals("2025-01-01 12:00", 2), NSW1=50.0)
    span = Span(pd.Timestamp("2025-01-01 12:00"), pd.Timestamp("2025-01-01 12:05"))
    fill(both.drop(columns="RRP"))
    assert findings.capped_energy(store, span) == Unknown("capped prices", Lack.REPORTS)
    fill(both)
    assert findings.capped_energy(store, span).figure == "0 intervals"


def test_prices_alone_say_once_what_is_missing_and_link_to_history(monkeypatch, real):
    app = show("overview", monkeypatch, real("prices"), cap="50", app="NSW1")
    [missing] = app.info
    assert "capped prices" in missing.value
    assert "DISPATCH" not in missing.value
    [folded] = [*app.main.expander, *app.main.status]  # AppTest can take an expander with an icon for either
    assert "not run yet" in folded.label
    [link] = [link.proto for link in app.get("page_link") if link.proto.label == "Open administered pricing"]
    assert link.query_string == "data=mine&view=range&at=2022-06-12T18%3A50&market=ENERGY"
