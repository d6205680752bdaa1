"""Splitting curtailment by cause, and offering at the floor."""

import numpy as np
import pandas as pd
import pytest

from nem_core.rules.mispricing import curtailment, floor
from nem_core.rules.offers import OFFER_MW, OFFER_PRICES
from tests.samples import intervals

NAN = np.nan


def split(**changes):
    """100 MW, with 60 offered at -$40 and 40 at $0, a price of -$10, an adjustment of -30 and a target of 45."""
    case = {"available_mw": 100, "unit_available_mw": 100, "target_mw": 45, "adjustment": -30}
    case |= {"dispatch_price": -10, "loss_factor": 1, "buying": False}
    case |= dict.fromkeys([*OFFER_PRICES, *OFFER_MW], 0) | {"price_1": -40, "mw_1": 60, "mw_2": 40}
    rows = pd.DataFrame([case | changes])
    in_merit_mw = curtailment.in_merit_mw(rows.assign(available_mw=rows["unit_available_mw"]))
    return list(curtailment.split(rows.assign(in_merit_mw=in_merit_mw)).loc[0, ["curtailed_mw", *curtailment.PARTS]])


@pytest.mark.parametrize(
    ("changes", "curtailed_network_economic_other"),
    [
        ({}, [55, 15, 40, 0]),
        ({"adjustment": 0}, [55, 0, 40, 15]),  # held by its ramp rate, say
        ({"adjustment": 30}, [55, 0, 40, 15]),
        ({"adjustment": NAN}, [55, NAN, 40, NAN]),
        ({"adjustment": NAN, "target_mw": 60}, [40, 0, 40, 0]),
        ({"unit_available_mw": 50}, [55, 5, 0, 50]),  # its own MAXAVAIL
        ({"target_mw": 70}, [30, 0, 30, 0]),
        ({"target_mw": 110}, [0, 0, 0, 0]),
        ({"target_mw": -20}, [100, 60, 40, 0]),
        ({"dispatch_price": -39.9999}, [55, 0, 55, 0]),  # its own band sets the price
        ({"dispatch_price": -45, "loss_factor": 0.8}, [55, 15, 40, 0]),  # -$40 is -$50 in dispatch
        ({"dispatch_price": -45}, [55, 0, 55, 0]),
        ({"dispatch_price": 80}, [55, 55, 0, 0]),
        ({"dispatch_price": NAN}, [55, NAN, NAN, NAN]),
        ({"loss_factor": NAN}, [55, NAN, NAN, NAN]),
    ],
)
def test_the_split(changes, curtailed_network_economic_other):
    assert split(**changes) == pytest.approx(curtailed_network_economic_other, nan_ok=True)


def test_only_the_constraints_that_lowered_a_price_share_its_curtailment():
    rows = pd.DataFrame({"interval_end": 1, "duid": "A", "constraint": list("XYZ"), "contribution": [-30, 15, -10]})
    shares = curtailment.constraint_shares(rows).set_index("constraint")["constraint_share"]
    assert shares.to_dict() == {"X": 0.75, "Z": 0.25}


def test_the_lead_up_is_the_loaded_hour_before_each_run():
    times = intervals("2025-01-01 00:05", 40)
    before = floor.lead_up(times[[3, 4, 20, 22]], times.delete(10))
    assert list(times.get_indexer(before)) == [0, 1, 2, 8, 9, *range(11, 20), 21]
