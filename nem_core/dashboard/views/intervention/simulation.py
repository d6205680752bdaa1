"""The intervention page's simulation of the two runs."""

from functools import lru_cache

import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.charts.style import BLUE, ORANGE, PRICE
from nem_core.dashboard import ui, url
from nem_core.market import runs_of
from nem_core.rules.intervention.methodology import ALL_RULES, Rule
from nem_core.rules.intervention.scenario import fired_rows, scenario_intervals, scenario_settings, step_rows
from nem_core.rules.intervention.simulation import simulate
from nem_core.wording import count, dollars

PRICING, TARGET = "Pricing run (INTERVENTION 0)", "Target run (INTERVENTION 1)"
EVERY_RULE = "Pricing run, with every rule"
_RULES = {rule.name.lower(): rule for rule in Rule}
STYLES: series.Styles = {
    PRICING: {"color": ORANGE, "width": 2},
    TARGET: {"color": BLUE, "width": 2},
    EVERY_RULE: {"color": ORANGE, "dash": "dot"},
}


@lru_cache(maxsize=32)
def simulated(mw: int, intervals: int, rules: frozenset[Rule]) -> tuple[pd.DataFrame, pd.DataFrame]:
    steps = list(simulate(scenario_intervals(mw, intervals), rules))
    return step_rows(steps), fired_rows(steps)


def draw_simulated() -> None:
    settings, lead = scenario_settings(), st.container()
    direction = settings["direction"]
    unit = settings["units"][direction["unit"]]
    first, second, third = st.columns([1, 1, 2], border=True)
    with first:
        mw = url.slider("Directed output, MW", "mw", 0, int(sum(unit["mw"])), int(direction["mw"]), 10)
    with second:
        longest = int(settings["intervals"] - direction["interval"])
        intervals = url.slider("Length, intervals", "length", 1, longest, int(direction["intervals"]), 1)
    with third:
        keys = url.multiselect("Switch rules off", "off", list(_RULES), _RULES.__getitem__, placeholder="None")
    rows, fired = simulated(mw, intervals, ALL_RULES - {_RULES[key] for key in keys})
    runs = {PRICING: _run(rows, 0), TARGET: _run(rows, 1)}
    means = pd.DataFrame({name: run["price"][unit["region"]] for name, run in runs.items()}).dropna().mean()
    sentence = (
        f"Simulated: {direction['unit']} is directed to {mw} MW. While both runs exist, {unit['region']}'s mean price "
        f"is {dollars(means[PRICING])}/MWh in the pricing run and {dollars(means[TARGET])} in the target run."
    )
    if keys:
        runs[EVERY_RULE] = _run(simulated(mw, intervals, ALL_RULES)[0], 0)
        effect = (runs[PRICING] - runs[EVERY_RULE]).abs().max()
        sentence += (
            f" Switching off {count(len(keys), 'rule')} moves a price by up to "
            f"{dollars(effect[['price', 'FCAS price']].max())}, and a target by up to {effect['target'].max():,.1f} MW."
        )
    with lead:
        ui.say(sentence)
    left, right = st.columns(2)
    with left:
        _draw_runs(runs, "price", ["price", "FCAS price"], f"{unit['region']} price", PRICE)
    with right:
        _draw_runs(runs, "quantity", ["target", "flow"], f"{direction['unit']} target", "MW")
    _draw_fired(fired)


def _run(rows: pd.DataFrame, intervention: int) -> pd.DataFrame:
    own = rows[rows["intervention"] == intervention]
    return own.pivot(index="interval_end", columns=["quantity", "name"], values="value")


def _draw_runs(runs: dict[str, pd.DataFrame], key: str, quantities: list[str], default: str, unit: str) -> None:
    named = {f"{name} {quantity}": (quantity, name) for quantity in quantities for name in runs[PRICING][quantity]}
    chosen = named[url.select(key.capitalize(), key, list(named), default)]
    lines = pd.DataFrame({label: run[chosen] for label, run in runs.items()})
    ui.chart(f"simulated-{key}", series.lines(lines, unit, STYLES), lines)


def _draw_fired(fired: pd.DataFrame) -> None:
    ui.heading("Where each rule fired")
    lanes = {
        rule.value: runs_of(pd.DatetimeIndex(fired["interval_end"][fired["rule"] == rule].unique())) for rule in Rule
    }
    figure = series.timeline(pd.concat(lanes, names=["rule"]).reset_index("rule"), list(lanes))
    ui.chart("rules-fired", figure, fired, lambda click: url.write(off=[list(_RULES)[click.trace]]))
    ui.aside(
        "Click a rule's bar to switch it off. The scenario is invented, "
        "and the trip and un-trapping tests rest on assumed readings of the methodology."
    )
