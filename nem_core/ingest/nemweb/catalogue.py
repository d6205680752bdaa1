"""Where NEMWEB keeps each kind of file, and what its names say."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import pandas as pd

from nem_core.ingest.nemweb.site import RemoteFile, Site

REPORTS = "/Reports/CURRENT/DispatchIS_Reports/"
DAILY_ARCHIVES = "/Reports/ARCHIVE/DispatchIS_Reports/"
REVISIONS = "/Reports/CURRENT/DISPATCHIS_PRICE_REVISIONS/"
NEXT_DAY = "/Reports/CURRENT/Next_Day_Dispatch/"
METERS = "/Reports/CURRENT/Dispatch_SCADA/"
OFFERS = "/Reports/CURRENT/Bidmove_Complete/"
OFFER_VERSIONS = "/Reports/CURRENT/Next_Day_Offer_Energy_SPARSE/"
OFFER_VERSION_MONTHS = "/Reports/ARCHIVE/Next_Day_Offer_Energy_SPARSE/"
FIVE_MINUTE_FORECASTS = "/Reports/CURRENT/P5_Reports/"
THIRTY_MINUTE_FORECASTS = "/Reports/CURRENT/PredispatchIS_Reports/"
FIVE_MINUTE_FORECAST_DAYS = "/Reports/ARCHIVE/P5_Reports/"
THIRTY_MINUTE_FORECAST_WEEKS = "/Reports/ARCHIVE/PredispatchIS_Reports/"
FIRST_MONTH = pd.Timestamp("2015-01-01")  # before then, a month is one zip of everything
FIRST_LOCAL_PRICES = pd.Timestamp("2024-08-01")  # the first month to list DISPATCH_LOCAL_PRICE

_MONTH = "/Data_Archive/Wholesale_Electricity/MMSDM/{0:%Y}/MMSDM_{0:%Y_%m}/MMSDM_Historical_Data_SQLLoader/{1}/"
_SOLVES = "/Data_Archive/Wholesale_Electricity/NEMDE/{0:%Y}/NEMDE_{0:%Y_%m}/NEMDE_Market_Data/NEMDE_Files/"
_MONTHLY_NAME = re.compile(r"PUBLIC_(?:DVD_(\w+)_|ARCHIVE#(\w+)(?:#ALL)?#FILE\d+#)(\d{6})\d{6}\.zip", re.IGNORECASE)
_STAMP = re.compile(r"_(\d{8})(\d{4})?(?:\d\d)?(?:_\d+)?\.zip", re.IGNORECASE)


def monthly_table(name: str) -> tuple[str, str] | None:
    """The table, and the month as YYYYMM, in a monthly file's name."""
    found = _MONTHLY_NAME.fullmatch(name)
    return found and ((found[1] or found[2]).upper(), found[3])


def stamp(name: str) -> datetime | None:
    """The first time in a report's name: its interval, its (first) day or, for a revision, when it was made."""
    with suppress(ValueError):
        if found := _STAMP.search(name):
            return datetime.strptime(found[1] + (found[2] or "0000"), "%Y%m%d%H%M")
    return None


@dataclass(frozen=True)
class Catalogue:
    """Reads each listing once."""

    site: Site
    _months: dict[str, dict[str, list[RemoteFile]]] = field(default_factory=dict)
    _solves: dict[str, list[RemoteFile]] = field(default_factory=dict)
    _stamped: dict[str, "pd.Series[Any]"] = field(default_factory=dict)

    def monthly(self, day: pd.Timestamp, tables: Iterable[str], folder: str = "DATA") -> list[RemoteFile]:
        """Every part of each table that is listed for a day's month, in the tables' order."""
        path = _MONTH.format(day, folder)
        if path not in self._months:
            files, self._months[path] = self.site.listing(path), {}
            for file in files:
                if found := monthly_table(file.name):
                    self._months[path].setdefault(found[0], []).append(file)
        return [file for table in tables for file in self._months[path].get(table, [])]

    def price_setters(self, trading_day: pd.Timestamp) -> list[RemoteFile]:
        """Without the case files beside them, which are hundreds of times as large."""
        path = _SOLVES.format(trading_day)
        if path not in self._solves:
            self._solves[path] = self.site.listing(path)
        start = f"NEMPRICESETTER_{trading_day:%Y%m%d}"
        return [file for file in self._solves[path] if file.name.upper().startswith(start)]

    def by_time(self, folder: str) -> "pd.Series[Any]":
        """A folder's reports, by the time in their names, oldest first."""
        if folder not in self._stamped:
            files = self.site.listing(folder)
            by_stamp = pd.Series(files, pd.DatetimeIndex([stamp(file.name) for file in files]), object)
            self._stamped[folder] = by_stamp[by_stamp.index.notna()].sort_index(kind="stable")
        return self._stamped[folder]

    def between(self, folder: str, first: pd.Timestamp, last: pd.Timestamp) -> list[RemoteFile]:
        return list(self.by_time(folder).loc[first:last])
