"""Planning a fetch: which files some dates need, less those that the store has."""

import math
import re
from collections.abc import Sequence, Set
from dataclasses import dataclass
from datetime import date

import pandas as pd

from nem_core.errors import FetchError
from nem_core.ingest.nemweb.catalogue import FIRST_MONTH, Catalogue
from nem_core.ingest.nemweb.needs import BASICS, LOOK_UPS, Need, Search, days_without_setters, notes
from nem_core.ingest.nemweb.site import RemoteFile, Site
from nem_core.market import DAY, INTERVAL, Span, When, market_now
from nem_core.store import Store, coverage, record
from nem_core.wording import count, sentence_case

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
EVENT_NEEDS = BASICS | {Need.SETTERS, Need.UNITS, Need.OFFERS, Need.FORECASTS}
"""What the administered pricing page, and the trace of a price, can use."""


@dataclass(frozen=True)
class Download:
    file: RemoteFile
    name: str
    """What the store remembers it by."""
    need: Need
    days: tuple[pd.Timestamp, pd.Timestamp] | None = None
    """The first and last to keep, of a month or week that is too large to keep whole."""


@dataclass(frozen=True)
class Plan:
    downloads: tuple[Download, ...]
    already_loaded: int
    notes: tuple[str, ...]

    @property
    def size_bytes(self) -> int:
        return sum(each.file.size_bytes or 0 for each in self.downloads)

    def parts(self) -> dict[Need, list[Download]]:
        found = {need: [each for each in self.downloads if each.need is need] for need in Need}
        return {need: downloads for need, downloads in found.items() if downloads}

    def describe(self) -> str:
        size = _size_in_words(self.downloads)
        return f"Files to download: {len(self.downloads):,} ({size}). Already loaded: {self.already_loaded:,}."

    def describe_parts(self) -> list[str]:
        return [
            f"{sentence_case(need)}: {_size_in_words(downloads)} in {count(len(downloads), 'file')}"
            for need, downloads in self.parts().items()
        ]


def _size_in_words(downloads: Sequence[Download]) -> str:
    sizes = [each.file.size_bytes for each in downloads]
    return ("at least " if None in sizes else "") + in_bytes(sum(filter(None, sizes)))


def in_bytes(size_bytes: float) -> str:
    if 0 < size_bytes < 1e5:
        return f"{math.ceil(size_bytes / 1e3)} kB"
    return f"{size_bytes / 1e9:,.1f} GB" if size_bytes >= 1e9 else f"{size_bytes / 1e6:,.1f} MB"


def plan_fetch(
    site: Site,
    store: Store,
    start: When,
    end: When,
    needs: Set[Need] = BASICS,
    week_before: bool = False,
    failing_setters: Set[Need] = frozenset(),
) -> Plan:
    """With `week_before`, prices start seven days early, to fill the cumulative price.

    `failing_setters` are fetched only for the days whose price setters are not listed.
    """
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
        search.need = need
        files_before = len(search.files)
        starts_early = week_before and need is Need.DISPATCH
        LOOK_UPS[need](search, pd.date_range(max(first - WEEK, FIRST_MONTH), last) if starts_early else days)
        if need is Need.DISPATCH and len(search.files) == files_before:
            raise FetchError(
                f"{site.address} lists no dispatch data from {start} to {end}. Check the dates, or upload the files."
            )
    if failing_setters and len(unlisted := days_without_setters(search.catalogue, days)):
        for need in (need for need in Need if need in failing_setters and need not in needs):
            search.need = need
            LOOK_UPS[need](search, unlisted)
    return finish(search)


def new_search(site: Site, store: Store) -> Search:
    whole_days = coverage.days_with_whole_reports(store).intersection(record.days_read_whole(store))
    return Search(Catalogue(site), record.whole_names(store), whole_days)


def finish(search: Search) -> Plan:
    """The files that were found, less those whose rows the store has."""
    kept_before: dict[str, set[pd.Timestamp]] = {}
    for found in filter(None, map(_KEPT_DAYS.fullmatch, search.loaded_names)):
        kept_before.setdefault(found[1], set()).update(pd.date_range(found[2], found[3]))
    downloads, loaded = [], set(search.passed_over)
    for file, days in search.files.items():
        need = search.taken_for[file]
        if (
            file.name in search.loaded_names
            or file.name in loaded
            or (days and days <= kept_before.get(file.name, set()))
        ):
            loaded.add(file.name)
        elif days:
            first, last = min(days), max(days)
            downloads.append(Download(file, f"{file.name} [{first:%Y-%m-%d} to {last:%Y-%m-%d}]", need, (first, last)))
        else:
            downloads.append(Download(file, file.name, need))
    return Plan(tuple(downloads), len(loaded), notes(search))
