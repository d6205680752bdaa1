"""AEMO's price setter rows in the report, the trace and the shares, alone and beside offers."""

import pandas as pd
import pytest

from nem_core import reports
from nem_core.charts.prices import region_figure, stack_figure
from nem_core.errors import InputError
from nem_core.market import ALL_TIME, DAY, ENERGY, market_now
from nem_core.studies.prices import words
from nem_core.studies.prices.shares import find_shares, in_table
from nem_core.studies.prices.stack import offer_stack
from nem_core.studies.prices.trace import trace_price
from nem_core.studies.prices.words import setters as setter_words
from tests import samples
from tests.dashboard.apps import show
from tests.dashboard.apps import words as on_page
from tests.studies.prices.test_blend import EXCERPT, moved

TIMES = samples.intervals("2025-03-03 10:05", 4)
REAL_AT = pd.Timestamp("2024-07-01 04:05")


def files(*rows_by_interval):
    return samples.zipped(
        **{f"{n}.xml": samples.price_setters(TIMES[n], *rows) for n, rows in enumerate(rows_by_interval)}
    )


def test_the_report_of_the_real_interval(real):
    rows = reports.setters(real(EXCERPT))
    assert (set(rows["source"]), len(rows)) == ({"AEMO"}, 17)
    sums = rows.groupby("region")["contribution"].sum().to_dict()
    prices = {"NSW1": 50.85969, "QLD1": 48.75, "SA1": 259.51717, "TAS1": 253.04447, "VIC1": 227.97}
    assert sums == pytest.approx(prices, abs=0.00001) == dict(zip(rows["region"], rows["price"], strict=True))
    own = rows.set_index("region")
    assert list(own.loc["VIC1", ["duid", "band", "increase", "buying"]]) == ["VBBL1", 6, -1, True]
    assert list(own.loc["NSW1", "increase"]) == [0.34776] * 3
    assert list(own.loc["TAS1", "offer_market"] != ENERGY).count(True) == 7


def test_a_real_fcas_price_in_the_report_and_the_trace(real):
    store = real(EXCERPT)
    rows = reports.setters(store, market="lower5min")[["duid", "offer_market", "increase", "contribution", "price"]]
    assert rows.to_numpy().tolist() == [["TIBL1", "LOWERREG", -1, 1.5, 1.5]]
    trace = trace_price(store, REAL_AT, "NSW1", "RAISE1SEC")
    assert words.opening(trace.prices, REAL_AT, "NSW1", trace.market).startswith("RAISE1SEC in NSW1 was $91.13/MWh")
    assert trace.steps[0].text.endswith("1.00 MW more RAISE1SEC from TIBG1, at $91.13.")
    with pytest.raises(InputError, match="Choose from ENERGY, RAISE1SEC"):
        reports.setters(store, market="RAISE")


@pytest.fixture
def both(fill, store):
    """GAS1's offer matches four prices. AEMO's rows agree with the first, name COAL1 for the second, and stop."""
    fill(
        samples.register(("GAS1", "SA1", "GENERATOR"), ("COAL1", "SA1", "GENERATOR")),
        samples.prices(TIMES, SA1=50.0),
        *samples.offers(TIMES[:3], "GAS1", [10, 20, 50], [5, 5, 100]),
        *samples.offers(TIMES[:3], "COAL1", [10, 20, 25], [5, 5, 100]),
        files([{}], [moved("COAL1", 2, 25)]),
    )
    return store


def test_aemos_rows_outrank_a_match_and_each_view_says_which_it_used(both):
    rows = reports.setters(both)
    assert rows[["duid", "source"]].to_numpy().tolist() == [["GAS1", "AEMO"], ["COAL1", "AEMO"], ["GAS1", "offer"]]
    assert list(rows["contribution"].isna()) == [False, False, True]
    said = " ".join(rows.attrs["notes"])
    assert "No offers are loaded for 1 interval," in said
    assert "files for 2 prices, and matching offers to prices for 1 price." in said
    notes = [trace_price(both, at, "SA1").setting.source_note for at in TIMES[1:3]]
    assert notes == [setter_words.FROM_AEMO, setter_words.FROM_A_MATCH]
    assert list(offer_stack(both, TIMES[1], "SA1").bands.query("set_price")["duid"]) == ["COAL1"]


def test_the_checks_compare_matches_with_aemos_setters_and_sums_with_prices(both, fill):
    fill(samples.price_setters(TIMES[3], {"BandCost": 49}, {"Market": "R6SE", "BandCost": -50}))
    found = reports.checks(both).set_index("check")[["compared", "matched", "worst_error"]]
    assert list(found.loc["setter matches"]) == [2, 1, 1]
    assert list(found.loc["setter contributions"]) == [4, 3, 1]


def test_the_contributions_of_the_real_interval_pass_their_check(real):
    found = reports.checks(real(EXCERPT)).set_index("check").loc["setter contributions"]
    assert (found["compared"], found["matched"], found["worst_error"] < 0.00001) == (14, 14, True)


def test_forms_and_markets_that_are_not_known_reach_the_report(put, store):
    put(files([{"Unit": "S>NIL", "DispatchedMarket": "XYZ", "BandNo": "n/a", "Colour": "red"}, {"Market": "New"}]))
    columns = ["duid", "form", "offer_code", "band_code", "other_attributes", "contribution"]
    rows = reports.setters(store)
    assert rows[columns].to_numpy().tolist() == [["S>NIL", "unknown", "XYZ", "n/a", "Colour=red", 50]]
    assert rows[["band", "offer_market", "station", "buying"]].isna().all(axis=None)
    assert list(reports.setters(store, market="new")["duid"]) == ["GAS1"]


