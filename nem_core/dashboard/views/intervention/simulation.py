"""The intervention page's simulation of the two runs."""

from functools import lru_cache

import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.charts.style import BLUE, ORANGE, PRICE
from nem_core.dashboard import ui, url
from nem_core.intervention.methodology import ALL_RULES, Rule
from nem_core.intervention.scenario import fired_rows, scenario_intervals, scenario_settings, step_rows
from nem_core.intervention.simulation import simulate
from nem_core.market import runs_of
from nem_core.wording import count, dollars

PRICING, TARGET = "Pricing run (INTERVENTION 0)", "Target run (INTERVENTION 1)"
EVERY_RULE = "Pricing run, with every rule"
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
    settings, rules = scenario_settings(), {rule.name.lower(): rule for rule in Rule}
    direction, lead = settings["direction"], st.container()
    first, second, third = st.columns([1, 1, 2], border=True)
    with first:
        mw = url.slider(
            "Directed output, MW",
            "mw",
            0,
            int(sum(settings["units"][direction["unit"]]["mw"])),
            int(direction["mw"]),
            10,
        )
    with second:
        intervals = url.slider(
            "Length, intervals",
            "length",
            1,
            int(settings["intervals"] - direction["interval"]),
            int(direction["intervals"]),
            1,
        )
    with third:
        off = {
            rules[key]
            for key in url.multiselect(
                "Switch rules off", "off", list(rules), lambda key: rules[key].value, placeholder="Every rule is on"
            )
        }
    rows, fired = simulated(mw, intervals, ALL_RULES - off)
    usual, _ = simulated(mw, intervals, ALL_RULES)
    runs = rows.pivot(index="interval_end", columns=["quantity", "name", "intervention"], values="value")
    as_usual = usual[usual["intervention"] == 0].pivot(
        index="interval_end", columns=["quantity", "name"], values="value"
    )
    region = settings["units"][direction["unit"]]["region"]
    with lead:
        means = runs["price"][region].dropna().mean()
        effect = (runs.xs(0, axis=1, level=2) - as_usual).abs().max()
        ui.say(
            f"Simulated: {direction['unit']} is directed to {mw} MW. While both runs exist, {region}'s mean price "
            f"is {dollars(means[0])}/MWh in the pricing run and {dollars(means[1])} in the target run."
            + (
                f" Switching off {count(len(off), 'rule')} moves a price by up to "
                f"{dollars(effect[['price', 'FCAS price']].max())}, "
                f"and a target by up to {effect['target'].max():,.1f} MW."
                if off
                else ""
            )
        )
    for column, key, quantities, default in zip(
        st.columns(2),
        ("price", "quantity"),
        (("price", "FCAS price"), ("target", "flow")),
        (f"{region} price", f"{direction['unit']} target"),
        strict=True,
    ):
        with column:
            named = {
                f"{name} {quantity}": (quantity, name)
                for quantity, name in as_usual.columns.to_frame().itertuples(index=False)
                if quantity in quantities
            }
            chosen = named[url.select(key.capitalize(), key, list(named), default)]
            both = (
                runs[chosen[0]][chosen[1]]
                .set_axis([PRICING, TARGET], axis=1)
                .assign(**({EVERY_RULE: as_usual[chosen]} if off else {}))
            )
            ui.chart(f"simulated-{key}", series.lines(both, PRICE if key == "price" else "MW", STYLES), rows)
    ui.heading("Where each rule fired")
    lanes = {
        rule.value: runs_of(pd.DatetimeIndex(fired["interval_end"][fired["rule"] == rule].unique())) for rule in Rule
    }
    ui.chart(
        "rules-fired",
        series.timeline(pd.concat(lanes, names=["rule"]).reset_index("rule"), list(lanes)),
        fired,
        lambda click: url.write(off=[list(rules)[click.trace]]),
    )
    ui.aside(
        "Click a rule's bar to switch it off. The scenario is invented, "
        "and the trip and un-trapping tests rest on assumed readings of the methodology."
    )
