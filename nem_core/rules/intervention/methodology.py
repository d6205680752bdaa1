"""How the pricing run's inputs differ from the target run's, rule by rule. Sections are the methodology's."""

from collections.abc import Mapping, Set
from dataclasses import dataclass, field, replace
from enum import StrEnum, auto
from math import inf

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nem_core.market import INTERVAL_HOURS, Bools
from nem_core.rules.dispatch.case import Constraint, Purpose, Unit

UNTRAP_MW = 0.0001
EXCEPTIONS_FROM = pd.Timestamp("2018-10-01")  # trips and zero ramp rates came with the version of September 2018


class Rule(StrEnum):
    ONLY_WHILE_INVOKED = auto()
    IGNORE_INTERVENTION = auto()
    METERED_START = auto()
    CARRY_TARGETS = auto()
    CARRY_FLOWS = auto()
    CARRY_MODES = auto()
    METERED_FEEDBACK = auto()
    DYNAMIC_RHS = auto()
    TRIPS = auto()
    UNTRAP = auto()
    ZERO_RAMP = auto()
    TWO_BASSLINK_RUNS = auto()


ALL_RULES = frozenset(Rule)


@dataclass(frozen=True)
class State:
    """Where an interval starts from. A unit that is absent starts free of its ramp rates."""

    unit_mw: Mapping[str, float] = field(default_factory=dict)
    link_mw: Mapping[str, float] = field(default_factory=dict)
    minutes_since_start: Mapping[str, float | None] = field(default_factory=dict)


@dataclass(frozen=True)
class Equation:
    """A constraint whose right-hand side also has terms in the interval's starting MW."""

    constraint: Constraint
    rhs_units: Mapping[str, float] = field(default_factory=dict)
    rhs_links: Mapping[str, float] = field(default_factory=dict)
    feedback: bool = False
    controller_on: bool | None = None
    """If set, it applies only with Basslink's frequency controller in that state."""

    @property
    def is_static(self) -> bool:
        """A network's limit is the same in both runs. Any other depends on the run (sections 3.2.1 and 3.2.2)."""
        return self.feedback and self.constraint.purpose in (Purpose.SYSTEM_NORMAL, Purpose.OUTAGE)

    def at(self, state: State) -> Constraint:
        rhs = self.constraint.rhs + sum(factor * state.unit_mw.get(name, 0) for name, factor in self.rhs_units.items())
        rhs += sum(factor * state.link_mw.get(name, 0) for name, factor in self.rhs_links.items())
        return self.constraint if rhs == self.constraint.rhs else replace(self.constraint, rhs=rhs)


def cannot_ramp(up_mw_per_hour: ArrayLike, down_mw_per_hour: ArrayLike) -> Bools:
    """Such a unit's output can still drift, so the pricing run takes its meter (section 3.2.5)."""
    return np.equal(up_mw_per_hour, 0) & np.equal(down_mw_per_hour, 0)


def has_tripped(
    carried_mw: ArrayLike, metered_mw: ArrayLike, available_mw: ArrayLike, down_mw_per_hour: ArrayLike
) -> Bools:
    """Its meter and its availability are both further below its target than two intervals' ramping (section 3.2.3)."""
    reachable_mw = np.asarray(carried_mw) - 2 * np.asarray(down_mw_per_hour) * INTERVAL_HOURS
    return np.maximum(available_mw, metered_mw) < reachable_mw


def what_if_initial_mw(unit: Unit, carried_mw: float, metered_mw: float, rules: Set[Rule]) -> tuple[float, Rule | None]:
    """A unit's starting MW in the pricing run, and the rule that moved it from its previous target, if any did."""
    if Rule.ZERO_RAMP in rules and cannot_ramp(unit.ramp_up_mw_per_hour, unit.ramp_down_mw_per_hour):
        return metered_mw, Rule.ZERO_RAMP
    available_mw = unit.sell.available_mw if unit.sell else inf
    if Rule.TRIPS in rules and has_tripped(carried_mw, metered_mw, available_mw, unit.ramp_down_mw_per_hour):
        return metered_mw, Rule.TRIPS
    bands = unit.sell or unit.buy
    if Rule.UNTRAP in rules and bands:  # 3.2.4
        most_mw = min(bands.available_mw, sum(bands.mw))
        # An edge traps a unit only if the unit could otherwise go past it.
        for shape in (offer.trapezium for offer in unit.fcas if offer.trapezium):
            if abs(carried_mw - shape.enablement_max_mw) < UNTRAP_MW / 10 and carried_mw < most_mw:
                return shape.enablement_max_mw + UNTRAP_MW, Rule.UNTRAP
            if abs(carried_mw - shape.enablement_min_mw) < UNTRAP_MW / 10 and carried_mw > 0:
                return shape.enablement_min_mw - UNTRAP_MW, Rule.UNTRAP
    return carried_mw, None
