"""The command line, and the report columns that programs rely on."""

import errno
import io
import os
from pathlib import Path

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from nem_core import exports, reports
from nem_core.column_units import column_units
from nem_core.errors import StoreError
from nem_core.ingest.demo import DEMO_FILE, demo_store
from tests import samples
from tests.ingest import test_fetch
from tests.nemweb_server import Nemweb

COLUMNS = {
    "coverage": "table rows first last",
    "prices": "interval_end region intervention rrp rop",
    "local-prices": "interval_end duid region rrp adjustment mpa local_price",
    "mispricing": "duid region mispriced_intervals mean_mpa",
    "attribution": "interval_end duid constraint coefficient marginal_value contribution source",
    "loss-factors": "interval_end from_region to_region flow_mw irlf source",
    "periods": "region market first_interval last_interval",
    "administered": "interval_end region original_price price published_price cause set_by",
    "residues": "interval_end interconnector flow_mw residue_before residue_after",
    "billed-residues": "interval_end from_region to_region flow_mw residue paid_to_holders basis",
    "compensation": "design party name region market capped intervals exposure",
    "losses": "interval_end interconnector flow_mw published_loss_mw modelled_loss_mw",
    "replay": "region price published_price",
    "review": "interval_end region trigger aemo_flagged",
    "intervention": "interval_end region pricing_run_price target_run_price",
    "checks": "check compared matched worst_error tolerance",
    "separation": "interval_end interconnector price_gap loss_part congestion_part remainder constraint",
    "setters": "interval_end region duid band set_in source",
    "rebids": "made_at duid station region before_mw after_mw availability_change_mw reason",
    "forecast-errors": "interval_end region lead_hours forecast_price actual_price run",
    "congestion": "interval_end interconnector constraint contribution source",
    "curtailment": "interval_end duid region fuel available_mw target_mw curtailed_mw network_mw economic_mw",
    "events": "region first_interval last_interval intervals peak_price peak_at excess",
    "supply": "interval_end region demand_mw semi_scheduled_mw to_0_mw to_300_mw to_5000_mw above_5000_mw",
    "outlook": "interval_end region price cumulative_price in_period source",
}


@pytest.mark.parametrize("name", reports.REPORTS)
def test_each_report_has_its_columns_with_data_and_without(nemscope, demo, name):
    at = {"replay": ["--at", "2026-12-02 12:00"], "rebids": ["--at", "2026-12-03 18:30"]}.get(name, [])
    code, out, said = nemscope("report", name, "--demo", *at)
    rows = pd.read_csv(io.StringIO(out))
    assert (code, len(rows) > 0, "Simulated" in said) == (0, True, True)
    assert set(COLUMNS[name].split()) <= set(rows.columns)
    units = dict(zip(rows, column_units(rows), strict=True))
    assert [column for column in rows.select_dtypes("number").dropna(axis=1, how="all") if not units[column]] == []
    if name != "replay":
        assert set(pd.read_csv(io.StringIO(nemscope("report", name)[1])).columns) == set(rows.columns)


def test_a_unit_is_not_read_from_a_labels_words_and_can_differ_by_row():
    assert column_units(pd.DataFrame({"With the terminals' loss factors": [1.0]}), "MW") == ["MW"]
    assert column_units(pd.DataFrame({"cap_payout": [1.0]})) == ["$/MW"]
    changes = pd.DataFrame({"quantity": ["Demand, MW"], "before": 1.0, "now": 3.0, "moved_by": 2.0})
    assert column_units(changes) == ["", *["as each row says"] * 3]


def test_the_demo_is_small_and_agrees_with_the_engines(demo):
    assert DEMO_FILE.stat().st_size <= 3_000_000
    checks = reports.checks(demo).dropna(subset="matched")
    assert list(checks["matched"]) == list(checks["compared"])
    assert checks["compared"].all()
    assert reports.replay(demo, at="2026-12-02 12:00")["difference"].abs().max() < 0.05
    assert "administered cap scaling" in set(reports.administered(demo)["cause"])


def test_a_damaged_demo_is_a_message(monkeypatch, tmp_path):
    (damaged := tmp_path / DEMO_FILE.name).write_bytes(DEMO_FILE.read_bytes()[:1000])
    monkeypatch.setattr("nem_core.ingest.demo.DEMO_FILE", damaged)
    monkeypatch.setattr("nem_core.ingest.demo.edition", lambda: "damaged")
    with pytest.raises(StoreError, match="Install NEMscope again"):
        demo_store()