def test_shares_keep_charging_apart_and_give_the_mean_price_set(fill, store):
    selling = {"Unit": "BAT", "DispatchedMarket": "BDOF,GEN"}
    fill(
        pd.DataFrame({"GENSETID": ["BAT", "GAS1"], "CO2E_ENERGY_SOURCE": ["Battery Storage", "Natural Gas"]}),
        files(
            [moved("BAT", 1, 300, Price=300) | selling],
            [moved("BAT", 0.5, 90, Price=90) | selling, moved("GAS1", 0.5, 90, Price=90)],
            [moved("BAT", -1.1, -20, Price=24, DispatchedMarket="BDOF,LOAD"), moved("GAS1", 0.1, 20, Price=24)],
            [moved("S>NIL", 1, 9000, Price=9000, DispatchedMarket="GenericDeficit")],
        ),
    )
    shares = find_shares(store, ALL_TIME, ENERGY, "SA1")
    assert in_table(shares.by_fuel).to_numpy().tolist() == [
        ["Battery", 1.5 / 4, (300 + 90 / 2) / 1.5],
        ["Battery (charging)", 1 / 4, 24],
        ["No setter found", 1 / 4, 9000],
        ["Gas", 0.5 / 4, 90],
    ]
    assert list(shares.by_station["station"]) == ["BAT", "BAT", "GAS1"]
    said = setter_words.shares_headline(shares.counted, shares.by_fuel, shares.by_station, ALL_TIME)
    assert (
        "4 prices in SA1. A setter is found for 75%." in said,
        said.endswith("Battery set 38%, at a mean of $230.00."),
    ) == (True, True)


def test_a_file_that_explains_another_price_says_so(fill, store):
    fill(samples.prices(TIMES, SA1=70.0), files([{}]))
    assert (
        "explains a price of $50.00, but the loaded ROP is $70.00" in trace_price(store, TIMES[0], "SA1").steps[0].text
    )


def test_a_recent_price_says_that_the_files_come_late(fill, store):
    fill(samples.prices(samples.intervals(market_now().normalize() - DAY, 1), SA1=50))
    assert "some weeks after" in " ".join(reports.setters(store).attrs["notes"])


def test_the_map_says_that_a_price_is_before_the_cap(fill, store):
    fill(samples.prices(TIMES[:1], SA1=119_721.0, VIC1=90.0).assign(RRP=[17_500, 90]))
    trace = trace_price(store, TIMES[0], "SA1")
    labels = region_figure(trace.prices, trace.corridors, "SA1", None, {}).data[-1].text
    assert list(labels) == ["<b>SA1</b><br>$119,721<br>before cap", "<b>VIC1</b><br>$90.00"]


def test_a_high_price_leaves_usual_offers_their_room_in_the_stack():
    bands = pd.DataFrame({"price_in_dispatch": [100, 17_500], "duid": "A", "band": 1, "band_mw": 1.0})
    usual, highest = stack_figure(bands.assign(dispatched_mw=0.0, set_price=False), 17_500).data[0].y
    assert usual / highest > 0.2


def test_price_setter_files_alone_explain_energy_and_fcas(real, monkeypatch):
    store = real(EXCERPT)
    assert "SA1 was $259.52/MWh in dispatch" in on_page(show("prices", monkeypatch, store))
    assert "TIBL1 set 100%, at a mean of $1.50" in on_page(
        show("prices", monkeypatch, store, view="setters", market="LOWER5MIN")
    )


def test_a_batterys_offer_to_sell_is_not_confirmed_by_its_bid_to_buy(fill, store):
    buying = moved("BAT", -2, -25, DispatchedMarket="BDOF,LOAD")
    fill(
        samples.register(("BAT", "SA1", "BIDIRECTIONAL")),
        samples.prices(TIMES[:3], SA1=50.0),
        *samples.offers(TIMES[:3], "BAT", [30, 40, 50], [5, 5, 100], DIRECTION="GEN"),
        files([buying], [buying], [moved("BAT", 1, 50, DispatchedMarket="BDOF,GEN")]),
    )
    assert list(reports.checks(store).set_index("check").loc["setter matches", ["compared", "matched"]]) == [3, 1]


def test_an_fcas_price_that_a_loaded_file_has_no_rows_for_asks_for_no_fetch(fill, store):
    prices = samples.prices(TIMES[:3], SA1=50.0).assign(RAISE6SECRRP=[2, 0, 2], RAISE6SECROP=[2, 0, 2])
    fill(prices, files([moved("GAS1", -1, 2, Market="R6SE", DispatchedMarket="R6SE", Price=2)], [{}]))
    listless, unloaded = (trace_price(store, at, "SA1", "RAISE6SEC") for at in TIMES[1:3])
    assert (listless.lacking, unloaded.lacking) == ([], ["PRICESETTING"])
    assert [step.text for step in listless.steps] == ["The loaded file lists no offer for this price."]
    assert reports.setters(store, market="RAISE6SEC").attrs["notes"][:2] == [
        "No price setter rows are loaded for RAISE6SEC in 1 interval, so those are left out. Fetch them.",
        "Left out: 1 price of RAISE6SEC for which the loaded price setter files list no offer.",
    ]


def test_shares_say_that_a_unit_is_counted_for_a_price_that_a_market_link_made(fill, store):
    fill(files([moved("COAL1", 1, 20, Price=5020), moved("T-V-MNSP1,TAS1", 1, 5000, Price=5020)]))
    shares = find_shares(store, ALL_TIME, ENERGY, "SA1")
    assert shares.by_station[["station", "mean_price"]].to_numpy().tolist() == [["COAL1", 5020]]
    assert "a market link's, make most of the price" in setter_words.how_counted(shares.counted["source"])
