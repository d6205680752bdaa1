"""Numbers and times as they read in a sentence."""

import re
from collections.abc import Mapping
from datetime import date

import pandas as pd

from nem_core.market import INTERVAL, Span


def dollars(amount: float, decimals: int = 2) -> str:
    if pd.isna(amount):
        return "unknown"
    return f"{'−' if round(amount, decimals) < 0 else ''}${abs(amount):,.{decimals}f}"


def moment(time: pd.Timestamp) -> str:
    return f"{time.day} {time:%b %Y %H:%M}"


def days(first: date, last: date) -> str:
    if first == last:
        return f"{last.day} {last:%b %Y}"
    return f"{first.day} {first:%b}{f' {first.year}' * (first.year != last.year)} to {last.day} {last:%b %Y}"


def days_of(span: Span) -> str:
    return days((span.first - INTERVAL).date(), (span.last - INTERVAL).date())


def duration(length: pd.Timedelta) -> str:
    minutes = int(length.total_seconds()) // 60
    return next(
        count(minutes // n, unit) for unit, n in (("day", 1440), ("hour", 60), ("minute", 1)) if not minutes % n
    )


def slug(name: str) -> str:
    return "-".join(re.findall(r"[a-z0-9]+", name.lower()))


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def which_hold(sentences: Mapping[str, object]) -> tuple[str, ...]:
    """The sentences whose conditions are true."""
    return tuple(sentence for sentence, holds in sentences.items() if holds)
