"""The events of real months."""

import pandas as pd
import pytest

from nem_core import reports
from tests.conftest import REGISTER


def test_nsw_in_january_2025(real, aemo):
    nsw = reports.events(real("event-2025-01-15", REGISTER)).query("region == 'NSW1'")
    prices = pd.read_csv(aemo / "event-2025-01-15/PRICE_AND_DEMAND_202501_NSW1.csv")["RRP"]
    assert (len(nsw), nsw["excess"].sum()) == (9, pytest.approx((prices - 300).clip(lower=0).sum() / 12))
    assert round(nsw["excess"].sum(), 2) == 9142.09
    largest = nsw.iloc[0][["first_interval", "last_interval", "excess"]].tolist()
    assert largest == [pd.Timestamp("2025-01-15 14:00"), pd.Timestamp("2025-01-15 14:10"), pytest.approx(4300)]


def test_may_and_june_2022_above_5000(real):
    assert len(reports.events(real("prices"), above=5000)) == 47
