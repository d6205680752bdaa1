"""However a table was saved, it reads back the same."""

import csv
import gzip
import io

import numpy as np
import pandas as pd
import pytest

from nem_core import reports
from nem_core.ingest import decoding, load
from nem_core.store import Store
from nem_core.tables import TABLES, Kind
from tests import samples

IDS = [
    "W/HOE#1",
    "#LOYYB1_E1",
    "Q>>WOPW",
    "N^^V_NIL_1",
    "NA",
    "=1+1",
    "<B>X</B>",
    "O'X; DROP TABLE T",
    'A,"B"',
    "CAFÉ",
    "007",
]


def random_rows(table, random):
    count = len(IDS)

    def column(kind):
        days = pd.Timestamp("2025-01-13") + pd.to_timedelta(random.integers(0, 15, count), "D")
        match kind:
            case Kind.TEXT:
                return random.permutation(IDS)
            case Kind.NUMBER:
                return np.where(random.random(count) < 0.1, np.nan, random.uniform(-20_000, 20_000, count).round(5))
            case Kind.INTEGER:
                return random.permutation(count)
        return days + pd.to_timedelta(5 * random.permutation(count), "min")

    rows = pd.DataFrame({name: column(kind) for name, kind in table.columns.items()})
    if table.by_trading_day:
        rows[table.time] = random.permutation(pd.date_range("2025-01-13", periods=count))
    elif table.time:  # consecutive, as five-minute rows are
        rows[table.time] = random.permutation(samples.intervals("2025-01-13 23:35", count))
    if "RUN_DATETIME" in rows:
        rows["RUN_DATETIME"] = rows[table.time] - pd.Timedelta("10min")
    return rows.assign(PERIODTYPE="TRADE") if "PERIODTYPE" in rows else rows


def text(frame, **options):
    return frame.to_csv(index=False, **options)


