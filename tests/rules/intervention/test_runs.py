"""Each rule of the methodology has a small case whose right answer is known, and differs with the rule off."""

from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

from nem_core.rules.dispatch.case import Bands, Case, Constraint, FastStart, FcasOffer, Link, Purpose, Trapezium, Unit
from nem_core.rules.intervention.methodology import ALL_RULES, Equation, Rule
from nem_core.rules.intervention.scenario import scenario_intervals, scenario_settings, step_rows
from nem_core.rules.intervention.simulation import Interval, simulate
from tests import samples

TIMES = samples.intervals("2026-03-02 12:00", 6)
DIRECTION = Equation(Constraint("direction", ">=", 100, {("directed", "ENERGY"): 1}, purpose=Purpose.INTERVENTION))


def seller(name, price, mw=1000, region="A", **more):
    return Unit(name, region, Bands((price,), (mw,)), **more)


def interval(n, unit, equations=(), directed=True, demand_mw=100, **metered_mw):
    """The direction meets all of the usual demand, so `unit` runs only in the pricing run."""
    fleet = unit, seller("dear", 90), seller("directed", 500)
    link = Link("link", "B", "A", 0, 1000, breakpoints_mw=(0, 1000))
    return Interval(
        TIMES[n], Case({"A": demand_mw, "B": 0}, fleet, (link,)), (*equations, *[DIRECTION] * directed), metered_mw
    )


SLOW = seller("plant", 10, ramp_up_mw_per_hour=120, ramp_down_mw_per_hour=120)
REMOTE = seller("plant", 10, region="B")
RATE = Equation(
    Constraint("rate", "<=", 10, link_terms={"link": 1}, purpose=Purpose.RATE_OF_CHANGE), rhs_links={"link": 1}
)
FEEDBACK = replace(RATE, constraint=replace(RATE.constraint, purpose=Purpose.SYSTEM_NORMAL), feedback=True)
STARTER = seller("plant", 10, fast_start=FastStart(50, (10, 1, 30, 1)))
TRAPPED = replace(SLOW, fcas=(FcasOffer("RAISE6SEC", Bands((1,), (5,), 5), Trapezium(0, 0, 5, 10)),))
ON, OFF = (
    Equation(Constraint("c", "<=", mw, link_terms={"link": 1}), controller_on=on)
    for mw, on in ((20, True), (70, False))
)
TRIPPED = replace(SLOW, sell=replace(SLOW.sell, available_mw=5))
STILL = seller("plant", 10, ramp_up_mw_per_hour=0, ramp_down_mw_per_hour=0)


def three(unit, *equations):
    return [interval(n, unit, equations, plant=0) for n in range(3)]


# The intervals, and the plant's last target in run 0 with the rule on and with it off.
CASES = {
    Rule.ONLY_WHILE_INVOKED: ([*three(SLOW), interval(3, SLOW, directed=False)], 10, 40),
    Rule.IGNORE_INTERVENTION: (three(REMOTE), 100, 0),
    Rule.METERED_START: ([interval(0, SLOW, directed=False), interval(1, SLOW, plant=40)], 50, 100),
    Rule.CARRY_TARGETS: (three(SLOW), 30, 10),
    Rule.CARRY_FLOWS: (three(REMOTE, RATE), 30, 10),
    Rule.CARRY_MODES: (three(STARTER), 100, 0),
    Rule.METERED_FEEDBACK: (three(REMOTE, FEEDBACK), 10, 30),
    Rule.DYNAMIC_RHS: (three(REMOTE, RATE), 30, 10),
    Rule.TRIPS: ([interval(0, SLOW, plant=90), interval(1, TRIPPED, plant=0)], 5, 90),
    Rule.UNTRAP: (three(TRAPPED), 30.0001, 10),
    Rule.ZERO_RAMP: ([interval(0, STILL, plant=30), interval(1, STILL, plant=45)], 45, 30),
    Rule.TWO_BASSLINK_RUNS: (three(REMOTE, ON, OFF), 70, 20),
}


@pytest.mark.parametrize("rule", Rule)
def test_each_rule(rule):
    intervals, with_rule_mw, without_mw = CASES[rule]
    on, off = (list(simulate(intervals, rules)) for rules in (ALL_RULES, ALL_RULES - {rule}))
    assert [steps[-1].runs[0].targets_mw["plant"] for steps in (on, off)] == approx([with_rule_mw, without_mw])
    assert [any(fired is rule for step in steps for fired, _ in step.fired) for steps in (on, off)] == [True, False]
    assert [step.physical.targets_mw for step in on] == [step.physical.targets_mw for step in off]


@pytest.mark.parametrize("purpose", Purpose)
def test_only_network_feedback_constraints_keep_metered_limits(purpose):
    equation = replace(FEEDBACK, constraint=replace(FEEDBACK.constraint, purpose=purpose))
    expected_mw = {Purpose.SYSTEM_NORMAL: 10, Purpose.OUTAGE: 10, Purpose.INTERVENTION: 100}.get(purpose, 30)
    assert list(simulate(three(REMOTE, equation)))[-1].runs[0].targets_mw["plant"] == expected_mw


def test_the_built_in_scenario_fires_every_rule_and_flags_its_runs():
    direction = scenario_settings()["direction"]
    steps = list(simulate(scenario_intervals(direction["mw"], direction["intervals"])))
    assert {rule for step in steps for rule, _ in step.fired} == ALL_RULES
    runs = step_rows(steps).groupby("intervention")["interval_end"].agg(pd.Series.nunique)
    assert dict(runs) == {0: len(steps), 1: direction["intervals"]}
