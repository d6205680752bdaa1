"""The invented direction, simulated with every rule or with some switched off."""

from dataclasses import dataclass
from functools import lru_cache

import pandas as pd

from nem_core.market import runs_of
from nem_core.rules.intervention.methodology import Rule
from nem_core.rules.intervention.scenario import fired_rows, scenario_intervals, step_rows
from nem_core.rules.intervention.simulation import simulate


@dataclass(frozen=True)
class Simulated:
    """Each run is by interval, with a column for each quantity and name."""

    pricing: pd.DataFrame
    target: pd.DataFrame
    fired: pd.DataFrame

    def mean_prices(self, region: str) -> tuple[float, float]:
        """In the pricing run and in the target run, while both exist."""
        return self.pricing["price", region][self.target.index].mean(), self.target["price", region].mean()

    def largest_moves(self, other: "Simulated") -> tuple[float, float]:
        """Of a price and of a target, between this pricing run and another."""
        effect = (self.pricing - other.pricing).abs().max()
        return effect[["price", "FCAS price"]].max(), effect["target"].max()

    def when_fired(self, rule: Rule) -> pd.DataFrame:
        return runs_of(pd.DatetimeIndex(self.fired["interval_end"][self.fired["rule"] == rule].unique()))


@lru_cache(maxsize=32)
def simulated(mw: int, intervals: int, rules: frozenset[Rule]) -> Simulated:
    steps = list(simulate(scenario_intervals(mw, intervals), rules))
    runs = step_rows(steps).groupby("intervention")
    pricing, target = (own.pivot(index="interval_end", columns=["quantity", "name"], values="value") for _, own in runs)
    return Simulated(pricing, target, fired_rows(steps))
