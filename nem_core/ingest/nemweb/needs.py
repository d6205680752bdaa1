"""The kinds of data that can be fetched, and the files that hold each for some days.

A new kind is a `Need`, its tables in `_TABLES`, and a function in `LOOK_UPS`. A look-up tries the cheapest source
first, since a listing is read only when it is asked for.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from enum import StrEnum

import pandas as pd

from nem_core.ingest.nemweb import catalogue as folders
from nem_core.ingest.nemweb.catalogue import FIRST_MONTH, Catalogue, monthly_table, stamp
from nem_core.ingest.nemweb.site import RemoteFile
from nem_core.market import DAY, HALF_HOUR, INTERVAL, market_now
from nem_core.wording import count


class Need(StrEnum):
    STANDING = "the unit register and loss tables"
    DISPATCH = "prices, demand and flows"
    CONSTRAINTS = "constraints and local prices"
    SETTERS = "price setters"
    UNITS = "unit dispatch"
    OFFERS = "offers"
    EQUATIONS = "constraint equations"
    FORECASTS = "forecasts"


BASICS = frozenset((Need.STANDING, Need.DISPATCH, Need.CONSTRAINTS))
_DISPATCH = ("DISPATCHPRICE", "DISPATCHINTERCONNECTORRES", "DISPATCHREGIONSUM", "DISPATCH_INTERCONNECTION")
_REVISED = ("DISPATCHPRICE", "DISPATCH_PRICE_REVISION")
_STANDING = (
    *("DUDETAILSUMMARY", "STATION", "DUALLOC", "GENUNITS", "MARKET_PRICE_THRESHOLDS", "APEVENT", "APEVENTREGION"),
    *("INTERCONNECTOR", "INTERCONNECTORCONSTRAINT", "LOSSFACTORMODEL", "LOSSMODEL", "MNSP_INTERCONNECTOR"),
)
_AS_DISPATCHED = ("BIDDAYOFFER_D", "BIDPEROFFER_D")
_EVERY_VERSION = ("BIDDAYOFFER", "BIDPEROFFER", "BIDPEROFFER1", "BIDPEROFFER2", "BIDOFFERPERIOD")
_LINK_OFFERS = ("MNSP_DAYOFFER", "MNSP_PEROFFER", "MNSP_BIDOFFERPERIOD")
# Not every month has the first. They load in this order, so a month that has the other three is whole.
_EQUATIONS = ("SPDREGIONCONSTRAINT", "SPDCONNECTIONPOINTCONSTRAINT", "SPDINTERCONNECTORCONSTRAINT", "GENCONDATA")
_PREDISPATCH = ("PREDISPATCHPRICE", "PREDISPATCHREGIONSUM")
_TABLES = {
    Need.STANDING: _STANDING,
    Need.DISPATCH: (*_DISPATCH, "DISPATCH_PRICE_REVISION"),
    Need.CONSTRAINTS: ("DISPATCHCONSTRAINT", "DISPATCH_LOCAL_PRICE"),
    Need.SETTERS: ("PRICESETTING",),
    Need.UNITS: ("DISPATCHLOAD", "DISPATCH_UNIT_SCADA"),
    Need.OFFERS: (*_AS_DISPATCHED, *_EVERY_VERSION, *_LINK_OFFERS),
    Need.EQUATIONS: _EQUATIONS,
    Need.FORECASTS: ("P5MIN_REGIONSOLUTION", *_PREDISPATCH),
}
SETTERS_COME_LATE = "AEMO publishes a month's price setters some weeks after it ends."
REPLACED_BY_SETTERS = frozenset((Need.UNITS, Need.OFFERS))
"""What it takes to find who set a price without AEMO's own answer."""
_SETTERS_DELAY = 28 * DAY  # after a month's end
_STANDING_MONTHS = 12  # how far behind the newest month to look for a table that it lacks
_LARGEST_EXTRA_BYTES = 10**9


def needs_for(tables: Iterable[str]) -> frozenset[Need]:
    return frozenset(need for need, own in _TABLES.items() if set(own) & set(tables))


@dataclass
class Search:
    """Gathers files, and what could not be had, as each need is looked up."""

    catalogue: Catalogue
    loaded_names: frozenset[str]
    whole_days: pd.DatetimeIndex
    """Those whose five-minute reports are all in the store."""
    files: dict[RemoteFile, set[pd.Timestamp] | None] = field(default_factory=dict)
    """With the days to keep of each, or None for all."""
    need: Need = Need.DISPATCH
    """The one that is being looked up."""
    taken_for: dict[RemoteFile, Need] = field(default_factory=dict)
    """The first need that took each file."""
    passed_over: set[str] = field(default_factory=set)
    """The names of files whose rows the store is known to have."""
    lacking: dict[str, list[pd.Timestamp]] = field(default_factory=dict)
    """By a sentence with a place for them, the days or months that it is true of."""

    def take(self, files: list[RemoteFile], only: pd.Timestamp | None = None) -> bool:
        for file in files:
            self.taken_for.setdefault(file, self.need)
            kept = self.files.get(file, set())
            self.files[file] = None if only is None or kept is None else kept | {only}
        return bool(files)

    def note(self, sentence: str, day: pd.Timestamp) -> None:
        self.lacking.setdefault(sentence, []).append(day)

    def monthly(self, day: pd.Timestamp, tables: Iterable[str]) -> list[RemoteFile]:
        return self.catalogue.monthly(day, tables)

    def of_day(self, folder: str, day: pd.Timestamp) -> list[RemoteFile]:
        """Five-minute reports. The one for the interval that ends at midnight carries the next day's date."""
        return self.catalogue.between(folder, day + INTERVAL, day + DAY)