def binary(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def workbook(frame):
    options = {"options": {"strings_to_formulas": False}}
    return binary(
        lambda file: frame.to_excel(file, index=False, startrow=2, engine="xlsxwriter", engine_kwargs=options)
    )


def with_offset(frame):
    return frame.assign(
        **{
            name: frame[name].dt.tz_localize("Etc/GMT-10").dt.tz_convert("UTC")
            for name in frame.select_dtypes("datetime")
        }
    )


def ssms(frame):
    header, rows = text(frame, sep="\t", na_rep="NULL", date_format="%Y-%m-%d %H:%M:%S.000").split("\n", 1)
    rule = "\t".join(["-----"] * frame.shape[1])
    return f"{header}\n{rule}\n{rows}\n({len(frame)} rows affected)\n"


FORMS = {
    "plain": text,
    "reordered, with extra columns": lambda f: text(f[f.columns[::-1]].assign(EXTRA="x\ny")),
    "pandas index": lambda f: f.to_csv(),
    "all quoted": lambda f: text(f, quoting=csv.QUOTE_ALL),
    "Excel, day first": lambda f: text(f, date_format="%d/%m/%Y %H:%M", lineterminator="\r\n").encode("utf-8-sig"),
    "Excel, month first": lambda f: text(f, date_format="%m/%d/%Y %I:%M:%S %p"),
    "Excel, padded under a title": lambda f: "My export,,\n,,\n" + text(f).replace("\n", ",,,\n") + ",,,\n\n",
    "Excel, Unicode text": lambda f: text(f, sep="\t").encode("utf-16"),
    "Excel, European": lambda f: "sep=;\n" + text(f, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M"),
    "Excel, currency": lambda f: text(f, float_format=lambda n: f"${n:,.5f}" if n >= 0 else f"(${-n:,.5f})"),
    "Windows-1252": lambda f: text(f).encode("cp1252"),
    "old Mac line ends": lambda f: text(f, lineterminator="\r"),
    "spaced lower-case headers": lambda f: text(f.rename(columns=lambda name: f" {name.lower().replace('_', ' ')} ")),
    "PowerShell": lambda f: "#TYPE System.Data.DataRow\r\n" + text(f, quoting=csv.QUOTE_ALL),
    "SQL Server": ssms,
    "Oracle": lambda f: text(f, sep="|", date_format="%d-%b-%Y %H.%M.%S"),
    "offsets": lambda f: text(with_offset(f)),
    "xlsx": workbook,
    "Parquet": lambda f: f.to_parquet(),
    "Parquet, with a zone": lambda f: with_offset(f).to_parquet(),
    "Parquet, all text": lambda f: f.astype("str").to_parquet(),
    "Feather": lambda f: binary(f.to_feather),
    "gzip": lambda f: gzip.compress(text(f).encode()),
}


@pytest.mark.parametrize("form", [*FORMS, "AEMO's report, in a zip in a zip"])
def test_any_table_in_any_form(form, tmp_path, store):
    random, expected = np.random.default_rng(len(form)), {}
    (tmp_path / "in").mkdir()
    for name, table in TABLES.items():
        if form in FORMS or table.reports:
            rows = expected[name] = random_rows(table, random)
            content = (
                FORMS[form](rows)
                if form in FORMS
                else samples.zipped(a=samples.zipped(b=samples.report(**{name: rows})))
            )
            (tmp_path / "in" / name).write_bytes(content.encode() if isinstance(content, str) else content)
    assert [outcome.reason for outcome in load(tmp_path / "in", store) if outcome.status != "loaded"] == []
    with store.reading():
        for name, rows in expected.items():
            found, wanted = (
                f.sort_values(list(TABLES[name].key), ignore_index=True) for f in (store.query(f"FROM {name}"), rows)
            )
            pd.testing.assert_frame_equal(found, wanted, check_dtype=False, check_exact=True, obj=name)


def test_every_real_file_loads_or_is_skipped_with_a_true_reason(aemo, store):
    for outcome in load(aemo, store):
        assert outcome.status != "refused", outcome.reason
        if outcome.status == "skipped" and outcome.reason == "Not a data file.":
            assert outcome.name.endswith((".md", ".html", ".json"))
        elif outcome.reason == "It has no rows.":
            assert pd.read_parquet(outcome.name).empty
        elif outcome.status == "skipped" and not outcome.name.endswith("data-model.json"):
            assert any(
                unused in outcome.name
                for unused in ("MNSP_DAYOFFER", "MNSP_PEROFFER", "PARTICIPANT", "DUDETAIL.csv", "YESTBID")
            ), outcome


def test_the_workbook_gives_region_type_and_fuel(real):
    units = reports.mispricing(real("dispatchis/*20190516.zip", "standing/*.xlsx")).set_index("duid")
    assert list(units.loc["WRSF1", ["region", "unit_type", "fuel"]]) == ["NSW1", "generator", "Solar"]
    assert units.loc["SNOWYP", "unit_type"] == "load"


def test_a_daily_report_with_two_versions_gives_one_row_per_key(put, store):
    lines = [
        f"{kind},DREGION,,{version},{cells}"
        for version in (2, 3)
        for kind, cells in (("I", "SETTLEMENTDATE,REGIONID,INTERVENTION,RRP"), ("D", "2025/01/01 00:05:00,SA1,0,7"))
    ]
    outcome = put("\n".join([*lines, "I,OTHER,THING,1,RRP", "D,OTHER,THING,1,9"]))
    assert outcome.other_tables == {"OTHER THING": 1}
    assert "no END OF REPORT" in outcome.warnings[0]
    assert list(reports.prices(store)["rrp"]) == [7]


def test_a_filtered_file_loads_with_a_warning(put):
    whole = samples.report(DISPATCHPRICE=samples.prices(samples.intervals("2025-01-01", 2), SA1=1, VIC1=2))
    assert put(whole).warnings == ()
    assert (
        "footer counts 7 lines but there are 5"
        in put("".join(line for line in whole.splitlines(True) if "VIC1" not in line)).warnings[0]
    )


@pytest.mark.parametrize(
    ("dates", "order"),
    [(("1/09/2025 23:55", "2/09/2025 0:00"), "day"), (("9/01/2025 23:55", "9/02/2025 0:00"), "month")],
)
def test_the_order_of_day_and_month_is_found_and_named(put, store, dates, order):
    assert f"read {order} first" in put(samples.prices(list(dates), SA1=1)).warnings[0]
    assert str(reports.prices(store)["interval_end"][1]) == "2025-09-02 00:00:00"


def test_there_is_no_daylight_saving(put, store):
    put(samples.prices(["2023/10/01 02:30:00", "2023-10-01T03:35:00+11:00"], SA1=1))
    assert list(reports.prices(store)["interval_end"].dt.strftime("%H:%M")) == ["02:30", "02:35"]


def test_rows_that_straddle_blocks_are_read_whole(monkeypatch, tmp_path):
    rows = pd.DataFrame({"STATIONID": [f"S{n}" for n in range(20_000)], "STATIONNAME": 'two\nlines, and a " mark'})
    (tmp_path / "in.csv").write_text(samples.report(STATION=rows), newline="")
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 4099)
    load(tmp_path / "in.csv", store := Store(tmp_path / "store"))
    assert store.query("SELECT STATIONNAME, count(*) FROM STATION GROUP BY 1").to_numpy().tolist() == [
        ['two\nlines, and a " mark', 20_000]
    ]
