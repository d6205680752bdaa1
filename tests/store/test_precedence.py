"""Rows that disagree are chosen between by a stated rule, or the file is refused."""

import pandas as pd
import pytest

from nem_core import reports
from nem_core.ingest import load
from tests import samples

AT = samples.intervals("2025-03-03 18:00", 1)
FIRST = samples.prices(AT, SA1=17_500).assign(PRICE_STATUS="NOT FIRM", LASTCHANGED="2025/03/03 17:55:03")
SETTLED = samples.prices(AT, SA1=90).drop(columns="ROP")
either_order = pytest.mark.parametrize("order", [1, -1])


@either_order
@pytest.mark.parametrize(
    "settled",
    [
        SETTLED.assign(PRICE_STATUS="FIRM"),
        SETTLED.drop(columns="INTERVENTION").assign(PERIODTYPE="TRADE"),
        samples.report("TRADINGIS", TRADINGPRICE=SETTLED.drop(columns="INTERVENTION").assign(PRICE_STATUS="FIRM")),
    ],
    ids=["dispatch", "download", "trading"],
)
def test_a_firm_price_replaces_one_that_is_not(fill, store, settled, order):
    fill(*[samples.report(DISPATCHPRICE=FIRST), settled][::order])
    assert list(reports.prices(store)["rrp"]) == [90]


@either_order
@pytest.mark.parametrize("is_report", [True, False])
def test_the_offer_in_force_is_the_latest_version(fill, store, order, is_report):
    unit = {"DUID": "UNIT1", "BIDTYPE": "ENERGY", "DIRECTION": "GEN"}
    versions = {"OFFERDATE": ["2025/03/01 09:00", "2025/03/02 11:00"], "VERSIONNO": [1, 2], "PRICEBAND1": [3000, 1000]}
    dearer = {f"PRICEBAND{band}": 10_000 + band for band in range(2, 11)}
    empty = {f"BANDAVAIL{band}": 0 for band in range(2, 11)}
    prices = pd.DataFrame({"SETTLEMENTDATE": "2025/03/03", **unit, **versions, **dearer})[::order]
    fill(
        samples.report(BIDDAYOFFER_D=prices) if is_report else prices,
        pd.DataFrame({"INTERVAL_DATETIME": AT, **unit, "MAXAVAIL": 120, "BANDAVAIL1": 120, **empty}),
        pd.DataFrame({"SETTLEMENTDATE": AT, "DUID": "UNIT1", "TOTALCLEARED": 120}),
        samples.register(("UNIT1", "SA1", "GENERATOR")),
        samples.prices(AT, SA1=5000),
    )
    assert list(store.query("FROM BIDDAYOFFER_D")["PRICEBAND1"]) == ([1000] if is_report else [])
    claims = reports.compensation(store, app=["SA1"], cap=600).select_dtypes("number").iloc[0]
    assert claims.max() == pytest.approx((1000 - 600) * 120 / 12)


def test_both_runs_without_their_flag_are_refused_and_other_files_load(tmp_path, store):
    both = pd.concat([samples.prices(AT, NSW1=80), samples.prices(AT, NSW1=95)]).drop(columns="INTERVENTION")
    files = {"a.csv": SETTLED, "b.csv": both, "c.csv": both, "d.csv": SETTLED.assign(REGIONID="VIC1")}
    for name, rows in files.items():
        rows.to_csv(tmp_path / name, index=False)
    outcomes = load(tmp_path / "*.csv", store)
    assert [outcome.status for outcome in outcomes] == ["loaded", "refused", "refused", "loaded"]
    assert "(80 and 95)" in outcomes[1].reason
    assert "differ in INTERVENTION" in outcomes[1].reason
    assert list(reports.prices(store)["region"]) == ["SA1", "VIC1"]


def test_a_file_that_contradicts_the_store_is_refused(put, fill, store):
    fill(SETTLED)
    assert "already in the store" in put(SETTLED.assign(RRP=91)).reason
    assert list(reports.prices(store)["rrp"]) == [90]
    fill(SETTLED.assign(RRP=89, LASTCHANGED="2025/03/04"))
    assert list(reports.prices(store)["rrp"]) == [89]


@either_order
def test_rounding_is_no_disagreement(fill, store, order):
    fill(*[SETTLED.assign(RRP=5.12845), SETTLED.assign(RRP=5.13)][::order])
    assert list(reports.prices(store)["rrp"]) == [5.12845]


@either_order
def test_a_register_row_that_has_ended_replaces_its_open_ended_self(fill, store, order):
    rows = samples.register(("U", "SA1", "LOAD"))
    fill(*[rows, rows.assign(END_DATE="2024/07/01")][::order])
    assert list(store.query("FROM DUDETAILSUMMARY")["END_DATE"]) == [pd.Timestamp("2024-07-01")]
