"""The overview's sentences: about prices, the findings, the present, the checks, and what is not known."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from nem_core.market import FIVE_MINUTE_SETTLEMENT, INTERVAL, Span, time_of_largest
from nem_core.studies.administered.prices import Peak
from nem_core.studies.administered.words.headlines import share_in_words
from nem_core.studies.checks.tally import Check
from nem_core.studies.overview import Lack, Unknown
from nem_core.studies.overview.present import Present
from nem_core.studies.overview.prices import Prices
from nem_core.wording import count, days_of, dollars, listed, moment, sentence_case

PURPOSE = "NEMscope shows why prices in the National Electricity Market were what they were."
_LACKS = {
    Lack.REPORTS: "AEMO's five-minute dispatch reports",
    Lack.EQUATIONS: "AEMO's constraint equations and its register of units",
    Lack.WEEK_BEFORE: "the prices of the week before",
}


def headline(prices: Prices, span: Span) -> str:
    means, when = prices.summary["mean_price"], f"Over {days_of(span)},"
    if means.empty:
        return f"{when} no half hour has all six of its prices, so none that settled is known. {_peak(prices)}"
    if len(means) == 1:
        return f"{when} the mean price in {means.idxmax()} was {dollars(means.max())}/MWh. {_peak(prices)}"
    return (
        f"{when} mean prices ran from {dollars(means.min())}/MWh in {means.idxmin()} to {dollars(means.max())} in "
        f"{means.idxmax()}. {_peak(prices)}"
    )


def _peak(prices: Prices) -> str:
    drawn = pd.concat([prices.five_minute, prices.half_hourly])
    region = str(drawn.max().idxmax())
    return f"The peak was {dollars(drawn[region].max())} in {region} at {moment(time_of_largest(drawn[region]))}."


def summary_notes(prices: Prices, span: Span) -> list[str]:
    notes = []
    if span.first <= FIVE_MINUTE_SETTLEMENT:
        notes.append(
            "Before October 2021 the market settled on half-hourly prices. So do these figures, and they leave out a "
            "half hour that is only partly loaded. Events are on five-minute prices."
        )
    hours = prices.summary["hours"].round(2)
    in_range = round((span.last - span.first + INTERVAL) / pd.Timedelta(hours=1), 2)
    if short := [f"{own:,g} in {listed(names.index)}" for own, names in hours[hours < in_range].groupby(hours)]:
        notes.append(f"Of the range's {in_range:,g} hours, these figures cover {'; '.join(short)}.")
    return notes


def worst_unit(worst: "pd.Series[Any]") -> str:
    return (
        f"That is how far {worst['duid']}'s local price was from its region's, on average. The two differed in "
        f"{worst['mispriced_intervals']:,} of {count(worst['covered_intervals'], 'interval')}."
    )


def closeness(peak: Peak) -> str:
    where = f"in {peak.region} at {moment(peak.at)}"
    return f"A week's energy prices added up to that share of the threshold for a cap, {where}."


def capped_energy(limited: int, scaled: int, kept: int) -> str:
    """Each is a count of intervals."""
    sentences = ["No cap or floor is seen to change an energy price."]
    if limited:
        sentences = ["That is how long a cap or floor changed some region's energy price."]
    if scaled:
        sentences.append(f"In {scaled:,} of them a neighbour's price was scaled to follow it.")
    if kept:
        sentences.append(f"In {count(kept, 'interval')}, AEMO set a price that the loaded data cannot reproduce.")
    return " ".join(sentences)


def capped_fcas(regions: "pd.Series[str]", first: pd.Timestamp) -> str:
    return (
        "That is how long AEMO flagged a frequency control (FCAS) price as held at the administered cap, in "
        f"{listed(sorted(regions.unique()))}. The first was {moment(first)}."
    )


def reviews(intervals: int) -> str:
    return (
        "That is how long AEMO held prices under review for a possible error, "
        f"of the {count(intervals, 'interval')} whose status is loaded."
    )


def interventions(first: pd.Timestamp) -> str:
    return (
        "That is how long AEMO intervened in dispatch, and set prices from a second run that left its action out. "
        f"The first was {moment(first)}."
    )


def present_sentence(now: Present) -> str:
    sentences = [f"In an administered period: {listed(now.held)}."] if now.held else []
    if peak := now.peak:
        sentences.append(f"Nearest its threshold: {peak.region} {peak.market}, at {share_in_words(peak)}.")
    if now.under_review is None:
        sentences.append("The files do not say whether a price is under review.")
    elif len(now.under_review):
        sentences.append(f"Under review: the prices of {listed(now.under_review.strftime('%H:%M'))}.")
    else:
        sentences.append("No price is under review.")
    if now.has_constraints:
        sentences.append(f"Binding: {count(len(now.binding), 'network constraint')}.")
    else:
        sentences.append("What is binding is unknown, without DISPATCHCONSTRAINT.")
    return " ".join(sentences)


def unknown_sentence(unknown: Sequence[Unknown]) -> str:
    by_lack = {lack: [each.what for each in unknown if each.lack is lack] for lack in Lack}
    return " ".join(
        f"{sentence_case(listed(things))} cannot be shown without {_LACKS[lack]}."
        for lack, things in by_lack.items()
        if things
    )


def checks_line(checks: Sequence[Check]) -> str:
    """A fit is no match, and a figure that was passed over was not checked."""
    independent = [check for check in checks if not check.is_fit]
    ran = [check for check in independent if check.compared]
    if not ran:
        return "nothing that is loaded can be compared."
    compared, matched = sum(check.compared for check in ran), sum(check.within for check in ran)
    line = f"{matched:,} of {count(compared, 'figure')} match."
    if passed_over := sum(check.passed_over.total() for check in independent):
        line += f" {passed_over:,} more cannot be compared."
    if idle := len(independent) - len(ran):
        line += f" There is nothing to compare in {idle} of the {len(independent)} checks."
    return line