def test_a_range_is_inclusive_and_a_date_is_a_whole_day(nemscope, fill):
    fill(samples.prices(samples.intervals("2025-01-01 00:00", 600), SA1=5))
    days = nemscope("report", "prices", "--from", "2025-01-01", "--to", "2025-01-01")[1].splitlines()
    assert (days[1], days[-1][:19]) == ("2025-01-01 00:05:00,SA1,0,5.0,5.0", "2025-01-02 00:00:00")
    assert (
        len(nemscope("report", "prices", "--from", "2025-01-01 07:00", "--to", "2025-01-01 07:05")[1].splitlines()) == 3
    )


def test_a_refused_file_fails_the_command_and_the_rest_load(nemscope, tmp_path, store):
    (tmp_path / "empty.csv").touch()
    samples.prices(samples.intervals("2025-01-01", 2), SA1=5).to_csv(tmp_path / "good.csv")
    code, out, said = nemscope("load", tmp_path / "*.csv")
    assert (code, out, len(reports.prices(store))) == (1, "", 2)
    assert "1 loaded, 0 skipped, 1 refused." in said


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("report nothing", "Choose from coverage"),
        ("report prices --cap 5", "does not take --cap"),
        ("report prices --from 1/2/2025", "Write it as 2019-05-16"),
        ("report prices --from 2025-02-01 --to 2025-01-01", "Swap the two"),
        ("report prices --output a.pdf", "End its name in .csv"),
        ("report replay", "Add --at"),
        ("fetch --from 2025-01-01", "Give --from and --to"),
    ],
)
def test_a_bad_option_names_its_fix(nemscope, arguments, said):
    code, out, error = nemscope(*arguments.split())
    assert (code, out) == (1, "")
    assert said in error


@pytest.mark.parametrize(
    "arguments",
    [
        "report prices --store {}/store.duckdb",
        "report prices --output {}/prices.csv",
        "load {}/prices.csv",
        "load prices.csv --store {}/store.duckdb",
    ],
)
def test_a_folder_that_cannot_be_read_is_a_message(nemscope, monkeypatch, tmp_path, arguments):
    """The refusal is imitated, since permissions do not bind the root user."""
    folder, real_stat = tmp_path / "private", Path.stat

    def stat(path, **options):
        if folder in path.parents:
            raise PermissionError(errno.EACCES, "Permission denied", str(path))
        return real_stat(path, **options)

    monkeypatch.setattr(Path, "stat", stat)
    code, _, said = nemscope(*(word.format(folder) for word in arguments.split()))
    [line] = [line for line in said.splitlines() if str(folder) in line]
    assert (code, "Check" in line) == (1, True)


class FailingOutput(io.RawIOBase):
    def __init__(self, code):
        self.code = code

    def writable(self):
        return True

    def write(self, _):
        raise OSError(self.code, os.strerror(self.code))


@pytest.mark.parametrize(("fault", "status"), [(errno.ENOSPC, 1), (None, 1), (errno.EPIPE, 0), (errno.EINVAL, 0)])
def test_a_full_or_closed_output_is_one_line_and_a_reader_that_leaves_is_none(nemscope, monkeypatch, fault, status):
    output = io.TextIOWrapper(io.BufferedWriter(FailingOutput(fault))) if fault else None
    with monkeypatch.context() as patch:
        patch.setattr("sys.stdout", output)
        code, _, said = nemscope("report", "coverage")
    assert (code, said.count("Error: Cannot print the report")) == (status, status)
    assert output is None or output.closed  # so Python has nothing to complain of as it exits


def test_text_survives_a_windows_console_and_excel(nemscope, monkeypatch, fill):
    fill(samples.local_prices(samples.intervals("2025-01-01", 1), 風1=-1.0))
    with monkeypatch.context() as patch:
        patch.setattr("sys.stdout", output := io.TextIOWrapper(io.BytesIO(), "cp1252"))
        assert nemscope("report", "mispricing")[0] == 0
    assert "風1" in output.buffer.getvalue().decode()
    assert exports.csv_bytes(pd.DataFrame({"duid": ["風1"]})) == "duid\n風1\n".encode("utf-8-sig")
    assert exports.csv_bytes(pd.DataFrame({"duid": ["A1"]})) == b"duid\nA1\n"


def test_an_export_that_is_open_in_excel_is_left_as_it_was(nemscope, monkeypatch, tmp_path):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    (path := tmp_path / "out.csv").write_text("mine")
    monkeypatch.setattr(Path, "replace", refuse)
    code, _, said = nemscope("report", "coverage", "--output", path)
    assert (code, "close the file in Excel" in said) == (1, True)
    assert [file.read_text() for file in tmp_path.glob("out*")] == ["mine"]


