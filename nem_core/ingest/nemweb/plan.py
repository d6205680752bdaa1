"""Planning a fetch, and carrying it out."""

import re
from collections.abc import Callable, Iterator, Set
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import partial

import pandas as pd

from nem_core.errors import FetchError
from nem_core.ingest.loading import load_each
from nem_core.ingest.nemweb.catalogue import FIRST_MONTH, Catalogue
from nem_core.ingest.nemweb.needs import BASICS, LOOK_UPS, Need, Search, notes
from nem_core.ingest.nemweb.site import AbsentError, RemoteFile, Site
from nem_core.ingest.outcome import FileOutcome
from nem_core.ingest.sources import Source
from nem_core.market import DAY, INTERVAL, Span, When, market_now
from nem_core.paths import cache_folder
from nem_core.store import Store, coverage, merge

_KEPT_DAYS = re.compile(r"(.*) \[(\S+) to (\S+)\]")
WEEK = 7 * DAY


@dataclass(frozen=True)
class Event:
    title: str
    first: date
    last: date


EVENTS = {
    "january-2020": Event(
        "31 January 2020: the market cap ripples from Victoria", date(2020, 1, 31), date(2020, 1, 31)
    ),
    "june-2022": Event("June 2022: administered prices, then suspension", date(2022, 6, 12), date(2022, 6, 24)),
    "may-2024": Event("May 2024: administered prices in New South Wales", date(2024, 5, 8), date(2024, 5, 15)),
}
EVENT_NEEDS = BASICS | {Need.UNITS, Need.OFFERS, Need.FORECASTS}
"""What the administered pricing page, and the trace of a price, can use."""


@dataclass(frozen=True)
class Download:
    file: RemoteFile
    name: str
    """What the store remembers it by."""
    days: tuple[pd.Timestamp, pd.Timestamp] | None = None
    """The first and last to keep, of a month that is too large to keep whole."""


@dataclass(frozen=True)
class Plan:
    downloads: tuple[Download, ...]
    already_loaded: int
    notes: tuple[str, ...]

    @property
    def size_bytes(self) -> int:
        return sum(each.file.size_bytes or 0 for each in self.downloads)

    def describe(self) -> str:
        unsized = any(each.file.size_bytes is None for each in self.downloads)
        size = f"{'at least ' if unsized else ''}{self.size_bytes / 1e6:,.1f} MB"
        return f"Files to download: {len(self.downloads):,} ({size}). Already loaded: {self.already_loaded:,}."


def plan_fetch(
    site: Site, store: Store, start: When, end: When, needs: Set[Need] = BASICS, week_before: bool = False
) -> Plan:
    """With `week_before`, prices start seven days early, to fill the cumulative price."""
    span = Span.between(start, end)
    first, last = (span.first - INTERVAL).normalize(), min(span.last - INTERVAL, market_now()).normalize()
    if last < FIRST_MONTH:
        raise FetchError(
            f"NEMWEB lists its tables one by one only from {FIRST_MONTH:%B %Y}. Check the dates, or download an "
            "earlier month's archive by hand and load it."
        )
    days, search = pd.date_range(max(first, FIRST_MONTH), last), new_search(site, store)
    if days.empty:
        raise FetchError(f"{start} has not come yet. Check the dates.")
    if first < FIRST_MONTH:
        search.note("Nothing can be fetched from before {months}.", FIRST_MONTH)
    for need in (need for need in Need if need in needs):
        files_before = len(search.files)
        starts_early = week_before and need is Need.DISPATCH
        LOOK_UPS[need](search, pd.date_range(max(first - WEEK, FIRST_MONTH), last) if starts_early else days)
        if need is Need.DISPATCH and len(search.files) == files_before:
            raise FetchError(
                f"{site.address} lists no dispatch data from {start} to {end}. Check the dates, or upload the files."
            )
    return finish(search)


def new_search(site: Site, store: Store) -> Search:
    loaded = frozenset(merge.loaded_files(store).dropna()["name"])
    return Search(Catalogue(site), loaded, coverage.days_with_whole_reports(store))


def finish(search: Search) -> Plan:
    """The files that were found, less those whose rows the store has."""
    kept_before: dict[str, set[pd.Timestamp]] = {}
    for found in filter(None, map(_KEPT_DAYS.fullmatch, search.loaded_names)):
        kept_before.setdefault(found[1], set()).update(pd.date_range(found[2], found[3]))
    downloads, loaded = [], set(search.passed_over)
    for file, days in search.files.items():
        if (
            file.name in search.loaded_names
            or file.name in loaded
            or (days and days <= kept_before.get(file.name, set()))
        ):
            loaded.add(file.name)
        elif days:
            first, last = min(days), max(days)
            downloads.append(Download(file, f"{file.name} [{first:%Y-%m-%d} to {last:%Y-%m-%d}]", (first, last)))
        else:
            downloads.append(Download(file, file.name))
    return Plan(tuple(downloads), len(loaded), notes(search))


def fetch(site: Site, store: Store, plan: Plan, progress: Callable[[str, int], None]) -> Iterator[FileOutcome]:
    """Download and load each file in turn. `progress` is told the file's name, and the plan's bytes done."""
    absent = []

    def report(name: str, before_bytes: int, held_bytes: int) -> None:
        progress(name, before_bytes + held_bytes)

    def downloads() -> Iterator[Source]:
        done = 0
        for each in plan.downloads:
            try:
                path = site.download(each.file, cache_folder() / "downloads", partial(report, each.file.name, done))
            except AbsentError as error:  # current reports are removed as they age
                absent.append(FileOutcome(each.name, "refused", str(error)))
                continue
            yield Source(each.name, path, days=each.days, is_fetched=True)
            with suppress(PermissionError):  # on Windows, a virus scanner may have it open
                path.unlink()
            done += each.file.size_bytes or 0

    yield from load_each(downloads(), store)
    yield from absent
