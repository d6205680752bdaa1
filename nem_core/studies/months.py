"""The stretches of time in which a long range is worked, and over which constraints' coefficients are learnt."""

import pandas as pd

from nem_core.market import DAY, INTERVAL, Span, span_of

LONGEST_ATTRIBUTION = 31 * DAY
_SHORTEST_LEARNING = 7 * DAY  # a few intervals alone rarely determine any coefficient


def learning_window(span: Span) -> Span:
    margin = (_SHORTEST_LEARNING - min(span.last - span.first, _SHORTEST_LEARNING)) / 2
    return span.widened(margin, margin)


def month_around(span: Span, moment: pd.Timestamp) -> Span:
    """The part of a span, a month at most, that holds a moment."""
    if span.last - span.first < LONGEST_ATTRIBUTION:
        return span
    start = (moment - INTERVAL).normalize().replace(day=1)
    return Span(max(span.first, start + INTERVAL), min(span.last, start + pd.offsets.MonthBegin()))


def by_month(times: pd.DatetimeIndex) -> pd.DataFrame:
    """The `size` of each calendar month's share of some intervals, and the last of them, `max`."""
    return times.to_series().groupby((times - INTERVAL).to_period("M")).agg(["size", "max"])


def months_of(times: pd.DatetimeIndex, within: Span | None = None) -> list[Span]:
    """The parts of a span that hold some intervals, to be worked one at a time so that memory stays flat."""
    return list(dict.fromkeys(month_around(within or span_of(times), last) for last in by_month(times)["max"]))
