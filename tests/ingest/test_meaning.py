"""A file is read as what it is, or is skipped or refused with the reason."""

import io
import json

import pandas as pd
import pytest

from nem_core import reports
from nem_core.errors import InputError
from nem_core.ingest import load
from tests import samples

A, B = "2025/03/03 10:05:00", "2025/03/03 10:10:00"
FIVE_MINUTE = samples.prices(samples.intervals("2025-03-03 10:05", 12), SA1=range(12))
RECORDS = [
    {"SETTLEMENTDATE": time, "REGIONID": "SA1", "REGION": "SA1", "RRP": price, "PERIODTYPE": kind}
    for time, price, kind in ((A, 60, "ACTUAL"), (B, 61, "ACTUAL"), ("2025-03-03T10:30:00", 300, "FORECAST"))
]
KEPT_FOOTER = (
    ",I,DISPATCH,PRICE,5,SETTLEMENTDATE,REGIONID,INTERVENTION,RRP\n"
    f"0,D,DISPATCH,PRICE,5.0,{A},SA1,0.0,60.0\n1,D,DISPATCH,PRICE,5.0,{B},SA1,0.0,61.0\n2,C,END OF REPORT,4,,,,,\n"
)
SIXTY_AND_SIXTY_ONE = {
    "states": f"SETTLEMENTDATE,REGION,RRP\n{A},sa,60\n{B},South Australia,61",
    "joined": "SETTLEMENTDATE,DUID,TOTALCLEARED,REGIONID,RRP\n"
    f"{A},U,1,SA1,60\n{A},V,2,SA1,60\n{A},W,2,,\n{B},U,3,SA1,61",
    "download": f"REGIONID,SETTLEMENTDATE,RRP,PERIODTYPE\nSA1,{A},60,TRADE\nSA1,{B},61,TRADE",
    "two regions": f"REGION,SETTLEMENTDATE,RRP,PERIODTYPE,region_id\nSA1,{A},60,TRADE,SA1\nSA1,{B},61,TRADE,SA1",
    "NEMPRICEANDDEMAND_SA1_1": "Settlement Date,Spot Price ($/MWh),Scheduled Demand (MW),Type\n"
    "03/03/2025 10:05,60,1,ACTUAL\n03/03/2025 10:10,61,1,ACTUAL\n03/03/2025 10:30,300,1,FORECAST",
    "dashboard.json": json.dumps({"5MIN": RECORDS}),
    "quotes": f'SETTLEMENTDATE,REGIONID,RRP,LASTCHANGED\n{A},"""SA1""",60,"""{A}"""\n{B},SA1,61,',
    "footer": KEPT_FOOTER,
    "footer in Parquet": pd.read_csv(io.StringIO(KEPT_FOOTER)).to_parquet(),
    "notes": f"SETTLEMENTDATE,REGIONID,RRP,type,demand_forecast\n{A},SA1,60,peak,1\n{B},SA1,61,see the forecast,2",
    "periods": f"SETTLEMENTDATE,REGIONID,PERIODID,RRP\n{A},SA1,121,60\n{B},SA1,122,61",
    "intervals": f"SETTLEMENTDATE,REGIONID,DISPATCHINTERVAL,RRP\n{A},SA1,20250303073,60\n{B},SA1,2.02503E+10,61",
}


@pytest.mark.parametrize("name", SIXTY_AND_SIXTY_ONE)
def test_prices_as_other_tools_save_them(put, store, name):
    assert put(SIXTY_AND_SIXTY_ONE[name], name).status == "loaded"
    assert reports.prices(store)[["region", "rrp"]].to_numpy().tolist() == [["SA1", 60], ["SA1", 61]]