def _take_reports(search: Search, day: pd.Timestamp) -> bool:
    """The day's archive, else its five-minute reports, unless only some are left and the month's tables are out."""
    archives = search.catalogue.by_time(folders.DAILY_ARCHIVES)
    files = list(archives.loc[day:day])
    if not files:
        if len(archives) and day < archives.index[0] and search.monthly(day, _DISPATCH):
            return False  # the current reports are later still
        files = search.of_day(folders.REPORTS, day)
        if not files or (not _fill_a_day(files, INTERVAL) and search.monthly(day, _DISPATCH)):
            return False
        if not _fill_a_day(files, INTERVAL):
            search.note("Only some of the five-minute reports are listed for {days}.", day)
    if day in search.whole_days:
        search.passed_over.update(file.name for file in files)
    return search.take(files)


def _dispatch(search: Search, days: pd.DatetimeIndex) -> None:
    for day in days:
        if not _take_reports(search, day):
            if not search.take(search.monthly(day, _TABLES[Need.DISPATCH])):
                search.note("No prices are listed for {days}.", day)
        # A report keeps the first price. A revision comes within half an hour, and the month's table has them all.
        elif not search.take(search.monthly(day, _REVISED), only=day):
            search.take(search.catalogue.between(folders.REVISIONS, day, day + DAY + 2 * HALF_HOUR))


def _constraints(search: Search, days: pd.DatetimeIndex) -> None:
    for day in days:
        if _take_reports(search, day):
            continue
        if not search.take(search.monthly(day, _TABLES[Need.CONSTRAINTS])):
            search.note("DISPATCHCONSTRAINT is not listed for {days}.", day)
        elif not search.monthly(day, ["DISPATCH_LOCAL_PRICE"]):
            sentence = "The monthly archive has no local prices for {days}."
            search.note(f"{sentence} They can be calculated once constraint equations are loaded (--equations).", day)


def _setters(search: Search, days: pd.DatetimeIndex) -> None:
    for day in days.union(days - DAY):  # trading days
        if not search.take(search.catalogue.price_setters(day)):
            search.note(f"No price setter file is listed for {{days}}. {SETTERS_COME_LATE}", day)


def is_too_recent_for_setters(day: pd.Timestamp) -> bool:
    """A guess, for before any listing has been read."""
    return market_now() < day + pd.offsets.MonthBegin() + _SETTERS_DELAY


