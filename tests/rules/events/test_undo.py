"""One thing undone, against answers worked by hand."""

import pytest

from nem_core.market import ENERGY
from nem_core.rules.dispatch.case import Bands, Case, Constraint, Unit
from nem_core.rules.events.undo import matches, prices_with_limit, prices_without_rebid, without_rebid

NAN = float("nan")


def offer(*mw, available_mw=300):
    return Bands((20, 200, 9000), mw, available_mw)


def market(limit_mw=1000, sense="<=", sign=1):
    """A's first 100 MW and B's 100 MW cannot meet 250 MW without A's band at $9,000, or C's at $12,000."""
    others = Unit("B", "SA1", Bands((90,), (100,))), Unit("C", "SA1", Bands((12_000,), (500,)))
    limit = Constraint("LINE", sense, sign * limit_mw, {("A", ENERGY): sign})
    return Case({"SA1": 250}, (Unit("A", "SA1", offer(100, 0, 200)), *others), constraints=(limit,))


@pytest.mark.parametrize(
    ("replayed", "published", "matched"),
    [
        (51, 50, True),
        (51.01, 50, False),
        (-990, -1000, True),
        (9899, 10_000, False),
        (NAN, 50, False),
        (50, NAN, False),
    ],
)
def test_a_match_is_within_one_per_cent_or_a_dollar(replayed, published, matched):
    assert matches(replayed, published) is matched


@pytest.mark.parametrize(
    ("now", "undone"),
    [
        (offer(100, 0, 200), offer(200, 100, 0)),
        (offer(50, 0, 250, available_mw=280), offer(150, 100, 50, available_mw=280)),  # a later rebid stays
        (offer(200, 100, 0), offer(200, 100, 0)),  # a later rebid had put it all back
    ],
)
def test_only_the_one_rebid_is_taken_back(now, undone):
    assert without_rebid(now, before=offer(200, 100, 0), after=offer(100, 0, 200)) == undone


def test_a_rebid_undone_is_still_held_by_the_units_constraints():
    pair = offer(200, 100, 0), offer(100, 0, 200)
    assert prices_without_rebid(market(), "SA1", "A", pair) == (9000, 90)
    assert prices_without_rebid(market(limit_mw=120), "SA1", "A", pair) == (12_000, 12_000)
    assert prices_without_rebid(market(), "SA1", "A", None) == (9000, 9000)


@pytest.mark.parametrize(("sense", "sign"), [("<=", 1), (">=", -1)])
def test_a_limit_is_loosened_and_never_tightened(sense, sign):
    assert prices_with_limit(market(120, sense, sign), "SA1", "LINE", sign * 200) == (12_000, 9000)
    assert prices_with_limit(market(200, sense, sign), "SA1", "LINE", sign * 120) == (9000, 9000)
