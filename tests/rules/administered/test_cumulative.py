"""The cumulative price, and the periods that it triggers."""

import pandas as pd

from nem_core.market import ENERGY
from nem_core.rules.administered import cumulative
from nem_core.rules.administered.scenario import Scenario
from nem_core.rules.administered.simulated import simulated_history
from nem_core.rules.administered.whatif import what_if
from nem_core.studies.administered.prices import headroom_rows
from tests import samples

WEEK = 2016


def history_of(rop):
    return simulated_history(rop.index, ("NSW1",), {ENERGY: rop.to_numpy(float)[None]}, ())


def periods_of(rop, threshold=None):
    history = history_of(rop)
    breached = what_if(history, Scenario(threshold=threshold)).trigger.breached
    found = cumulative.periods(breached[0], history.energy.flagged[0], history.clock)
    return [(f"{first:%d %H:%M}", f"{last:%d %H:%M}") for first, last in found]


def test_a_period_ends_at_four_and_renews_while_the_sum_stays_above():
    rop = pd.Series(0.0, samples.intervals("2025-03-01 00:05", 3 * WEEK))
    rop["2025-03-08 12:00"], rop["2025-03-08 12:05"] = 1000, 1
    assert periods_of(rop, 1000) == [("08 12:10", "16 04:00")]
    assert periods_of(rop, 1001) == []


def test_the_change_to_five_minute_settlement_triggers_nothing():
    assert periods_of(pd.Series(120, samples.intervals("2021-09-23 00:05", 9 * 288))) == []


def test_headroom_allows_for_prices_that_leave_the_window():
    history = history_of(pd.Series(500, samples.intervals("2025-03-01 00:05", WEEK)))
    rows = headroom_rows(history, what_if(history), WEEK - 1)
    assert rows["intervals_at_market_cap_to_trigger"][0] == (1_573_700 - 500 * WEEK) // (17_500 - 500) + 1
