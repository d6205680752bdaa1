import io
import tracemalloc
from collections import deque
from itertools import permutations

import pandas as pd
import pytest

from nem_core.ingest import load, readers
from nem_core.ingest.outcome import Notes
from nem_core.ingest.spelling import Spelling
from nem_core.market import ALL_TIME, Span
from nem_core.store import Store, coverage, merge
from nem_core.store.setters import price_setters
from tests import samples

AT, NEXT = "2022-06-01 12:00", "2022-06-01 12:05"
ONE = samples.price_setters(AT)


def everything(store):
    return price_setters(store, ALL_TIME, markets=None)


def case_file(setters, traders=1):
    inputs = "<NemSpdInputs>" + '<Trader TraderID="A"><Trade Price="1" /></Trader>\n' * traders + "</NemSpdInputs>"
    return setters.replace("<SolutionAnalysis>", f"<NEMSPDCaseFile>{inputs}<SolutionAnalysis>") + "</NEMSPDCaseFile>"


def test_the_real_interval(aemo, store):
    [outcome] = load(aemo.parent / "aemo-excerpts/NEMPriceSetter_2024070100100.xml", store)
    assert (outcome.rows, outcome.warnings) == ({"PRICESETTING": 26}, ())
    rows = everything(store)
    assert set(rows["interval_end"]) == {pd.Timestamp("2024-07-01 04:05")}
    prices = rows.groupby(["market", "region"]).agg({"dispatch_price": "first", "band_cost": "sum"})
    energy, fcas = prices.loc["ENERGY"], prices.drop("ENERGY")
    assert (len(energy), len(fcas)) == (5, 9)
    assert list(energy["band_cost"]) == pytest.approx(list(energy["dispatch_price"]), abs=0.00001)
    assert list(-fcas["band_cost"]) == list(fcas["dispatch_price"])
    assert prices.loc[("RAISE1SEC", "NSW1"), "dispatch_price"] == 91.13
    victoria = price_setters(store, ALL_TIME, region="VIC1")
    columns = ["unit", "offer_market", "is_buying", "band", "increase", "band_price"]
    assert victoria[columns].to_numpy().tolist() == [["VBBL1", "ENERGY", True, 6, -1, -227.97]]
    assert list(price_setters(store, ALL_TIME, ["LOWER5MIN"])["offer_market"]) == ["LOWERREG"]


@pytest.mark.parametrize(
    "content",
    [ONE.encode("utf-16"), ONE.encode("utf-8-sig"), ONE.split("\n", 1)[1], samples.zipped(a=case_file(ONE))],
    ids=["UTF-16", "byte-order mark", "no declaration", "zipped case file"],
)
def test_any_form_gives_the_same_row(put, store, content):
    assert put(content, "file.loaded").status == "loaded"
    found = everything(store)[["interval_end", "unit", "band", "band_cost"]]
    assert found.to_numpy().tolist() == [[pd.Timestamp(AT), "GAS1", 3, 50]]


