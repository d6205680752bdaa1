"""Files whose header alone would mislead: the rows, a second column or the report's own names decide."""

import json
import zipfile

import pandas as pd
import pytest

from nem_core import reports
from nem_core.ingest import load
from nem_core.ingest.demo import DEMO_FILE
from nem_core.market import ALL_TIME
from nem_core.store import local_prices, revisions
from nem_core.tables import TABLES
from tests import samples
from tools.demo.report_names import REPORT_NAMES

LADDER = [-1000, 0, 50, 80, 120, 300, 500]
BAND_5, BAND_7 = samples.bands(mw=[0] * 4 + [100]), samples.bands(mw=[0] * 6 + [100])
GAS = {"DUID": "GAS1", "BIDTYPE": "ENERGY"}
EVENING = ["2025-06-26 18:00:00", "2025-06-26 18:05:00"]


def times_in(store, table):
    return [str(time) for time in store.query(f"SELECT {TABLES[table].time} AS t FROM {table} ORDER BY 1")["t"]]


@pytest.fixture
def setters(fill, store):
    """The unit and band that set each of some prices, by the time of day."""

    def setters(day, prices):
        times = pd.DatetimeIndex([f"{day} {time}" for time in prices])
        fill(samples.register(("GAS1", "SA1", "GENERATOR")), samples.prices(times, SA1=list(prices.values())))
        rows = reports.setters(store).dropna(subset="duid")
        return {f"{row.interval_end:%H:%M}": (row.duid, row.band) for row in rows.itertuples()}

    return setters


@pytest.mark.parametrize("ends", [EVENING[:1], EVENING, ["2025-06-27 00:00:00", "2025-06-27 00:05:00"]])
@pytest.mark.parametrize("settlement_date", ["the day", "the interval"])
def test_offers_joined_to_targets_and_prices(put, store, ends, settlement_date):
    rows = pd.DataFrame({"interval_datetime": ends, "duid": "GAS1", "product": "ENERGY", "regionid": "SA1"})
    rows = rows.assign(settlementdate="2025-06-26" if settlement_date == "the day" else ends)
    put(rows.assign(**samples.bands(LADDER), **BAND_5, rrp=5000, TOTALCLEARED=rows.index + 60))
    assert [times_in(store, table) for table in ("BIDPEROFFER_D", "DISPATCHLOAD", "DISPATCHPRICE")] == [ends] * 3
    assert times_in(store, "BIDDAYOFFER_D") == ["2025-06-26 00:00:00"]


def test_the_price_beside_an_fcas_offer_is_no_energy_price(put):
    outcome = put(f"SETTLEMENTDATE,DUID,product,PRICEBAND1,REGIONID,RRP\n{EVENING[0]},A,RAISEREG,5,SA1,9")
    assert list(outcome.rows) == ["BIDDAYOFFER_D"]
    assert "product marks rows as RAISEREG" in outcome.warnings[0]


def test_offer_prices_beside_targets_with_one_time(put, store):
    put(pd.DataFrame({"SETTLEMENTDATE": EVENING, "DUID": "A", "product": "ENERGY", "PRICEBAND1": 5, "TOTALCLEARED": 6}))
    assert (times_in(store, "BIDDAYOFFER_D"), times_in(store, "DISPATCHLOAD")) == (["2025-06-26 00:00:00"], EVENING)


@pytest.mark.parametrize("form", ["to_csv", "to_parquet"])
def test_a_day_beside_the_interval_without_offers(put, store, form):
    rows = pd.DataFrame({"SETTLEMENTDATE": "2025-06-26", "Interval End": EVENING, "DUID": "A", "SCADAVALUE": [1, 2]})
    assert put(getattr(rows, form)()).left_out == ()
    assert times_in(store, "DISPATCH_UNIT_SCADA") == EVENING


@pytest.mark.parametrize(
    ("stated", "column", "value"),
    [
        (EVENING[0], "INTERVAL_DATETIME", EVENING[1]),
        ("2025-06-26", "time", "18:00"),
        ("2025-06-26", "Period", 36),
        ("2025-06-26", "Time (AEST)", "18:00"),
        ("2025-06-26", "Hour ending", 18),
        ("2025-06-26", "interval_datetime_x", EVENING[0]),
        ("2025-06-26", "SETTLEMENTDATE_y", EVENING[0]),
        ("2025-06-26", "DISPATCH_INTERVAL", EVENING[0]),
    ],
)
def test_a_second_time_that_cannot_be_honoured_is_named(put, store, stated, column, value):
    outcome = put(f"SETTLEMENTDATE,{column},REGIONID,RRP\n{stated},{value},SA1,60")
    assert (outcome.status, samples.contents(store)) == ("skipped", {})
    assert f" {column} " in outcome.reason