def test_ids_stay_text_in_every_export(nemscope, fill, tmp_path):
    ids = ["=1+1", "@X", "NA", "http://x", "{=2}"]
    fill(samples.local_prices(samples.intervals("2025-01-01", 1), **dict.fromkeys(ids, -1.0)))
    for suffix in ("csv", "xlsx", "parquet"):
        assert nemscope("report", "mispricing", "--output", tmp_path / f"out.{suffix}")[0] == 0
    assert list(pd.read_parquet(tmp_path / "out.parquet")["duid"]) == ids
    assert [
        row[0] for row in CalamineWorkbook.from_path(tmp_path / "out.xlsx").get_sheet_by_index(0).to_python()[1:]
    ] == ids
    assert list(pd.read_csv(tmp_path / "out.csv", keep_default_na=False)["duid"]) == ["'=1+1", "'@X", *ids[2:]]


def test_a_workbook_has_real_dates_and_units_and_loads_again(nemscope, fill, tmp_path):
    fill(samples.prices(samples.intervals("2025-01-01 00:05", 1), SA1=50))
    path = tmp_path / "out.xlsx"
    assert nemscope("report", "prices", "--output", path)[0] == 0
    book = CalamineWorkbook.from_path(path)
    assert book.get_sheet_by_index(0).to_python() == [
        ["interval_end", "region", "intervention", "rrp", "rop"],
        [pd.Timestamp("2025-01-01 00:05"), "SA1", 0, 50, 50],
    ]
    units = dict(book.get_sheet_by_name("Units").to_python())
    assert (units["interval_end"], units["region"], units["rrp"]) == ("market time, UTC+10", "", "$/MWh")
    assert nemscope("load", path)[0] == 0


def test_times_across_a_workbook_are_real_dates():
    times = samples.intervals("2025-01-01 00:05", 2)
    cells = pd.DataFrame([[1.5, 2.5]], pd.Index(["GEN"], name="duid"), times).reset_index()
    book = CalamineWorkbook.from_filelike(io.BytesIO(exports.xlsx_bytes(cells, "MW")))
    assert book.get_sheet_by_index(0).to_python() == [["duid", *times], ["GEN", 1.5, 2.5]]
    assert book.get_sheet_by_name("Units").to_python()[2:] == [[time, "MW"] for time in times]


def test_fetch_shows_the_size_first_and_minds_no_virus_scanner(nemscope, store, monkeypatch):
    def unlink(path, **options):
        if path.name == test_fetch.NAME:
            raise PermissionError(errno.EACCES, "The file is in use")
        real_unlink(path, **options)

    real_unlink = Path.unlink
    monkeypatch.setattr(Path, "unlink", unlink)
    monkeypatch.setenv("NEMSCOPE_CACHE", str(store.path.parent))
    server = Nemweb()
    server.offer(test_fetch.DAILY, {test_fetch.NAME: test_fetch.DAY})
    arguments = "fetch", "--from", "2025-01-02", "--to", "2025-01-02", "--host", server.address
    assert "Files to download: 1 (0.3 MB)" in nemscope(*arguments, "--dry-run")[2]
    assert not store.path.exists()
    assert "1 loaded" in nemscope(*arguments, "--yes")[2]
    server.close()


def test_the_demo_has_something_for_every_view(demo):
    periods = reports.periods(demo).set_index(["region", "market"])
    assert periods.loc[("NSW1", "ENERGY"), "last_interval"] == pd.Timestamp("2026-12-09 04:00")
    assert ("SA1", "RAISE6SEC") in periods.index
    forecast = reports.outlook(demo, at="2026-12-07 12:00").query("region == 'NSW1' and in_period")
    assert forecast["interval_end"].min().day == periods.loc[("NSW1", "ENERGY"), "first_interval"].day
    noon = reports.local_prices(demo, "2026-12-02 11:00", "2026-12-02 13:00")
    assert (noon["rrp"].min() < 0, "SALTBUSH" in set(reports.local_prices(demo)["duid"])) == (True, True)
    loop = reports.separation(demo).query("interconnector == 'NSW1-SA1'")
    assert (loop["price_gap"] * loop["flow_mw"] < -1000).any()
    assert (reports.setters(demo, "2026-12-02", "2026-12-02")["source"] == "offer and target").mean() > 0.5
    verdict = reports.checks(demo).set_index("check").loc["scaled prices", "verdict"]
    assert "replaced them after it first published them" in verdict
