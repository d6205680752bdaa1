"""The sentences of the intervention page and reports."""

from typing import Any

import pandas as pd

from nem_core.market import FIVE_MINUTE_SETTLEMENT
from nem_core.rules.intervention.methodology import Rule
from nem_core.rules.links import link_label
from nem_core.tables import where_to_get
from nem_core.wording import count, dollars, moment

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


def _in_each_run(pricing_run_price: float, target_run_price: float) -> str:
    return f"{dollars(pricing_run_price)}/MWh in the pricing run and {dollars(target_run_price)} in the target run"


def headline(means: pd.DataFrame, energy: pd.DataFrame, region: str, market: str) -> str:
    cost = (
        f"Weighted by demand, the pricing run's energy cost less the target run's is "
        f"{dollars(energy['cost'].sum(skipna=False), 0)} over {', '.join(sorted(energy['region'].unique()))}."
    )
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
    cause = "No constraint is seen to bind in the target run alone by then."
    if pd.notna(drift["constraint"]):
        cause = f"The driver is inferred to be {drift['constraint']}, which binds only in the target run."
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
