"""What a solve gives, by name."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from nem_core.market import ENERGY
from nem_core.rules.constraints import contribution
from nem_core.rules.dispatch.case import Case
from nem_core.rules.dispatch.setters import Mover, setter_rows
from nem_core.rules.mispricing import rules


@dataclass(frozen=True)
class Result:
    case: Case
    objective: float
    """$ per hour, with penalties."""
    prices: Mapping[str, float]
    """By region, before any cap: AEMO's ROP."""
    fcas_prices: Mapping[tuple[str, str], float]
    targets_mw: Mapping[str, float]
    fcas_mw: Mapping[tuple[str, str], float]
    flows_mw: Mapping[str, float]
    losses_mw: Mapping[str, float]
    marginal_values: Mapping[str, float]
    """The change in cost for one more MW of right-hand side."""
    lhs: Mapping[str, float]
    violations_mw: Mapping[str, float]
    minutes_since_start: Mapping[str, float | None]
    """Each fast-start unit's place in its profile as the interval ends."""
    increases_mw: Mapping[tuple[str, str], Mapping[Mover, float]]
    """What moves for one MW of each region's energy and FCAS, with AEMO's signs."""

    def adjustments(self) -> dict[str, float]:
        """Each unit's local price adjustment."""
        totals = dict.fromkeys(self.targets_mw, 0.0)
        for constraint in self.case.constraints:
            if constraint.purpose.moves_local_prices and (value := self.marginal_values[constraint.name]):
                for (unit, market), coefficient in constraint.unit_terms.items():
                    if market == ENERGY and unit in totals:
                        totals[unit] += float(contribution(coefficient, value))
        return totals

    def setters(self, interval_end: pd.Timestamp) -> pd.DataFrame:
        """Who sets each price, in the form of AEMO's own price setters. Of offers that tie, one is named."""
        prices = {(region, ENERGY): price for region, price in self.prices.items()} | dict(self.fcas_prices)
        return setter_rows(interval_end, prices, self.increases_mw)

    def unit_table(self) -> pd.DataFrame:
        units = [unit for unit in self.case.units if unit.name in self.targets_mw]
        adjustments = self.adjustments()
        adjustment = [adjustments[unit.name] for unit in units]
        is_load = [unit.is_load for unit in units]
        return pd.DataFrame(
            {
                "unit": [unit.name for unit in units],
                "region": [unit.region for unit in units],
                "target_mw": [self.targets_mw[unit.name] for unit in units],
                "mpa": rules.mpa(adjustment, is_load),
                "local_price": rules.local_price([self.prices[unit.region] for unit in units], adjustment, is_load),
            }
        )

    def constraint_table(self) -> pd.DataFrame:
        """The constraints that bind or are violated, costliest first."""
        binding = [constraint for constraint in self.case.constraints if self.marginal_values[constraint.name]]
        columns = ["constraint", "sense", "rhs"]
        rows = pd.DataFrame([(c.name, c.sense, c.rhs) for c in binding], columns=columns)
        rows.insert(1, "lhs", rows["constraint"].map(self.lhs))
        rows["marginal_value"] = rows["constraint"].map(self.marginal_values)
        rows["violation_mw"] = rows["constraint"].map(self.violations_mw).fillna(0.0)
        return rows.sort_values("marginal_value", key=abs, ascending=False, kind="stable", ignore_index=True)
