"""The market's clock and vocabulary. Times are naive market time (UTC+10) and mark an interval's end."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta, timezone
from enum import Enum
from typing import Any, TypeAlias, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nem_core.errors import InputError

Floats: TypeAlias = NDArray[np.floating[Any]]
Bools: TypeAlias = NDArray[np.bool_]
Ints: TypeAlias = NDArray[np.integer[Any]]
Times: TypeAlias = NDArray[np.datetime64]
When: TypeAlias = str | date | datetime | None

MARKET_TIME = timezone(timedelta(hours=10))
TIME_FORMAT = "%Y-%m-%d %H:%M:%S"
INTERVAL = pd.Timedelta(minutes=5)
HALF_HOUR = pd.Timedelta(minutes=30)
DAY = pd.Timedelta(days=1)
INTERVAL_HOURS = 1 / 12
TRADING_DAY_START = pd.Timedelta(hours=4)
FIVE_MINUTE_SETTLEMENT = pd.Timestamp("2021-10-01")  # intervals ending after this settle on five-minute prices
EARLIEST = pd.Timestamp("1990-01-01")
OPEN_ENDED = pd.Timestamp("2999-12-31")

ENERGY = "ENERGY"
FCAS = tuple(f"{way}{speed}" for way in ("RAISE", "LOWER") for speed in ("1SEC", "6SEC", "60SEC", "5MIN", "REG"))
_FCAS_CODES = (f"{way}{speed}" for way in "RL" for speed in ("1SE", "6SE", "60S", "5MI", "5RE"))
FCAS_CODES = dict(zip(FCAS, _FCAS_CODES, strict=True))  # as price setter files name them
BANDS = range(1, 11)
BAND_PRICES, BAND_MW = [f"PRICEBAND{band}" for band in BANDS], [f"BANDAVAIL{band}" for band in BANDS]


class Run(Enum):
    """A run of dispatch. An interval has two while AEMO intervenes, and otherwise only the pricing run."""

    PRICING = "pricing run"
    """INTERVENTION 0, which sets prices."""
    TARGET = "target run"
    """INTERVENTION 1, which dispatches during an intervention."""
    PHYSICAL = "physical run"
    """Whichever dispatched: the target run where there is one, and otherwise the pricing run."""


def trading_day(interval_end: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The date of the trading day, which runs from the interval ending 04:05 to the one ending 04:00."""
    return (interval_end - INTERVAL - TRADING_DAY_START).floor("D")


def financial_year(day: pd.Timestamp) -> int:
    """The calendar year in which this day's financial year began."""
    return day.year if day.month >= 7 else day.year - 1


def financial_years(interval_end: pd.DatetimeIndex) -> Ints:
    """The same for intervals. The one that ends at midnight on 1 July belongs to the old year."""
    if interval_end.empty:
        return np.array([], int)
    years = np.arange(interval_end.min().year - 1, interval_end.max().year + 1)
    starts = pd.DatetimeIndex([pd.Timestamp(year, 7, 1) for year in years]).as_unit(interval_end.unit)
    return years[starts.searchsorted(interval_end) - 1]


def financial_year_end(day: pd.Timestamp) -> pd.Timestamp:
    """The last interval of this day's financial year."""
    return pd.Timestamp(financial_year(day) + 1, 7, 1)


def runs_of(times: pd.DatetimeIndex) -> pd.DataFrame:
    """The first and last interval of each unbroken run in some sorted interval ends."""
    starts = np.asarray(times.diff() != INTERVAL)
    ends = np.asarray(times.diff(-1) != -INTERVAL)
    return pd.DataFrame({"first": times[starts], "last": times[ends]})


def time_of_largest(values: "pd.Series[float]") -> pd.Timestamp:
    """Of a series by interval. The first interval, if no value is known."""
    return cast(pd.Timestamp, values.fillna(-np.inf).idxmax())


def parse_time(value: str | date | datetime) -> pd.Timestamp:
    """An ISO date or time (slashes allowed) in market time. Other orders are refused as ambiguous."""
    try:
        moment = datetime.fromisoformat(str(value).strip().replace("/", "-"))
        return pd.Timestamp(moment.astimezone(MARKET_TIME).replace(tzinfo=None) if moment.tzinfo else moment)
    except (ValueError, OverflowError):
        raise InputError(f"Cannot read the time {value!r}. Write it as 2019-05-16 or '2019-05-16 07:00'.") from None


@dataclass(frozen=True)
class Span:
    """The interval ends from `first` to `last`, both included."""

    first: pd.Timestamp = EARLIEST
    last: pd.Timestamp = OPEN_ENDED

    @classmethod
    def between(cls, start: When = None, end: When = None) -> "Span":
        """A bare date stands for that day's 288 intervals, which end from 00:05 to the next midnight."""

        def edge(value: When, default: pd.Timestamp, into_day: pd.Timedelta) -> pd.Timestamp:
            if value is None:
                return default
            moment = min(max(parse_time(value), EARLIEST), OPEN_ENDED)
            is_bare_date = len(str(value).strip()) <= len("2019-05-16")
            return moment + into_day if is_bare_date else moment

        span = cls(edge(start, EARLIEST, INTERVAL), edge(end, OPEN_ENDED, DAY))
        if span.first > span.last:
            raise InputError(f"The range starts ({start}) after it ends ({end}). Swap the two.")
        return span

    @property
    def days(self) -> tuple[date, date]:
        """The first and last day by which to name it.

        AEMO's archive of a day opens with the interval that ends at midnight. That is the last of the day before,
        which is not named for so little.
        """
        last = (self.last - INTERVAL).date()
        return min(self.first.date(), last), last

    def widened(self, before: pd.Timedelta, after: pd.Timedelta | None = None) -> "Span":
        return Span(self.first - before, self.last if after is None else self.last + after)

    def holds(self, interval_end: "pd.DatetimeIndex | pd.Series[Any]") -> Bools:
        return np.asarray((interval_end >= self.first) & (interval_end <= self.last))


ALL_TIME = Span()


def span_of(times: "pd.DatetimeIndex | pd.Series[Any]") -> Span:
    """From the earliest to the latest. With no times, a span that holds no data."""
    return Span(times.min(), times.max()) if len(times) else Span(EARLIEST, EARLIEST)


def market_now() -> pd.Timestamp:
    return pd.Timestamp(datetime.now(MARKET_TIME).replace(tzinfo=None))