def days_without_setters(catalogue: Catalogue, days: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """A calendar day needs the files of two trading days."""
    return days[[not (catalogue.price_setters(day - DAY) and catalogue.price_setters(day)) for day in days]]


def _units(search: Search, days: pd.DatetimeIndex) -> None:
    for day in days:  # a trading day's file runs from 04:05, so a calendar day needs two
        both = search.catalogue.between(folders.NEXT_DAY, day - DAY, day)
        if len(both) < 2 and search.take(search.monthly(day, ["DISPATCHLOAD"])):
            continue
        search.take(both)
        if len(both) < 2:
            sentence = "Unit dispatch is not all listed for {days}: AEMO publishes a day's after 04:00 on the next."
            if search.take(search.of_day(folders.METERS, day)):
                sentence += " Metered output is taken in its place."
            search.note(sentence, day)


def _offers(search: Search, days: pd.DatetimeIndex) -> None:
    for day in days.union(days - DAY):  # trading days
        is_listed = search.take(search.catalogue.between(folders.OFFERS, day, day))
        if not is_listed and search.monthly(day, ["BIDPEROFFER_D"]):
            is_listed = search.take(search.monthly(day, _AS_DISPATCHED), only=day)
        if is_listed:
            _offer_versions(search, day)
        elif not search.take(search.monthly(day, _EVERY_VERSION), only=day):
            search.note("No offers are listed for the trading day of {days}. AEMO publishes a day's on the next.", day)
        of_links = search.monthly(day, _LINK_OFFERS)
        if any((file.size_bytes or 0) > _LARGEST_EXTRA_BYTES for file in of_links):
            search.note("Market links' offers are left out for {days}, since their file is over 1 GB.", day)
        elif not search.take(of_links, only=day):
            search.note("Market links' offers are not listed for {days}. They come with the monthly archive.", day)


def _offer_versions(search: Search, day: pd.Timestamp) -> None:
    """They show the rebids. From 2021 a month's tables are gigabytes, which is too much to add for that alone."""
    month = day.replace(day=1)
    if search.take(search.catalogue.between(folders.OFFER_VERSIONS, day, day)):
        return
    if search.take(search.catalogue.between(folders.OFFER_VERSION_MONTHS, month, month), only=day):
        return
    tables = search.monthly(day, _EVERY_VERSION)
    if sum(file.size_bytes or 0 for file in tables) > _LARGEST_EXTRA_BYTES:
        search.note("Rebids are left out for {days}, since the month's BIDOFFERPERIOD is over 1 GB.", day)
    elif not search.take(tables, only=day):
        search.note("The versions of offers, which show rebids, are not listed for {days}.", day)


def _equations(search: Search, days: pd.DatetimeIndex) -> None:
    """A month holds only its new versions, so every month up to the dates is needed."""
    loaded = {found: name for name in search.loaded_names if (found := monthly_table(name))}
    for month in pd.date_range(FIRST_MONTH, days[-1], freq="MS"):
        held = [loaded.get((table, f"{month:%Y%m}")) for table in _EQUATIONS]
        if all(held[1:]):
            search.passed_over.update(filter(None, held))
        elif not search.take(search.monthly(month, _EQUATIONS)):
            search.note("No constraint equations are listed for {months}.", month)
    search.note("Equations that have not changed since before {months} cannot be had.", FIRST_MONTH)


def _forecasts(search: Search, days: pd.DatetimeIndex) -> None:
    """A month's tables are smaller than one day of whole reports, so they come first."""
    for day in days:
        _five_minute_forecasts(search, day)
        _thirty_minute_forecasts(search, day)


def _five_minute_forecasts(search: Search, day: pd.Timestamp) -> None:
    if search.take(search.monthly(day, ["P5MIN_REGIONSOLUTION"]), only=day):
        return
    if search.take(search.catalogue.between(folders.FIVE_MINUTE_FORECAST_DAYS, day, day)):
        return
    runs = search.of_day(folders.FIVE_MINUTE_FORECASTS, day)
    if not search.take(runs):
        search.note("No five-minute forecasts are listed for {days}.", day)
    elif not _fill_a_day(runs, INTERVAL):
        search.note("Only some of the five-minute forecasts are listed for {days}.", day)


def _thirty_minute_forecasts(search: Search, day: pd.Timestamp) -> None:
    if search.take(search.catalogue.monthly(day, _PREDISPATCH, "PREDISP_ALL_DATA"), only=day):
        return
    runs = search.of_day(folders.THIRTY_MINUTE_FORECASTS, day)
    if _fill_a_day(runs, HALF_HOUR):
        search.take(runs)
        return
    if search.take(search.catalogue.between(folders.THIRTY_MINUTE_FORECAST_WEEKS, day - 6 * DAY, day), only=day):
        return
    if search.take(runs):
        search.note("Only some of the 30-minute forecasts are listed for {days}.", day)
    elif search.take(search.monthly(day, ["PREDISPATCHPRICE", "PREDISPATCHPRICE_D"]), only=day):
        search.note("For {days}, only the last 30-minute forecast of each half hour is listed.", day)
    else:
        search.note("No 30-minute forecasts are listed for {days}.", day)


def _fill_a_day(reports: list[RemoteFile], step: pd.Timedelta) -> bool:
    """By their times, since a report can be issued twice."""
    return len({stamp(file.name) for file in reports}) >= DAY // step


def _standing(search: Search, days: pd.DatetimeIndex) -> None:
    """These tables hold all their history, so each comes from the newest month that has it."""
    wanted, months_seen = list(_STANDING), 0
    earliest = max(days[0] - pd.DateOffset(months=4), FIRST_MONTH)
    for month in pd.date_range(earliest, market_now(), freq="MS")[::-1]:
        found = [table for table in wanted if search.take(search.monthly(month, [table]))]
        wanted = [table for table in wanted if table not in found]
        if len(wanted) < len(_STANDING):
            months_seen += 1
        if not wanted or months_seen > _STANDING_MONTHS:
            break
    if wanted:
        search.note(f"No recent month lists {', '.join(wanted)}. Upload {'them' if wanted[1:] else 'it'}.", days[0])


LOOK_UPS: dict[Need, Callable[[Search, pd.DatetimeIndex], None]] = {
    Need.STANDING: _standing,
    Need.DISPATCH: _dispatch,
    Need.CONSTRAINTS: _constraints,
    Need.SETTERS: _setters,
    Need.UNITS: _units,
    Need.OFFERS: _offers,
    Need.EQUATIONS: _equations,
    Need.FORECASTS: _forecasts,
}


def notes(search: Search) -> tuple[str, ...]:
    sentences = []
    for sentence, times in search.lacking.items():
        first, last, number = min(times), max(times), len(set(times))
        days, months = f"{first:%Y-%m-%d}", f"{first:%B %Y}"
        if number > 1:
            days = f"{count(number, 'day')} from {days} to {last:%Y-%m-%d}"
            months = f"{count(number, 'month')} from {months} to {last:%B %Y}"
        sentences.append(sentence.format(days=days, months=months))
    return tuple(sentences)
