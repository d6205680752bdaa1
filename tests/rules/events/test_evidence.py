"""The reasons for unused MW, and the changes of limits."""

import numpy as np
import pandas as pd
import pytest

from nem_core.rules.events.limits import as_imports, constraint_changes
from nem_core.rules.events.unused import unused_mw

# 100 MW at $50, of which 40 are dispatched while the price is $1,000.
BAND = {"interval_end": pd.Timestamp("2025-01-01"), "duid": "A", "price_in_dispatch": 50.0, "dispatch_price": 1000.0}
BAND |= {"available_mw": 100.0, "dispatched_mw": 40.0, "target_mw": 40.0, "initial_mw": 30.0}
BAND |= {"mode": 0, "ramp_up_mw_per_hour": 600.0, "adjustment": np.nan, "raise_mw": 0.0}


@pytest.mark.parametrize(
    ("changed", "expected"),
    [
        ({"mode": 2, "ramp_up_mw_per_hour": 120, "adjustment": -2000, "raise_mw": 60}, {"starting": 60}),
        ({"mode": 3, "ramp_up_mw_per_hour": 120, "adjustment": -2000, "raise_mw": 60}, {"ramp": 60}),
        ({"adjustment": -2000, "raise_mw": 60}, {"network": 60}),
        ({"adjustment": -950}, {"network": 60}),
        ({"adjustment": -900, "raise_mw": 25}, {"fcas": 25, "unexplained": 35}),
        ({"ramp_up_mw_per_hour": np.nan, "raise_mw": np.nan}, {"unexplained": 60}),
        ({"price_in_dispatch": 300.01}, {}),
        ({"dispatch_price": 50}, {}),
        ({"dispatched_mw": 110}, {}),
    ],
)
def test_each_unused_mw_has_the_first_reason_that_fits(changed, expected):
    rows = unused_mw(pd.DataFrame([BAND | changed]), 300)
    assert dict(zip(rows["reason"], rows["unused_mw"], strict=True)) == expected


def test_a_limit_is_tighter_in_the_direction_that_costs_more():
    rows = pd.DataFrame(
        {
            "upper": [True, 900, 500, -5, -80],
            "lower": [True, 100, 160, 5, 80],
            "eased": [True, 500, 520, -5, -80],
            "still": [True, 500, 499.5, -5, -80],
            "slack": [True, 500, 500, 0, -80],
            "fresh": [False, np.nan, 500, np.nan, -80],
        },
        ["was_invoked", "rhs_before", "rhs", "marginal_value_before", "marginal_value"],
    ).T.infer_objects()
    found = constraint_changes(rows)
    assert list(found["change"]) == ["limit_moved"] * 3 + ["began_to_bind", "invoked"]
    assert found["tightened_by"].dropna().to_dict() == {"upper": 400, "lower": 60, "eased": -20, "slack": 0}


def test_each_end_of_a_link_sees_its_own_import_limit():
    link = {"interval_end": 0, "interconnector": "V-SA", "flow_mw": -400, "highest_mw": 600, "lowest_mw": -400}
    links = pd.DataFrame([link | {"highest_set_by": "TO_SA", "lowest_set_by": "TO_VIC"}] * 2)
    seen = as_imports(links, pd.Series([True, False])).iloc[:, 2:]
    assert seen.to_numpy().tolist() == [[-400, 600, -400, "TO_SA", False], [400, 400, -600, "TO_VIC", True]]
