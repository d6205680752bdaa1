"""What the list of events says."""

import pandas as pd

from nem_core.market import FIVE_MINUTE_SETTLEMENT, Span, time_of_largest
from nem_core.rules.events.spikes import LONGEST_LULL, Event
from nem_core.wording import count, dollars, moment


def level_words(level: float) -> str:
    return dollars(level, 0 if level == round(level) else 2)


def headline(events: pd.DataFrame, level: float) -> str:
    entries = events["entry"].nunique()
    by_region = f" ({len(events):,} counting each region apart)" if len(events) > entries else ""
    return f"{count(entries, 'event')} above {level_words(level)}{by_region}, largest first."


def excess_words(level: float) -> str:
    return f"Excess is a 1 MW cap's payout above {level_words(level)}, on five-minute prices."


def no_events(prices: pd.DataFrame, level: float) -> str:
    """`prices` is by interval and region."""
    region = str(prices.max().idxmax())
    return (
        f"No price was above {level_words(level)} in this range. The highest was {dollars(prices[region].max())}, in "
        f"{region} at {moment(time_of_largest(prices[region]))}. Lower the level to look at that."
    )


def title(event: Event) -> str:
    last = event.last_interval
    end = f"{last:%H:%M}" if last.date() == event.first_interval.date() else moment(last)
    return f"{event.region}, {moment(event.first_interval)}" + (f" to {end}" if event.intervals > 1 else "")


def extent(event: Event) -> str:
    return (
        f"The price was above {level_words(event.level)} in {count(event.intervals, 'interval')}, and peaked at "
        f"{dollars(event.peak_price)}. A 1 MW cap contract at that level pays {dollars(event.excess)} on those prices."
    )


def listing_notes(events: pd.DataFrame, span: Span) -> list[str]:
    notes = []
    if (events["first_interval"] <= FIVE_MINUTE_SETTLEMENT).any():
        notes.append(
            "The excess is on five-minute prices. Before October 2021 contracts settled on half-hourly averages, and "
            "could pay less."
        )
    starts_near_edge = events["first_interval"] < span.first + LONGEST_LULL
    if (starts_near_edge | (events["last_interval"] > span.last - LONGEST_LULL)).any():
        notes.append("The list has an event within an hour of the range's edge. Only its part in the range counts.")
    return notes