def test_a_midnight_interval_with_aemos_own_number_is_read(put, store):
    put("SETTLEMENTDATE,DISPATCHINTERVAL,REGIONID,RRP\n2025-06-27 00:00,20250626240,SA1,60")
    assert times_in(store, "DISPATCHPRICE") == ["2025-06-27 00:00:00"]


def test_offer_prices_are_never_stored_at_a_time_of_day(put, store):
    outcome = put(pd.DataFrame({"SETTLEMENTDATE": EVENING, **GAS, "PRICEBAND1": 5, "BANDAVAIL1": 60}))
    assert (outcome.status, samples.contents(store)) == ("skipped", {})
    assert "interval's end as INTERVAL_DATETIME" in outcome.reason


@pytest.mark.parametrize("kept", [{}, {"I": "D", "BIDS": "BIDS", "BIDDAYOFFER": "BIDDAYOFFER"}])
def test_every_version_of_an_offer_under_a_plain_header(put, setters, kept):
    made, offer = ["2025/09/30 09:00:00.250", "2025/10/01 15:00:00.750"], GAS | {"DIRECTION": "GEN"}
    prices = pd.DataFrame({**kept, **offer, "SETTLEMENTDATE": "2025/10/01", "OFFERDATE": made, **samples.bands(LADDER)})
    assert put(prices, "price_bands.csv").rows == {"BIDDAYOFFER": 2}
    quantities = pd.DataFrame([BAND_5, BAND_7]).assign(TRADINGDATE="2025/10/01", OFFERDATETIME=made, **offer)
    put(quantities.assign(PERIODID=1, PERIODIDTO=288))
    assert setters("2025-10-01", {"10:00": 120, "18:00": 500}) == {"10:00": ("GAS1", 5), "18:00": ("GAS1", 7)}


def test_a_lone_version_of_the_prices_serves_versioned_quantities(fill, setters):
    offer = GAS | {"DIRECTION": "GEN", "OFFERDATE": "2025/09/30 09:00:00.250"}
    fill(pd.DataFrame([offer | {"SETTLEMENTDATE": "2025/10/01"} | samples.bands(LADDER)]))
    fill(pd.DataFrame([offer | {"TRADINGDATE": "2025/10/01", "PERIODID": 1, "PERIODIDTO": 288} | BAND_5]))
    assert setters("2025-10-01", {"10:00": 120}) == {"10:00": ("GAS1", 5)}


@pytest.mark.parametrize("label", [{"BIDTYPE": "ENERGY."}, {"DIRECTION": "CHARGE"}])
def test_an_offers_unknown_market_or_side_is_named(put, label):
    [(column, value)] = label.items()
    outcome = put(pd.DataFrame([GAS | {"SETTLEMENTDATE": "2023/10/01", "PRICEBAND1": 5} | label]))
    assert f"{column} {value!r} is not one of" in outcome.warnings[0]


def test_an_i_row_that_pandas_kept_names_the_table(put):
    row = {"SETTLEMENTDATE": "2023/10/01", "OFFERDATE": "2023/09/30 09:00", **GAS, "PRICEBAND1": 5}
    assert put(pd.DataFrame([row])).rows == {"BIDDAYOFFER_D": 1}
    assert put(pd.DataFrame([{"I": "D", "BIDS": "BIDS", "BIDDAYOFFER": "BIDDAYOFFER"} | row])).rows == {
        "BIDDAYOFFER": 1
    }


def test_a_version_made_after_an_interval_never_replaces_its_quantities(put, store):
    rows = pd.DataFrame([BAND_5, BAND_7]).assign(OFFERDATE=["2023/10/01 09:00", "2023/10/01 15:00"], **GAS)
    assert "some made after it" in put(rows.assign(INTERVAL_DATETIME="2023/10/01 10:00")).reason
    assert samples.contents(store) == {}


