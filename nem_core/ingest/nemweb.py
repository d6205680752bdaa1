"""Choosing which of NEMWEB's files cover some dates, and loading them."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache, partial

import pandas as pd

from nem_core.errors import FetchError
from nem_core.ingest.loading import load_each
from nem_core.ingest.outcome import FileOutcome
from nem_core.ingest.sources import Source
from nem_core.ingest.web import AbsentError, RemoteFile, Site
from nem_core.market import DAY, INTERVAL, MARKET_TIME, Span, When
from nem_core.paths import cache_folder
from nem_core.store import Store, coverage, merge

_CURRENT, _DAILY = "/Reports/CURRENT/DispatchIS_Reports/", "/Reports/ARCHIVE/DispatchIS_Reports/"
_NEXT_DAY = "/Reports/CURRENT/Next_Day_Dispatch/"
_MONTHLY = "/Data_Archive/Wholesale_Electricity/MMSDM/{0:%Y}/MMSDM_{0:%Y_%m}/MMSDM_Historical_Data_SQLLoader/DATA/"
_MONTHLY_NAME = re.compile(r"PUBLIC_(?:DVD_(\w+)_|ARCHIVE#(\w+)#FILE\d+#)\d{12}\.zip", re.IGNORECASE)
_PRICES = ("DISPATCHPRICE", "DISPATCHINTERCONNECTORRES", "DISPATCHREGIONSUM", "DISPATCH_INTERCONNECTION")
_MISPRICING = ("DISPATCH_LOCAL_PRICE", "DISPATCHCONSTRAINT")
_STANDING = (
    *("DUDETAILSUMMARY", "STATION", "DUALLOC", "GENUNITS", "MARKET_PRICE_THRESHOLDS", "APEVENT", "APEVENTREGION"),
    *("INTERCONNECTOR", "INTERCONNECTORCONSTRAINT", "LOSSFACTORMODEL", "LOSSMODEL", "MNSP_INTERCONNECTOR"),
)
_FIRST_MONTH = pd.Timestamp("2009-07-01")


@dataclass(frozen=True)
class Event:
    title: str
    first: date
    last: date

    @property
    def with_week_before(self) -> tuple[date, date]:
        """The cumulative price needs the previous seven days."""
        return self.first - 7 * DAY, self.last


EVENTS = {
    "january-2020": Event(
        "31 January 2020: the market cap ripples from Victoria", date(2020, 1, 31), date(2020, 1, 31)
    ),
    "june-2022": Event("June 2022: administered prices, then suspension", date(2022, 6, 12), date(2022, 6, 24)),
    "may-2024": Event("May 2024: administered prices in New South Wales", date(2024, 5, 8), date(2024, 5, 15)),
}


@dataclass(frozen=True)
class Plan:
    files: tuple[RemoteFile, ...]
    already_loaded: int
    notes: tuple[str, ...]

    @property
    def size_bytes(self) -> int:
        return sum(file.size_bytes or 0 for file in self.files)

    def describe(self) -> str:
        unsized = any(file.size_bytes is None for file in self.files)
        size = f"{'at least ' if unsized else ''}{self.size_bytes / 1e6:,.1f} MB"
        return f"Files to download: {len(self.files):,} ({size}). Already loaded: {self.already_loaded:,}."


def plan_fetch(site: Site, store: Store, start: When, end: When, with_units: bool = False) -> Plan:
    """For each day, the daily archive, else the current reports, else the month's tables. Then the standing tables."""
    span = Span.between(start, end)
    today = pd.Timestamp(datetime.now(MARKET_TIME).date())
    days = pd.date_range(
        max((span.first - INTERVAL).normalize(), _FIRST_MONTH), min((span.last - INTERVAL).normalize(), today)
    )
    listing = cache(site.listing)

    def monthly(day: pd.Timestamp, tables: Iterable[str]) -> list[RemoteFile]:
        named = ((file, _MONTHLY_NAME.fullmatch(file.name)) for file in listing(_MONTHLY.format(day)))
        return [file for file, found in named if found and (found[1] or found[2]).upper() in tables]

    def stamped(folder: str, stamp: str) -> list[RemoteFile]:
        return [file for file in listing(folder) if re.search(rf"_{stamp}(_\d+)?\.zip", file.name, re.IGNORECASE)]

    wanted: list[RemoteFile] = []
    whole_days, skipped = coverage.days_with_whole_reports(store), 0
    absent, without_local_prices = [], []
    for day in days:
        # The report for the interval that ends at midnight carries the next day's date.
        files = stamped(_DAILY, f"{day:%Y%m%d}") or stamped(
            _CURRENT, rf"({day:%Y%m%d}(?!0000)\d{{4}}|{day + DAY:%Y%m%d}0000)"
        )
        if files and day in whole_days:
            skipped, files = skipped + len(files), []
        elif not files or (1 < len(files) < 288 and monthly(day, _PRICES)):
            # Constraints are a month's largest table, and serve mis-pricing only beside local prices.
            has_local_prices = monthly(day, _MISPRICING[:1])
            files = monthly(day, _PRICES + (_MISPRICING if has_local_prices else ()))
            absent += [] if files else [day]
            without_local_prices += [day] if files and not has_local_prices else []
        wanted += files
        if with_units:  # a trading day's file runs from 04:05, so a calendar day needs two
            next_day = [stamped(_NEXT_DAY, f"{trading_day:%Y%m%d}") for trading_day in (day - DAY, day)]
            wanted += next_day[0] + next_day[1] if next_day[1] else monthly(day, ["DISPATCHLOAD"])
    if len(absent) == len(days):
        raise FetchError(
            f"{site.address} lists no dispatch data from {start} to {end}. Check the dates, or upload the files."
        )
    # Standing tables hold all their history, and a month appears some days into the next.
    months = (days[-1] - pd.DateOffset(months=back) for back in range(4))
    standing = next((files for month in months if (files := monthly(month, _STANDING))), [])
    notes = []
    if absent:
        notes.append(f"Nothing is listed for {_days(absent)}.")
    if without_local_prices:
        dates = _days(without_local_prices)
        notes.append(f"The monthly archive has no local prices for {dates}, so no mis-pricing can be shown.")
    if not standing:
        notes.append("No unit register or loss tables are listed for these dates. Upload them if you have them.")
    loaded, distinct = set(merge.loaded_files(store).dropna()["name"]), list(dict.fromkeys(standing + wanted))
    new = tuple(file for file in distinct if file.name not in loaded)
    return Plan(new, skipped + len(distinct) - len(new), tuple(notes))


def _days(days: list[pd.Timestamp]) -> str:
    if len(days) == 1:
        return f"{days[0]:%Y-%m-%d}"
    return f"{len(days)} days from {days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}"


def fetch(site: Site, store: Store, plan: Plan, progress: Callable[[str, int], None]) -> Iterator[FileOutcome]:
    """Download and load each file in turn. `progress` is told the file's name, and the plan's bytes done."""
    absent = []

    def report(name: str, before_bytes: int, held_bytes: int) -> None:
        progress(name, before_bytes + held_bytes)

    def downloads() -> Iterator[Source]:
        done = 0
        for file in plan.files:
            try:
                path = site.download(file, cache_folder() / "downloads", partial(report, file.name, done))
            except AbsentError as error:  # current reports are removed as they age
                absent.append(FileOutcome(file.name, "refused", str(error)))
                continue
            yield Source(file.name, path)
            with suppress(PermissionError):  # on Windows, a virus scanner may have it open
                path.unlink()
            done += file.size_bytes or 0

    yield from load_each(downloads(), store)
    yield from absent
