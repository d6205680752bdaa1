import numpy as np
import pandas as pd
import pytest

from nem_core.rules import offers as rules
from nem_core.rules.units import BIDIRECTIONAL, DEMAND_RESPONSE, GENERATOR, LOAD


def offers(*changes):
    """Of 10 MW at each of $20, $40 and $80. The loss factor is 0.8 to sell and 1.25 to buy."""
    usual = dict.fromkeys([*rules.OFFER_PRICES, *rules.OFFER_MW, "max_mw", "unit_available_mw", "target_mw"], np.nan)
    usual |= {"price_1": 20, "price_2": 40, "price_3": 80, "mw_1": 10, "mw_2": 10, "mw_3": 10}
    usual |= {"duid": "U", "market": "ENERGY", "unit_type": GENERATOR, "load_side": False}
    usual |= {"forecast_mw": np.nan, "semi_scheduled": False, "fuel": "Gas", "interval_end": pd.Timestamp("2025-03-03")}
    usual |= {"sell_loss_factor": 0.8, "buy_loss_factor": 1.25}
    rows = rules.with_sides(pd.DataFrame([usual | change for change in changes]))
    return rows.assign(available_mw=rules.available_mw(rows))


@pytest.mark.parametrize(
    ("offer", "prices", "dispatched_mw"),
    [
        ({"target_mw": 14}, [25, 50, 100], [10, 4, 0]),
        ({"target_mw": 14, "unit_type": LOAD}, [16, 32, 64], [0, 4, 10]),
        ({"target_mw": 14, "unit_type": LOAD, "market": "RAISE6SEC"}, [20, 40, 80], [10, 4, 0]),
        ({"target_mw": 14, "unit_type": DEMAND_RESPONSE, "load_side": True}, [25, 50, 100], [10, 4, 0]),
        ({"target_mw": -14, "unit_type": BIDIRECTIONAL, "load_side": True}, [16, 32, 64], [0, 4, 10]),
        ({"target_mw": -14, "unit_type": BIDIRECTIONAL}, [25, 50, 100], [0, 0, 0]),
    ],
)
def test_each_side_has_its_own_loss_factor_and_order(offer, prices, dispatched_mw):
    bands = rules.offer_bands(offers(offer))
    assert list(bands["price_in_dispatch"]) == prices
    assert list(bands["dispatched_mw"]) == dispatched_mw


def test_a_forecast_limits_the_bands_and_a_ramp_rate_can_hold_a_unit_above_it():
    bands = rules.offer_bands(offers({"max_mw": 30, "unit_available_mw": 12, "target_mw": 25}))
    assert list(bands["available_mw"]) == [10, 2, 0]
    assert list(bands["dispatched_mw"]) == [10, 10, 5]


def test_charging_is_limited_by_its_own_offer_and_an_unknown_target_stays_unknown():
    charging = {"unit_type": BIDIRECTIONAL, "load_side": True, "max_mw": 15, "unit_available_mw": 0}
    bands = rules.offer_bands(offers(charging))
    assert list(bands["available_mw"]) == [0, 5, 10]
    assert bands["dispatched_mw"].isna().all()


def test_two_sides_share_a_regulation_target_cheapest_first():
    side = {"unit_type": BIDIRECTIONAL, "market": "RAISEREG", "target_mw": 24}
    rows = offers(side | {"max_mw": 15}, side | {"load_side": True, "price_1": 50, "price_2": 60})
    assert list(rules.shared_targets_mw(rows)) == [15, 9]