@pytest.mark.parametrize(
    ("day", "name", "periods", "found"),
    [
        ("2021-06-02", "BIDS,BIDOFFERPERIOD", range(25, 49), ["07:00"]),
        ("2021-03-10", "OFFER,BIDOFFERPERIOD", range(1, 289), ["07:00", "22:00"]),
    ],
)
def test_five_minute_periods_before_five_minute_settlement(fill, setters, day, name, periods, found):
    made = "2021/03/01 09:00:00"
    prices = pd.DataFrame([{"SETTLEMENTDATE": day, "OFFERDATE": made, **GAS, **samples.bands(LADDER)}])
    quantities = pd.DataFrame({"TRADINGDATE": day, "OFFERDATETIME": made, "PERIODID": periods, **GAS, **BAND_7})
    fill(samples.report("TEST", **{"OFFER,BIDDAYOFFER": prices, name: quantities}))
    assert setters(day, {"07:00": 500, "22:00": 500}) == dict.fromkeys(found, ("GAS1", 7))


@pytest.mark.parametrize(
    ("name", "columns", "status"),
    [
        ("BIDDAYOFFER_D.csv", {"SETTLEMENTDATE": "2025/10/01", "PRICEBAND1": [-1000, -900]}, "refused"),
        ("quantities.csv", {"INTERVAL_DATETIME": "2025/10/01 12:00", "BANDAVAIL1": [50, 0]}, "refused"),
        ("prices.csv", {"SETTLEMENTDATE": "2025/10/01", "PRICEBAND1": [-1000, -900]}, "loaded"),
        ("periods.csv", {"TRADINGDATE": "2025/10/01", "PERIODID": 1, "BANDAVAIL1": [50, 0]}, "loaded"),
    ],
)
def test_a_batterys_two_sides_without_direction(put, name, columns, status):
    rows = pd.DataFrame({"OFFERDATE": ["2025/09/30 09:00", "2025/09/30 11:00"], **GAS, **columns})
    outcome = put(rows, name)
    assert outcome.status == status
    assert "DIRECTION" in outcome.reason + "".join(outcome.warnings)
    for fine in (rows.assign(DIRECTION=["GEN", "LOAD"]).to_csv(), rows.to_csv().replace("2025", "2023")):
        outcome = put(fine, name)
        assert (outcome.status, outcome.warnings) == ("loaded", ())


def test_a_price_revision_is_read_and_is_no_whole_report(put, store):
    put(
        "C,NEMP.WORLD,PRICE_REVISION_DISPATCHIS,AEMO,PUBLIC,2020/01/31,14:20:11,1,DISPATCHIS,1\n"
        "I,PRICELOAD,PRICE_REVISION,1,SETTLEMENTDATE,INTERVENTION,REGIONID,BIDTYPE,VERSIONNO,RRP_NEW,RRP_OLD\n"
        "D,PRICELOAD,PRICE_REVISION,1,2020/01/31 14:00:00,0,NSW1,ENERGY,1,100,14700\n"
        "I,DISPATCH,PRICE,4,SETTLEMENTDATE,REGIONID,INTERVENTION,RRP,PRICE_STATUS\n"
        "D,DISPATCH,PRICE,4,2020/01/31 14:00:00,NSW1,0,100,FIRM\n"
    )
    revised = revisions.revised_prices(store, ALL_TIME)
    assert revised[["original_price", "revised_price"]].to_numpy().tolist() == [[14700, 100]]
    assert local_prices.covered_intervals(store, ALL_TIME).empty
    assert store.query("FROM FIRST_STATUS_INTERVALS").empty


def test_a_named_table_asks_only_for_what_is_missing(nemscope, store, tmp_path):
    (tmp_path / "output.csv").write_text("timestamp,duid,power_MW\n2025-10-27 07:00:00,HYD1,10.5")
    assert "needs SCADAVALUE. Rename" in load(tmp_path / "output.csv", store, "DISPATCH_UNIT_SCADA")[0].reason
    status, _, said = nemscope("load", tmp_path / "output.csv", "--as", "DISPATCH_UNIT_SCADA")
    assert (status, "--as" in said) == (1, False)


def test_the_data_models_report_names_are_read_and_written(aemo):
    for name, table in json.loads((aemo / "data-model.json").read_text(encoding="utf-8")).items():
        names = {(report, sub_type) for report, sub_type, _ in table["reports"]}
        for report in names:
            assert [known.name for known in TABLES.values() if report in known.reports] == [name] * (name in TABLES)
        assert tuple(REPORT_NAMES[name].split(",")) in names


def test_the_demo_has_aemos_report_names():
    with zipfile.ZipFile(DEMO_FILE) as archive:
        lines = [line for name in archive.namelist() for line in archive.open(name) if line.startswith(b"I,")]
    written = {",".join(line.decode().split(",")[1:3]) for line in lines}
    assert "PRICELOAD,PRICE_REVISION" in written
    assert written <= set(REPORT_NAMES.values())