def test_a_rerun_replaces_all_of_its_interval_in_any_order(tmp_path):
    first = samples.price_setters(AT, {}, {"Unit": "GAS2"}, {"RegionID": "VIC1"}, {"Market": "R6SE"})
    files = {
        "day.zip": samples.zipped(**{"not_OCD/09600.xml": first, "09700.xml": samples.price_setters(NEXT)}),
        "09600_OCD.xml": samples.price_setters(AT, {"Unit": "COAL1", "Price": 70}).encode(),
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    (tmp_path / "both.zip").write_bytes(samples.zipped(**files))
    for number, order in enumerate([*permutations(files), ["both.zip"]]):
        store = Store(tmp_path / f"{number}.duckdb")
        assert [load(tmp_path / name, store)[0].status for name in order] == ["loaded"] * len(order)
        found = everything(store)[["unit", "dispatch_price", "is_rerun"]]
        assert found.to_numpy().tolist() == [["COAL1", 70, True], ["GAS1", 50, False]]


def test_the_same_rows_count_once_and_another_solve_is_never_mixed_in(put, store):
    twins = samples.price_setters(AT, {}, {"RegionID": "VIC1"}, {})
    assert [put(twins, "a.xml").status, put(case_file(twins), "a.loaded").status] == ["loaded", "loaded"]
    other = put(samples.price_setters(AT, {"Unit": "COAL1"}), "renamed.xml")
    assert (other.status, "put _OCD in its name" in other.reason) == ("refused", True)
    assert list(everything(store)["unit"]) == ["GAS1"] * 3


def test_unknown_forms_are_kept(put, store):
    rows = (
        {"Unit": "A,ENOF,2,B,ENOF,2", "DispatchedMarket": "TBSlack1", "BandNo": None},
        {"Unit": "N&gt;&gt;LINE", "DispatchedMarket": "DeficitGeneric", "BandNo": "None", "Increase": "1E-06"},
        {"DispatchedMarket": "BDOF,LOAD", "Colour": "red"},
        {"DispatchedMarket": "R6SE,LOAD", "Market": "INERTIA"},
    )
    assert "Colour" in put(samples.price_setters(AT, *rows), "a.xml").warnings[0]
    columns = ["market", "unit", "offer_code", "offer_market", "is_buying", "band", "band_code", "other_attributes"]
    assert everything(store)[columns].astype(object).fillna("").to_numpy().tolist() == [
        ["ENERGY", "A,ENOF,2,B,ENOF,2", "TBSlack1", "", False, "", "", ""],
        ["ENERGY", "N>>LINE", "DeficitGeneric", "", False, "", "None", ""],
        ["ENERGY", "GAS1", "BDOF,LOAD", "ENERGY", True, 3, "3", "Colour=red"],
        ["INERTIA", "GAS1", "R6SE,LOAD", "RAISE6SEC", False, 3, "3", ""],
    ]


BAD = {
    "line 2: it has a DTD": ONE.replace("<Sol", '<!DOCTYPE a [<!ENTITY e "GAS1">]><Sol'),
    "line 1: it has a DTD": '<!DOCTYPE a SYSTEM "a.dtd"><SolutionAnalysis />'.encode("utf-16"),
    "line 3: the XML is damaged or cut short (undefined entity)": ONE.replace("GAS1", "&e;"),
    "line 4: the XML is damaged or cut short": ONE[:-5],
    "line 4, Increase: 'lots' is not a number": samples.price_setters(AT, {}, {"Increase": "lots"}),
    "line 3, RegionID: it is blank": samples.price_setters(AT, {"RegionID": None}),
    "line 3, PeriodID: '2022-06-01T12:01:00+10:00' is not the end": samples.price_setters("2022-06-01 12:01"),
    "line 1: its XML is nested": "<SolutionAnalysis>" * 200,
    "line 1: a tag or a quote is never closed": '<SolutionAnalysis a="' + "a" * 2**21,
}


@pytest.mark.parametrize("message", BAD)
def test_a_bad_file_refuses_its_archive_and_names_the_line(put, store, message):
    outcome = put(samples.zipped(**{"a.xml": ONE, "b.xml": BAD[message], "c.xml": ONE}), "day.zip")
    assert outcome.status == "refused"
    assert f"day.zip > b.xml, {message}" in outcome.reason
    assert not store.exists()


def test_other_xml_is_skipped_by_name(put):
    outcome = put('<?xml version="1.0"?><Workbook />', "book.xml")
    assert (outcome.status, "XML without PriceSetting rows" in outcome.detail()) == ("skipped", True)


def test_they_give_a_store_its_dates_and_load_again_once_deleted(put, store):
    day = samples.zipped(a=ONE, b=samples.price_setters(NEXT))
    assert [put(day).status, put(day).reason] == ["loaded", "Already loaded."]
    both = [pd.Timestamp(AT), pd.Timestamp(NEXT)]
    assert coverage.unbroken_runs(store).to_numpy().tolist() == [["PRICESETTING", *both]]
    assert coverage.loaded_days(store)[["first", "last"]].to_numpy().tolist() == [both]
    put(samples.price_setters(AT, {"Unit": "COAL1"}), "a_OCD.xml")
    assert merge.delete_range(store, Span.between(AT, AT)) == {"PRICESETTING": 2}
    assert put(day).status == "loaded"
    assert list(everything(store)["unit"]) == ["GAS1", "GAS1"]


def test_memory_does_not_grow_with_a_case_file(monkeypatch):
    monkeypatch.setattr("nem_core.ingest.decoding.BLOCK_BYTES", 2**16)

    def peak_bytes(traders):
        stream = io.BytesIO(case_file(ONE, traders).encode())
        tracemalloc.start()
        deque(readers.read("a.loaded", stream, Spelling(), Notes(), None), 0)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(40_000) < 1.2 * peak_bytes(10_000)
