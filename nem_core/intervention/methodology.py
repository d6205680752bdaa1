"""How the pricing run's inputs differ from the target run's, rule by rule. Sections are the methodology's."""

from collections.abc import Mapping, Set
from dataclasses import dataclass, field, replace
from enum import StrEnum

from nem_core.dispatch.case import Constraint, Purpose, Unit
from nem_core.market import INTERVAL_HOURS

UNTRAP_MW = 0.0001


class Rule(StrEnum):
    ONLY_WHILE_INVOKED = "Run only while an intervention is invoked"
    IGNORE_INTERVENTION = "Ignore intervention constraints"
    METERED_START = "Start from metered values"
    CARRY_TARGETS = "Carry unit targets forward"
    CARRY_FLOWS = "Carry link flows forward"
    CARRY_MODES = "Carry fast-start modes forward"
    METERED_FEEDBACK = "Keep metered feedback constraints"
    DYNAMIC_RHS = "Recompute other right-hand sides"
    TRIPS = "Follow tripped generators"
    UNTRAP = "Un-trap units from FCAS trapeziums"
    ZERO_RAMP = "Meter units with zero ramp rates"
    TWO_BASSLINK_RUNS = "Try Basslink's controller on and off"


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


def what_if_initial_mw(unit: Unit, carried_mw: float, metered_mw: float, rules: Set[Rule]) -> tuple[float, Rule | None]:
    """A unit's starting MW in the pricing run, and the rule that moved it from its previous target, if any did."""
    if Rule.ZERO_RAMP in rules and unit.ramp_up_mw_per_hour == unit.ramp_down_mw_per_hour == 0:  # section 3.2.5
        return metered_mw, Rule.ZERO_RAMP
    reachable_mw = carried_mw - 2 * unit.ramp_down_mw_per_hour * INTERVAL_HOURS
    if Rule.TRIPS in rules and unit.sell and max(unit.sell.available_mw, metered_mw) < reachable_mw:  # 3.2.3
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
