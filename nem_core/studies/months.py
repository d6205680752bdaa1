"""The stretches of time over which constraints' coefficients are worked out."""

import pandas as pd

from nem_core.market import DAY, INTERVAL, Span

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
