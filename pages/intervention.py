"""Intervention pricing: AEMO's two runs as published, and a simulation of the rules between them."""

from functools import lru_cache

import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.charts.style import BLUE, ORANGE, PRICE
from nem_core.dashboard import ui, url
from nem_core.dashboard.shell import run_page
from nem_core.dashboard.view import View
from nem_core.intervention.methodology import ALL_RULES, Rule
from nem_core.intervention.scenario import fired_rows, scenario_intervals, scenario_settings, step_rows
from nem_core.intervention.simulation import simulate
from nem_core.links import link_label
from nem_core.market import Span, runs_of
from nem_core.store import constraints, units
from nem_core.studies import intervention
from nem_core.wording import count, dollars, moment

PRICING, TARGET, EVERY_RULE = (
    "Pricing run (INTERVENTION 0)",
    "Target run (INTERVENTION 1)",
    "Pricing run, with every rule",
)
STYLES = {
    PRICING: {"color": ORANGE, "width": 2},
    TARGET: {"color": BLUE, "width": 2},
    EVERY_RULE: {"color": ORANGE, "dash": "dot"},
}


def draw(view: View) -> None:
    episodes = intervention.episodes(view.get(intervention.run_prices))
    if (
        url.tabs({"published": "As published", "simulated": "Simulated"}, "published" if len(episodes) else "simulated")
        == "simulated"
    ):
        ui.notes(["No intervention is loaded in this range."] * episodes.empty)
        draw_simulated()
    elif episodes.empty:
        ui.lacks(view, "intervention", "This view finds no interval with two runs. It", "DISPATCHPRICE")
    else:
        draw_published(view, episodes)


def two_runs(name: str, rows: pd.DataFrame, unit: str) -> None:
    """`rows` has the interval, then the pricing run's value, then the target run's."""
    both = rows.set_index("interval_end").set_axis([PRICING, TARGET], axis=1)
    ui.chart(name, series.lines(both, unit, STYLES, compress=unit == PRICE), rows)


def draw_published(view: View, episodes: pd.DataFrame) -> None:
    spans = {"all": view.span} | {
        url.as_text(first): Span(first, last)
        for first, last in zip(episodes["first_interval"], episodes["last_interval"], strict=True)
    }
    with st.container(horizontal=True):
        key = url.select(
            "Episode",
            "episode",
            list(spans),
            show=lambda key: f"All {len(episodes)}" if key == "all" else f"From {moment(spans[key].first)}",
        )
        view = view.over(spans[key])
        energy, means = view.get(intervention.run_prices), view.get(intervention.mean_prices)
        gaps = energy.groupby("region")["difference"].mean()
        region = url.select("Region", "region", list(gaps.index), gaps.abs().fillna(0).idxmax())
        market = url.select("Market", "market", list(means["market"].unique()))
    rows = view.get(intervention.run_prices, market).query("region == @region")[
        ["interval_end", "pricing_run_price", "target_run_price"]
    ]
    ui.say(
        f"Over {count(len(rows), 'interval')} with two runs, {region}'s mean price was {dollars(rows['pricing_run_price'].mean())}/MWh in the pricing run and "
        f"{dollars(rows['target_run_price'].mean())} in the target run. Weighted by demand, the difference in energy cost is {dollars(energy['cost'].sum(skipna=False), 0)} over the loaded regions."
    )
    two_runs("run-prices", rows, PRICE)
    left, right = st.columns([2, 3])
    with left:
        ui.table("episodes", episodes.drop(columns="episode"), lambda row: url.write(episode=row["first_interval"]))
        ui.table("cost-by-region", energy.groupby("region", as_index=False)[["cost"]].sum(skipna=False))
    with right:
        ui.table("mean-prices", means, lambda row: url.write(region=row["region"], market=row["market"]))
    ui.heading("Flows")
    if len(flows := view.get(intervention.run_flows)):
        moved = (flows["target_run_mw"] - flows["pricing_run_mw"]).abs().groupby(flows["interconnector"]).mean()
        link = url.select("Link", "link", list(moved.sort_values(ascending=False).index), show=link_label, width=300)
        two_runs("run-flows", flows[flows["interconnector"] == link].drop(columns="interconnector"), "MW")
    else:
        ui.lacks(view, "intervention", "Comparing flows", "DISPATCHINTERCONNECTORRES")
    left, right = st.columns(2)
    with left:
        ui.heading("Units that moved most")
        if len(moves := view.get(units.run_differences)):
            ui.table("units-moved", moves.drop(columns="interval_end"))
        else:
            ui.lacks(view, "intervention", "Comparing units", "DISPATCHLOAD")
    with right:
        ui.heading("Constraints in one run only")
        if len(only := view.get(constraints.in_one_run_only)):
            ui.table("one-run-only", only.rename(columns={"difference": "state"}))
        else:
            ui.say("None among the loaded rows of DISPATCHCONSTRAINT.")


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
    (rows, fired), (usual, _) = simulated(mw, intervals, ALL_RULES - off), simulated(mw, intervals, ALL_RULES)
    runs = rows.pivot(index="interval_end", columns=["quantity", "name", "intervention"], values="value")
    as_usual = usual[usual["intervention"] == 0].pivot(
        index="interval_end", columns=["quantity", "name"], values="value"
    )
    region = settings["units"][direction["unit"]]["region"]
    with lead:
        means = runs["price"][region].dropna().mean()
        effect = (runs.xs(0, axis=1, level=2) - as_usual).abs().max()
        ui.say(
            f"Simulated: {direction['unit']} is directed to {mw} MW. While both runs exist, {region}'s mean price is {dollars(means[0])}/MWh in the pricing run and {dollars(means[1])} in the target run."
            + (
                f" Switching off {count(len(off), 'rule')} moves a price by up to {dollars(effect[['price', 'FCAS price']].max())}, and a target by up to {effect['target'].max():,.1f} MW."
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
                f"{name} {quantity}": (quantity, name) for quantity, name in as_usual.columns if quantity in quantities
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
        "Click a rule's bar to switch it off. The scenario is invented, and the trip and un-trapping tests rest on assumed readings of the methodology."
    )


run_page("intervention", draw)
