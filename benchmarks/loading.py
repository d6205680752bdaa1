"""Files into the store."""

import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import duckdb
import pandas as pd

from benchmarks import inputs
from benchmarks.measuring import alone, seconds, tell
from nem_core.ingest import FileOutcome, load
from nem_core.ingest.loading import load_each
from nem_core.ingest.sources import find_files
from nem_core.paths import APP_ROOT
from nem_core.store import Store
from nem_core.tables import TABLES

AEMO = APP_ROOT.parent / "shared" / "aemo"


def _require_loaded(outcome: FileOutcome) -> None:
    if outcome.status != "loaded":
        raise RuntimeError(outcome.reason)


def _into_a_new_store(path: Path) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return seconds(lambda: _require_loaded(load(path, Path(folder) / "store.duckdb")[0]), 1)


def _into_nemosis_cache(path: Path) -> float:
    from nemosis import data_fetch_methods

    data_fetch_methods._download_data = lambda *_, **__: None  # or it would download each month that it lacks
    data_fetch_methods.logger.disabled = True

    def convert(folder: str) -> None:
        zipfile.ZipFile(path).extractall(folder)
        dates = "2024/01/02 00:00:00", "2024/01/31 00:00:00"
        data_fetch_methods.cache_compiler(*dates, "DISPATCHCONSTRAINT", folder, fformat="parquet", keep_csv=True)
        if not any(Path(folder).glob("*.parquet")):
            raise RuntimeError("NEMOSIS wrote no cache.")

    with tempfile.TemporaryDirectory() as folder:
        return seconds(lambda: convert(folder), 1)


def _by_duckdb_alone(path: Path, is_written: bool) -> float:
    """For scale: unzipping, and parsing the columns that we keep, with nothing checked. Writing them is the floor."""
    columns = TABLES["DISPATCHCONSTRAINT"].columns
    counts = ", ".join(f"count({column})" for column in columns)
    work = f"CREATE TABLE kept AS SELECT {', '.join(columns)}" if is_written else f"SELECT {counts}"

    def parse(folder: str) -> None:
        file = zipfile.ZipFile(path).extract(f"{path.stem}.CSV", folder)
        with duckdb.connect(Path(folder) / "bare.duckdb") as db:
            db.execute("SET enable_progress_bar = false")
            db.execute(f"{work} FROM read_csv(?, skip = 1, header = true, ignore_errors = true)", [file]).fetchall()

    with tempfile.TemporaryDirectory() as folder:
        return seconds(lambda: parse(folder), 1)


def monthly_zip(folder: Path) -> None:
    month, tenth = (inputs.constraint_month(folder, days) for days in (31, 3.1))
    runs = [
        (alone(_into_a_new_store, month), alone(_into_nemosis_cache, month), alone(_into_a_new_store, tenth))
        for _ in range(3)
    ]
    (ours, ours_mb), (theirs, theirs_mb), (small, small_mb) = (sorted(each)[1] for each in zip(*runs, strict=True))
    tell("A month of DISPATCHCONSTRAINT (6.7 million rows)", ours, "s")
    tell("The same through NEMOSIS, with unzipping", theirs, "s")
    tell("NEMOSIS's time over ours", theirs / ours, "×")
    floor = statistics.median(_by_duckdb_alone(month, is_written=True) for _ in range(3))
    tell("The floor: unzipping, parsing and writing in DuckDB, with no checks", floor, "s")
    tell("Our time over the floor", ours / floor, "×")
    bare = statistics.median(_by_duckdb_alone(month, is_written=False) for _ in range(3))
    tell("Our time over unzipping and parsing alone", ours / bare, "×", most=1)
    tell("Our peak memory", ours_mb, "MB", most=1000)
    tell("NEMOSIS's peak memory", theirs_mb, "MB")
    tell("Ten times the rows: load time", ours / small, "×", most=11)
    tell("Ten times the rows: peak memory", ours_mb / small_mb, "×")


def daily_archives(folder: Path) -> None:
    days = [inputs.daily_archive(folder, day) for day in pd.date_range("2024-01-01", periods=31)]
    with tempfile.TemporaryDirectory() as temporary:
        stored_at = [time.perf_counter()]
        for outcome in load_each(find_files(days), Store(Path(temporary) / "store.duckdb")):
            _require_loaded(outcome)
            stored_at.append(time.perf_counter())
    taken = pd.Series(stored_at).diff().dropna()
    tell("A month of daily DispatchIS archives (8,928 zips)", taken.sum(), "s", most=15)
    tell("Days 24 to 30 over days 2 to 8", taken[23:30].median() / taken[1:8].median(), "×", most=1.2)
    if AEMO.exists():
        day = AEMO / "dispatchis" / "PUBLIC_DISPATCHIS_20190516.zip"
        tell(
            "The real day, 16 May 2019, into a new store",
            sorted(_into_a_new_store(day) for _ in range(3))[1],
            "s",
            most=2,
        )


def _all_into_a_new_store(paths: list[Path]) -> float:
    def load_all(store: Path) -> None:
        for outcome in load(paths, store):
            _require_loaded(outcome)

    with tempfile.TemporaryDirectory() as folder:
        return seconds(lambda: load_all(Path(folder) / "store.duckdb"), 1)


def price_setters(folder: Path) -> None:
    days = [inputs.setter_archive(folder, day) for day in pd.date_range("2025-01-01", periods=365)]
    year, year_mb = alone(_all_into_a_new_store, days)
    _, tenth_mb = alone(_all_into_a_new_store, days[:36])
    tell("A year of price setter files (105,120 files, 12.6 million rows)", year, "s", most=300)
    tell("Its peak memory", year_mb, "MB", most=1000)
    tell("Ten times the days: peak memory", year_mb / tenth_mb, "×")


def plain_year(folder: Path) -> None:
    """Whole processes, so each pays for its own imports."""
    prices = inputs.plain_prices()
    prices.to_csv(folder / "year.csv", index=False)
    prices.to_parquet(folder / "year.parquet", index=False)

    def run(*arguments: str | Path) -> float:
        return seconds(lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True), 1)

    for form, options in (("CSV", "parse_dates=['SETTLEMENTDATE']"), ("Parquet", "")):
        path, ours, theirs = folder / f"year.{form.lower()}", [], []
        for _ in range(5):
            with tempfile.TemporaryDirectory() as empty:
                ours.append(run("-m", "nem_core", "load", path, "--store", Path(empty) / "store.duckdb"))
            theirs.append(run("-c", f"import pandas; pandas.read_{form.lower()}({str(path)!r}, {options})"))
        tell(f"A year of prices as plain {form}, by `nemscope load`", statistics.median(ours), "s")
        tell("Over a process that reads it with pandas", statistics.median(ours) / statistics.median(theirs), "×", 2.5)
