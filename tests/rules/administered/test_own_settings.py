"""A what-if with AEMO's own settings changes nothing, even when the rules work each of them through."""

import numpy as np
import pytest

from nem_core.market import ENERGY
from nem_core.rules.administered.corridors import LinkFlow
from nem_core.rules.administered.scenario import AS_IT_WAS, Scenario
from nem_core.rules.administered.simulated import simulated_history
from nem_core.rules.administered.whatif import fcas_outcomes, replayed
from tests import samples

OWN = {"cap": 600, "threshold": 1_573_700, "market_cap": 17_500}


def changes(seed, **settings):
    """Whether some settings change any price, cause, period or sum, in nine random days that have periods."""
    random, times = np.random.default_rng(seed), samples.intervals("2024-07-02 00:05", 9 * 288)
    energy, fcas = random.choice([-1500.0, 80, 900, 30_000], (2, 2, len(times)), p=[0.02, 0.7, 0.23, 0.05])
    ones = np.ones(len(times))
    link = LinkFlow("L", "A", "B", random.uniform(-900, 900, len(times)), 20 * ones, ones / 2, ones > 0)
    history = simulated_history(times, ("A", "B"), {ENERGY: energy, "RAISEREG": abs(fcas)}, (link,))

    def figures(scenario):
        outcome = replayed(history, scenario)
        assert outcome.scenario == scenario
        markets = outcome, fcas_outcomes(history, outcome)["RAISEREG"]
        return [[own.priced.price, own.priced.cause, own.in_period, own.trigger.sums] for own in markets]

    return not np.array_equal(figures(Scenario(**settings)), figures(AS_IT_WAS))


@pytest.mark.parametrize("seed", range(4))
def test_aemos_own_settings_change_nothing(seed):
    assert not changes(seed, **OWN)
    for name, value in OWN.items():
        assert not changes(seed, **{name: value})


@pytest.mark.parametrize("name", OWN)
def test_any_other_setting_is_seen_to_change_something(name):
    assert changes(0, **OWN | {name: 0.98 * OWN[name]})
