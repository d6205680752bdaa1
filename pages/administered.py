"""How a price cap in one region ripples to the others, and what other settings would have done."""

from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from nem_core.administered.scenario import Scenario
from nem_core.administered.whatif import Outcome, every_market, what_if
from nem_core.charts import series
from nem_core.charts.style import GREY, PRICE
from nem_core.dashboard import navigation, ui, url
from nem_core.dashboard.shell import run_page
from nem_core.dashboard.view import View
from nem_core.dashboard.views.administered.ripple import draw_claims, draw_graph, draw_sandbox
from nem_core.links import link_label
from nem_core.market import ENERGY, Floats, time_of_largest
from nem_core.studies.administered import headlines, ripple
from nem_core.studies.administered import prices as administered
from nem_core.studies.administered.caveats import price_caveats, residue_caveats
from nem_core.studies.administered.history import Loaded, load_history
from nem_core.studies.administered.periods import period_rows, whole_periods
from nem_core.wording import count, dollars, moment

VIEWS = {"ripple": "The ripple", "range": "Over the range", "money": "Residues and claims", "sandbox": "Sandbox"}


def draw(view: View) -> None:
    loaded = view.get(load_history, True)
    has_prices = loaded.shown.start < loaded.shown.stop
    if not has_prices:
        ui.lacks(view, "administered", "A what-if on real intervals", "DISPATCHPRICE", "DISPATCHINTERCONNECTORRES")
    chosen = url.tabs(VIEWS) if has_prices else "sandbox"
    if chosen == "sandbox":
        return draw_sandbox()
    scenario = choose_scenario(loaded)
    outcomes = every_market(loaded.history, scenario)
    notes = price_caveats(loaded, outcomes[ENERGY])
    if chosen == "ripple":
        draw_ripple(loaded, outcomes)
    elif chosen == "range":
        draw_range(view, loaded, outcomes)
    else:
        draw_claims(view, loaded.history, outcomes[ENERGY])
    if chosen != "range":
        notes += residue_caveats(loaded.history)
    return ui.notes(
        ["A what-if holds bids and flows fixed. Traders would have answered other settings with other bids.", *notes]
    )


def choose_scenario(loaded: Loaded) -> Scenario:
    history = loaded.history

    def limit(label: str, key: str, actual: Floats, most: int, step: int) -> float | None:
        """A slider left alone keeps each interval's own dated value."""
        now = int(np.nan_to_num(actual[-1]))
        value = url.slider(
            label,
            key,
            0,
            max(most, now),
            now,
            step,
            format="$%,d",
            help=f"It was {ui.literal(dollars(now, 0))} as the range ended.",
        )
        return None if value == now else value

    limits = history.limits
    was = {link.name: bool(link.regulated[-1]) for link in history.links}
    with st.container(border=True, horizontal=True, vertical_alignment="center", gap="medium"):
        cap = limit("Administered cap", "cap", limits.administered_cap, 2000, 10)
        threshold = limit("Threshold", "cpt", limits.threshold, 2 * int(np.nan_to_num(limits.threshold[-1])), 100)
        market_cap = limit("Market cap", "mpc", limits.market_cap, 30_000, 100)
        held = url.multiselect("Hold in a period", "app", history.regions, placeholder="No region")
        with st.popover("Scaling and links"):
            scaling = url.toggle("Scale neighbours", "scaling", True)
            switched = url.multiselect(
                "Switch a link's status",
                "switch",
                list(was),
                lambda name: f"{link_label(name)} to {'market' if was[name] else 'regulated'}",
                placeholder="No link",
            )
    return Scenario(cap, threshold, market_cap, held, scaling, tuple((name, not was[name]) for name in switched))


def choose_interval(loaded: Loaded, outcome: Outcome) -> int:
    times = loaded.history.times
    affected = times[ripple.affected(loaded.history, outcome)]
    left, right = st.columns([3, 1], vertical_alignment="center")
    with left:
        at = url.scrubber(times[loaded.shown], times[ripple.most_telling(loaded.history, outcome)])
    with right, st.container(horizontal=True, gap="xsmall"):
        for label, choices in (
            ("Previous", affected[affected < at][-1:]),
            ("Next affected", affected[affected > at][:1]),
        ):
            st.button(label, on_click=url.write, kwargs={"at": choices.min()}, disabled=choices.empty)
    return int(times.searchsorted(at))


def by_interval(loaded: Loaded, values: Floats) -> pd.DataFrame:
    return pd.DataFrame(
        values[:, loaded.shown].T,
        loaded.history.times[loaded.shown].rename("interval_end"),
        list(loaded.history.regions),
    )


