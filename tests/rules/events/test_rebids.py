"""What one version of an offer moved across a level."""

import pandas as pd
import pytest

from nem_core.rules.events import rebids
from nem_core.rules.offers import OFFER_MW, OFFER_PRICES

AT = pd.Timestamp("2023-03-03 18:00")


def versions(*offers, made=("2023-03-02 09:00", "2023-03-03 17:00"), **more):
    """Each is MW at $50, MW at $5,000, and MAXAVAIL."""
    rows = pd.DataFrame(offers, columns=["mw_1", "mw_2", "max_mw"], dtype=float).assign(price_1=50.0, price_2=5000.0)
    usual = {
        "interval_end": AT,
        "duid": "A",
        "unit_type": "generator",
        "reason": "",
        "loss_factor": 1.0,
        "is_carried": False,
        "version": rows.index + 1,
    }
    rows = rows.reindex(columns=[*OFFER_PRICES, *OFFER_MW, "max_mw"])
    return rows.assign(made_at=pd.to_datetime(list(made), format="ISO8601"), **usual | more)


@pytest.mark.parametrize(
    ("after", "moves"),
    [
        ((100, 400, 500), [300, 100, 0, 0, -200]),
        ((300, 200, 250), [300, 250, -250, -50, 0]),  # the dear MW go first, and none is repriced
        ((100, 400, 450), [300, 100, -50, -50, -150]),
        ((400, 100, 450), [300, 400, -50, 0, 100]),
    ],
)
def test_a_move_is_split_into_availability_and_price(after, moves):
    assert rebids.rebids(versions((300, 200, 500), after), 300)[rebids.MOVES].to_numpy().tolist() == [moves]


def test_the_level_is_a_price_in_dispatch_and_counts_as_cheap():
    offers = (300, 200, 500), (100, 400, 500)
    assert [len(rebids.rebids(versions(*offers, loss_factor=0.5), level)) for level in (99.99, 100, 10_000)] == [
        0,
        1,
        0,
    ]


@pytest.mark.parametrize(("made", "listed"), [("2023-03-02 12:30:00", 0), ("2023-03-02 12:30:01", 1)])
def test_a_rebid_is_made_after_half_past_twelve_on_the_day_before(made, listed):
    assert len(rebids.rebids(versions((300, 0, 300), (0, 0, 0), made=("2023-03-02 09:00", made)), 300)) == listed


def test_a_rebid_is_not_given_the_move_of_a_version_that_is_missing():
    gapped = versions((300, 0, 300), (0, 0, 0), version=[1, 3])
    assert (len(rebids.rebids(gapped, 300)), len(rebids.unmeasured(gapped))) == (0, 1)
