"""Numbers and times as they read in a sentence."""

import re
from collections.abc import Collection, Iterable
from datetime import date

import numpy as np
import pandas as pd

from nem_core.market import Span


def dollars(amount: float, decimals: int = 2) -> str:
    if pd.isna(amount):
        return "unknown"
    return f"{'−' if round(amount, decimals) < 0 else ''}${abs(amount):,.{decimals}f}"


def moment(time: pd.Timestamp) -> str:
    return f"{time.day} {time:%b %Y %H:%M}"


def days(first: date, last: date) -> str:
    if first == last:
        return f"{last.day} {last:%b %Y}"
    if first.year == last.year:
        return f"{first.day} {first:%b} to {last.day} {last:%b %Y}"
    return f"{first.day} {first:%b %Y} to {last.day} {last:%b %Y}"


def days_of(span: Span) -> str:
    return days(*span.days)


def year_label(year: int) -> str:
    """A financial year, from the calendar year of its first July."""
    return f"{year}-{(year + 1) % 100:02}"


def duration(length: pd.Timedelta) -> str:
    """In the largest unit that gives a whole number."""
    for unit in ("day", "hour"):
        if not length % pd.Timedelta(1, unit):
            return count(length // pd.Timedelta(1, unit), unit)
    return count(length // pd.Timedelta(minutes=1), "minute")


def slug(name: str) -> str:
    return "-".join(re.findall(r"[a-z0-9]+", name.lower()))


def count(number: int | np.integer, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Iterable[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def sentence_case(words: str) -> str:
    """Unlike `str.capitalize`, it leaves ids alone."""
    return words[:1].upper() + words[1:]


def round_dollars(amount: float) -> str:
    """Short enough for a headline figure."""
    if abs(amount) >= 1e9:
        return f"{dollars(amount / 1e9)} bn"
    return f"{dollars(amount / 1e6, 1)} m" if abs(amount) >= 1e6 else dollars(amount, 0)


def megawatts(mw: float) -> str:
    return f"{mw:,.0f} MW"


def some(names: Collection[str], noun: str) -> str:
    """A few by name, and more by their number."""
    return listed(sorted(names)) if len(names) <= 3 else count(len(names), noun)