def draw_ripple(loaded: Loaded, outcomes: dict[str, Outcome]) -> None:
    history, outcome = loaded.history, outcomes[ENERGY]
    lead = st.container()
    at = choose_interval(loaded, outcome)
    with lead:
        sentence = headlines.capped_sentence(loaded, outcomes)
        if scaled := int(outcome.priced.is_scaled[:, at].sum()):
            sentence += f" At {moment(history.times[at])} it rippled to {count(scaled, 'neighbour')}."
        ui.say(sentence)
        prices = by_interval(loaded, history.energy.original)
        if not len(ripple.affected(history, outcome)) and prices.notna().any(axis=None):
            region = str(prices.max().idxmax())
            cap = max(int(prices[region].quantile(0.9) // 10 * 10), 10)
            label = ui.literal(f"See what a {dollars(cap, 0)} cap in {region} would have done")
            navigation.link("administered", label, app=region, cap=cap)
    draw_graph(history, outcome, at)


def draw_range(view: View, loaded: Loaded, outcomes: dict[str, Outcome]) -> None:
    history, outcome = loaded.history, outcomes[ENERGY]
    scenario = outcome.scenario
    sums = by_interval(loaded, administered.cumulative_prices(history, outcome))
    colours = series.by_region(history.regions)
    at = url.nearest(pd.DatetimeIndex(sums.index), time_of_largest(sums.max(axis=1)))
    periods = period_rows(loaded, outcomes, view.span)
    if peak := headlines.cumulative_peak(history, outcomes):
        ui.say(f"{peak.sentence} {headlines.periods_sentence(history, outcomes, periods)}")
    ui.aside("The chart is of energy. Click a point for the headroom then.")
    periods = periods[periods["market"] == ENERGY]
    sums["Threshold"] = outcome.limits.threshold[loaded.shown]
    styles = colours | {"Threshold": {"color": GREY, "dash": "dash"}}
    ui.chart(
        "cumulative-price",
        series.lines(sums, "Cumulative price, $", styles, at, series.period_bands(periods)),
        sums,
        lambda click: url.write(at=click.x),
    )
    ui.heading(f"Headroom at {moment(at)}")
    ui.table("headroom", administered.headroom_rows(history, outcome, int(history.times.searchsorted(at))))
    ui.aside("Where only AEMO's sum is loaded, the prices that leave the window are assumed to be equal.")

    ui.heading("Prices before and after")
    before = by_interval(loaded, history.energy.original)
    after = by_interval(loaded, outcome.priced.price)
    region = url.buttons(
        "Region",
        "region",
        {name: ui.literal(name) for name in history.regions},
        str((before - after).abs().sum().idxmax()),
    )
    both = pd.DataFrame({"Dispatch price": before[region], "After caps and scaling": after[region]})
    styles = {"Dispatch price": {"color": GREY, "width": 1}, "After caps and scaling": colours[region]}
    figure = series.lines(both, PRICE, styles, compress=True)
    ui.chart(
        "before-and-after",
        figure,
        lambda: administered.price_rows(history, outcome),
        lambda click: url.write(view="ripple", at=click.x),
    )

    ui.heading("Change in what demand pays")
    references = {
        "From no administered pricing": outcome.price_before,
        "From history": what_if(history).priced.price,
    }
    costs = pd.DataFrame(
        {name: administered.cost_change(loaded, outcome.priced.price, price) for name, price in references.items()}
    )
    left, right = st.columns(2)
    with left:
        ui.chart("cost-change", series.bars(costs / 1e6, "Region", "$ million"), costs)
    with right:
        caps = (0.0, 50.0, 100.0, 150.0, 200.0, 300.0, 450.0, 600.0, 1000.0, 1500.0, 2000.0)
        sweep = view.get(administered.cap_sweep, replace(scenario, cap=None), caps)
        figure = series.curves(
            sweep / 1e6,
            f"Administered cap, {PRICE}",
            "From history, $ million",
            colours,
            outcome.limits.administered_cap[-1],
        )
        ui.chart("cap-sweep", figure, sweep, lambda click: url.write(cap=int(click.x)))
    if costs.isna().any(axis=None):
        ui.lacks(view, "administered", "Weighting every changed price by demand", "DISPATCHREGIONSUM")

    ui.heading("Administered periods, in energy and FCAS")
    periods = view.get(whole_periods, replace(scenario, cap=None))
    if len(periods):
        ui.table("periods", periods, lambda row: url.write(view="ripple", at=row["first_interval"]))
    else:
        ui.say(headlines.periods_sentence(history, outcomes, periods))


run_page("administered", draw)
