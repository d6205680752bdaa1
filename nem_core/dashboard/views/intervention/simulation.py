"""The intervention page's simulation of the two runs."""

import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.charts.style import BLUE, ORANGE, PRICE
from nem_core.dashboard import ui, url
from nem_core.rules.intervention.methodology import ALL_RULES, Rule
from nem_core.rules.intervention.scenario import scenario_settings
from nem_core.studies.intervention import words
from nem_core.studies.intervention.simulated import Simulated, simulated
from nem_core.studies.intervention.words import EVERY_RULE, PRICING, RULES, TARGET

STYLES: series.Styles = {
    PRICING: {"color": ORANGE, "width": 2},
    TARGET: {"color": BLUE, "width": 2},
    EVERY_RULE: {"color": ORANGE, "dash": "dot"},
}


def draw_simulated() -> None:
    lead = st.container()
    settings = scenario_settings()
    direction = settings["direction"]
    unit = settings["units"][direction["unit"]]
    first, second, third = st.columns([1, 1, 2], border=True)
    with first:
        mw = url.slider("Directed output, MW", "mw", 0, int(sum(unit["mw"])), int(direction["mw"]), 10)
    with second:
        longest = int(settings["intervals"] - direction["interval"])
        intervals = url.slider("Length, intervals", "length", 1, longest, int(direction["intervals"]), 1)
    with third:
        off = url.multiselect("Switch rules off", "off", list(Rule), RULES.__getitem__, placeholder="None")
    found = simulated(mw, intervals, ALL_RULES - set(off))
    runs = {PRICING: found.pricing, TARGET: found.target}
    sentence = words.simulated_sentence(direction["unit"], mw, unit["region"], found.mean_prices(unit["region"]))
    if off:
        with_every_rule = simulated(mw, intervals, ALL_RULES)
        runs[EVERY_RULE] = with_every_rule.pricing
        sentence += " " + words.rules_off_sentence(len(off), *found.largest_moves(with_every_rule))
    with lead:
        ui.say(sentence)
    left, right = st.columns(2)
    with left:
        _draw_runs(runs, "price", ["price", "FCAS price"], f"{unit['region']} price", PRICE)
    with right:
        _draw_runs(runs, "quantity", ["target", "flow"], f"{direction['unit']} target", "MW")
    _draw_fired(found)


def _draw_runs(runs: dict[str, pd.DataFrame], key: str, quantities: list[str], default: str, unit: str) -> None:
    named = {f"{name} {quantity}": (quantity, name) for quantity in quantities for name in runs[PRICING][quantity]}
    chosen = named[url.select(key.capitalize(), key, list(named), default)]
    lines = pd.DataFrame({label: run[chosen] for label, run in runs.items()})
    ui.chart(f"simulated-{key}", series.lines(lines, unit, STYLES), lines, unit=unit)


def _draw_fired(found: Simulated) -> None:
    ui.heading("Where each rule fired")
    lanes = {label: found.when_fired(rule) for rule, label in RULES.items()}
    figure = series.timeline(pd.concat(lanes, names=["rule"]).reset_index("rule"), list(lanes))
    rows = found.fired.assign(rule=found.fired["rule"].map(RULES))
    ui.chart("rules-fired", figure, rows, lambda click: url.write(off=[list(RULES)[click.trace]]))
    ui.aside(
        "Click a rule's bar to switch it off. The scenario is invented, "
        "and AEMO does not say exactly how it tests for a trip or a trapped unit, so those two tests are assumed."
    )
