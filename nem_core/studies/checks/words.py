"""The checks' verdicts."""

from collections import Counter
from enum import StrEnum


class Why(StrEnum):
    """Why a row cannot be compared."""

    NO_CONSTRAINT = "no binding network constraint is loaded for them"
    UNDETERMINED = "the loaded intervals do not determine their coefficients"
    NO_VERSION = "DISPATCHCONSTRAINT does not name the version of each equation"
    NO_EQUATION = "no loss equation can be evaluated or fitted for them"
    NO_FLOWS = "their flows and losses are not loaded"
    SHARE_ASSUMED = "that year's loss shares are not known"
    LINK_MISSING = "the flow of a parallel link is not loaded"
    NO_RAMP_RATES = "the ramp rates that could excuse them are not loaded"
    NO_PREVIOUS = "the interval before is not loaded"
    EARLIER_PRACTICE = "AEMO carried the target, as its methodology had it until September 2018"
    NOT_FROM_DISPATCH = "AEMO overwrote them or had suspended the market"
    REVISED = "AEMO replaced them after it first published them"
    NO_ROP = "their ROP is not loaded"
    PERIOD_UNKNOWN = "the week that decides an administered period is not loaded"
    SOURCE_UNKNOWN = "another region's price or flow, which may have scaled them, is not loaded"
    NO_WEEK = "the week before them is not all loaded"
    OTHER_BASIS = "AEMO's archive keeps its sum on the half-hourly basis"
    FEW_OFFERS = "the loaded offers hold less than half of the region's MW"
    UNPLACED_OFFERS = "the register does not give the region of some offers"
    ONLY_UIGF = "wind and solar farms' forecast stands in for their availability"
    NO_MATCH = "no offer matches them, so we name no setter"
    NO_FORECAST = "they match only a wind or solar farm whose forecast is not loaded"
    BLANK = "an input is blank"


def verdict(compared: int, within: int, passed_over: Counter[str], needs: str, is_fit: bool) -> str:
    if not compared:  # rows that were passed over give their own reasons, and may lack none of its needs
        found = "Nothing to compare." if passed_over else f"Nothing to compare. It needs {needs}."
    elif is_fit:
        found = f"A fit, not an independent match: {within:,} within tolerance."
    elif differing := compared - within:
        found = f"{differing:,} {'differs' if differing == 1 else 'differ'}."
    else:
        found = "All match."
    more = " more" if compared else ""
    passed = [f"{n:,}{more} cannot be compared, since {why}." for why, n in passed_over.most_common()]
    return " ".join([found, *passed])
