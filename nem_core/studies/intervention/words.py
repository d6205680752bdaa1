"""The sentences of the intervention page and reports."""

from typing import Any

import pandas as pd

from nem_core.market import FIVE_MINUTE_SETTLEMENT
from nem_core.rules.intervention.methodology import Rule
from nem_core.rules.links import link_label
from nem_core.studies.intervention import Evidence
from nem_core.tables import where_to_get
from nem_core.wording import count, dollars, listed, moment

PRICING = "Pricing run (INTERVENTION 0)"
TARGET = "Target run (INTERVENTION 1)"
EVERY_RULE = "Pricing run, with every rule"
RULES = {
    Rule.ONLY_WHILE_INVOKED: "Run only while an intervention is invoked",
    Rule.IGNORE_INTERVENTION: "Ignore intervention constraints",
    Rule.METERED_START: "Start from metered values",
    Rule.CARRY_TARGETS: "Carry unit targets forward",
    Rule.CARRY_FLOWS: "Carry link flows forward",
    Rule.CARRY_MODES: "Carry fast-start modes forward",
    Rule.METERED_FEEDBACK: "Keep metered feedback constraints",
    Rule.DYNAMIC_RHS: "Recompute other right-hand sides",
    Rule.TRIPS: "Follow tripped generators",
    Rule.UNTRAP: "Un-trap units from FCAS trapeziums",
    Rule.ZERO_RAMP: "Meter units with zero ramp rates",
    Rule.TWO_BASSLINK_RUNS: "Try Basslink's controller on and off",
}
_DRIVERS = {
    Evidence.NAMES_UNIT: "The driver is inferred to be {}, which names it, and bound only in the target run.",
    Evidence.ONLY_ONE: "The driver is inferred to be {}, the one constraint that had bound and the pricing run lacks.",
    Evidence.SEVERAL: "Several constraints that the pricing run lacks had bound, and none can be singled out.",
    Evidence.NONE: "No loaded constraint that the pricing run lacks had bound by then, so its driver is unknown.",
}


def _in_each_run(pricing_run_price: float, target_run_price: float) -> str:
    return f"{dollars(pricing_run_price)}/MWh in the pricing run and {dollars(target_run_price)} in the target run"


def cost_sentence(energy: pd.DataFrame) -> str:
    cost = energy["cost"].sum(skipna=False)
    if pd.isna(cost):
        return "What that did to the cost of energy is unknown, for want of demand or of a price."
    return (
        f"Energy for demand in {listed(sorted(energy['region'].unique()))} cost {dollars(abs(cost), 0)} "
        f"{'less' if cost < 0 else 'more'} at the pricing run's prices than at the target run's."
    )


def headline(means: pd.DataFrame, energy: pd.DataFrame, region: str, market: str) -> str:
    cost = cost_sentence(energy)
    own = means[(means["region"] == region) & (means["market"] == market)]
    if own.empty:
        return f"No interval has {region}'s {market} price in both runs. {cost}"
    mean = own.iloc[0]
    return (
        f"Over {count(mean['intervals'], 'interval')} with two runs, {region}'s mean {market} price was "
        f"{_in_each_run(mean['pricing_run_price'], mean['target_run_price'])}. {cost}"
    )


def cost_notes(energy_rows: pd.DataFrame) -> list[str]:
    notes = []
    if without_demand := energy_rows["demand_mw"].isna().sum():
        notes.append(
            f"The cost is unknown in {count(without_demand, 'row')}, for want of TOTALDEMAND. "
            f"Load {where_to_get('DISPATCHREGIONSUM')}."
        )
    if (energy_rows["cost"].notna() & (energy_rows["interval_end"] <= FIVE_MINUTE_SETTLEMENT)).any():
        notes.append("Costs are at five-minute prices, though before October 2021 demand settled on half-hourly means.")
    return notes


def drift_sentence(drift: "pd.Series[Any]") -> str:
    cause = _DRIVERS[drift["evidence"]].format(drift["constraint"])
    return (
        f"{link_label(drift['subject'])}'s targets parted at {moment(drift['first_apart'])}. "
        f"At {moment(drift['furthest_at'])} the target run's was {abs(drift['furthest_mw']):,.0f} MW "
        f"{'higher' if drift['furthest_mw'] > 0 else 'lower'}. {cause}"
    )


def forecast_sentence(first: pd.Timestamp, last: pd.Timestamp, region: str, both: pd.DataFrame) -> str:
    return (
        f"It has two runs from {moment(first)} to {moment(last)}. {region}'s mean forecast price then is "
        f"{_in_each_run(both['pricing_run_price'].mean(), both['target_run_price'].mean())}."
    )


def simulated_sentence(unit: str, mw: int, region: str, mean_prices: tuple[float, float]) -> str:
    return (
        f"Simulated: {unit} is directed to {mw} MW. While both runs exist, {region}'s mean price "
        f"is {_in_each_run(*mean_prices)}."
    )


def rules_off_sentence(rules: int, price_move: float, target_move_mw: float) -> str:
    return (
        f"Switching off {count(rules, 'rule')} moves a price by up to {dollars(price_move)}, "
        f"and a target by up to {target_move_mw:,.1f} MW."
    )