@pytest.mark.parametrize(
    ("content", "status", "said"),
    [
        (FIVE_MINUTE.assign(BIDTYPE="RAISE6SEC"), "skipped", "BIDTYPE"),
        (FIVE_MINUTE.assign(service="Lower Reg"), "skipped", "service marks rows as LOWERREG"),
        (FIVE_MINUTE.assign(kind="forecast").to_parquet(), "skipped", "kind marks rows as FORECAST"),
        (FIVE_MINUTE.assign(RUN_DATETIME=A, LASTCHANGED=B), "skipped", "RUN_DATETIME"),
        (FIVE_MINUTE.rename(columns={"INTERVENTION": "INTERVENTION_x"}), "skipped", "INTERVENTION_x"),
        (f"run_time,settlementdate,regionid,demand_forecast\n{A},{B},SA1,5", "skipped", "run_time"),
        ("SETTLEMENTDATE,PERIODID,REGIONID,RRP\n2025/03/04,288,SA1,9000", "skipped", "bare dates with PERIODID"),
        (f"SETTLEMENTDATE,NSW1,SA1\n{A},70,60", "skipped", "a column for each region"),
        ("SETTLEMENTDATE,REGIONID,PERIODID,RRP\n2025-01-15 12:00+11:00,SA1,144,6", "refused", "column PERIODID: 144"),
        (FIVE_MINUTE.assign(DISPATCHINTERVAL=20250303085), "refused", "line 2, column DISPATCHINTERVAL"),
        (samples.report(DISPATCHPRICE=FIVE_MINUTE[:2]).replace(f",{B}", f',"{B}'), "refused", "line 4: a quote"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_what_is_not_a_price_never_becomes_one(put, store, content, status, said):
    outcome = put(content)
    assert (outcome.status, samples.contents(store)) == (status, {})
    assert said in outcome.detail()


@pytest.mark.parametrize("as_table", [None, "DISPATCHPRICE", "TRADINGPRICE"])
@pytest.mark.parametrize(
    ("start", "step"),
    [("2025-03-03 10:30", "30min"), ("2025-03-03 10:05", "30min"), ("2019-03-03", "1h"), ("2019-03-03", "1D")],
)
def test_averages_are_never_stored(tmp_path, store, start, step, as_table):
    averages = samples.prices(pd.date_range(start, periods=4, freq=step), SA1=1060)
    averages.drop(columns="INTERVENTION").to_csv(tmp_path / "without.csv")
    averages.to_csv(tmp_path / "with.csv")
    without, with_runs = load([tmp_path / "without.csv", tmp_path / "with.csv"], store, as_table)
    assert (without.status, with_runs.status) == ("skipped", "skipped")
    assert "as averages are" in without.reason


def test_averages_in_an_archive_replace_nothing(put, store):
    averages = FIVE_MINUTE[5::6].assign(RRP=1060, LASTCHANGED="2025/04/01")
    outcome = put(samples.zipped(a=FIVE_MINUTE.to_csv(), b=averages.to_csv()))
    assert "> b: It was not read as DISPATCHPRICE" in outcome.warnings[0]
    assert list(reports.prices(store)["rrp"]) == list(range(12))


def test_the_report_says_what_was_read_and_left_out(put):
    outcome = put(FIVE_MINUTE.assign(DUID="U", TOTALCLEARED=5, Comment="mine").to_csv())
    assert outcome.detail() == "Read as DISPATCHLOAD 12, DISPATCHPRICE 12 rows. Columns left out: Comment."


def test_the_user_can_name_the_table(put, store, tmp_path):
    assert put(f"time,region,price\n{A},SA,60").is_unrecognised
    assert "DUID and SCADAVALUE. Rename" in load(tmp_path / "file.csv", store, "DISPATCH_UNIT_SCADA")[0].reason
    assert load(tmp_path / "file.csv", store, as_table="dispatchprice")[0].rows == {"DISPATCHPRICE": 1}
    assert list(reports.prices(store)["rrp"]) == [60]
    with pytest.raises(InputError, match="Choose from DISPATCHPRICE"):
        load(tmp_path / "file.csv", store, as_table="PRICES")


def test_the_command_offers_to_name_the_table(nemscope, tmp_path):
    (tmp_path / "mine.csv").write_text(f"time,region,price,note\n{A},SA,60,dear")
    assert "load it again with --as TABLE" in nemscope("load", tmp_path / "mine.csv")[2]
    status, _, said = nemscope("load", tmp_path / "mine.csv", "--as", "DISPATCHPRICE")
    assert status == 0
    assert "Read as DISPATCHPRICE 1 rows. Columns left out: note." in said


def test_the_older_dispatch_report_gives_flows(put, store):
    put(f"I,DINT,,2,SETTLEMENTDATE,INTERCONNECTORID,INTERVENTION,MWFLOW\nD,DINT,,2,{A},V-SA,0,200")
    assert list(store.query("FROM DISPATCHINTERCONNECTORRES")["MWFLOW"]) == [200]


def test_a_dash_is_no_unit(put, store):
    put("Station Name,Region,Fuel Source - Primary,DUID\nAlpha,SA1,Wind,UNIT1\nBeta,VIC1,Solar,-")
    assert list(store.query("FROM REGISTRATION_LIST")["DUID"]) == ["UNIT1"]


def test_a_column_that_a_file_lacks_is_unknown(fill, store):
    fill(samples.register(("B", "SA1", "BIDIRECTIONAL")), f"SETTLEMENTDATE,CONSTRAINTID,MARGINALVALUE\n{A},N>>A,-100")
    assert store.query("FROM DUDETAILSUMMARY")["SECONDARY_TLF"].isna().tolist() == [True]
    assert store.query("FROM DISPATCHCONSTRAINT")["GENCONID_VERSIONNO"].isna().tolist() == [True]


def test_a_guessed_encoding_warns_only_where_it_changes_stored_text(put):
    rows = "SETTLEMENTDATE,DUID,SCADAVALUE,note\n{},{},1,{}"
    assert put(rows.format(A, "UNIT1", "発電").encode("shift_jis")).warnings == ()
    assert put(rows.format(A, "発電", "").encode()).warnings == ()
    assert "save the file as UTF-8" in put(rows.format(A, "発電", "").encode("shift_jis")).warnings[0]
