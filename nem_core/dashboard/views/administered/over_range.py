"""Cumulative prices, periods and costs over the range."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.charts.administered import grid_figure
from nem_core.charts.style import GREY, PRICE, region_colour
from nem_core.dashboard import ui, url
from nem_core.dashboard.clicks import Click
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.view import View
from nem_core.dashboard.views.administered import settings
from nem_core.market import ENERGY, time_of_largest
from nem_core.rules.administered.whatif import Outcome, every_market, what_if
from nem_core.studies.administered import prices
from nem_core.studies.administered.history import Loaded
from nem_core.studies.administered.periods import period_rows, whole_periods
from nem_core.studies.administered.words import headlines
from nem_core.studies.administered.words.caveats import price_caveats, with_caveats
from nem_core.studies.administered.words.headlines import BIDS_ARE_FIXED
from nem_core.wording import moment


def draw(view: View, loaded: Loaded) -> None:
    history = loaded.history
    outcomes = every_market(history, settings.choose_scenario(history))
    periods = period_rows(loaded, outcomes, view.span)
    if peak := prices.cumulative_peak(history, outcomes):
        ui.say(f"{headlines.peak_sentence(peak)} {headlines.periods_sentence(history, outcomes, periods)}")
    settings.warn_of_unknown_periods(history, outcomes)
    market = _choose_market(loaded, outcomes, peak.market if peak else ENERGY)
    outcome = outcomes[market]
    _draw_sums(loaded, outcome, periods[periods["market"] == market])
    _draw_prices(loaded, outcome)
    if market == ENERGY:
        _draw_costs(view, loaded, outcome)
    ui.heading("Administered periods, in energy and FCAS")
    periods = view.get(whole_periods, replace(outcome.scenario, cap=None))
    if len(periods):
        ui.table("periods", with_caveats(periods), lambda row: url.write(view="ripple", at=row["first_interval"]))
    else:
        ui.say(headlines.periods_sentence(history, outcomes, periods))
    ui.notes([BIDS_ARE_FIXED, *price_caveats(loaded, outcome)])


def _choose_market(loaded: Loaded, outcomes: dict[str, Outcome], closest: str) -> str:
    if len(outcomes) == 1:
        return ENERGY
    shares = prices.peak_shares(loaded, outcomes)

    def clicked(click: Click) -> None:
        row, column = click.index
        url.write(region=shares.index[row], market=shares.columns[column])

    left, right = st.columns([5, 1], vertical_alignment="center")
    with left:
        ui.chart("market-grid", grid_figure(shares), shares, clicked, unit="fraction of the threshold")
    with right:
        ui.aside(headlines.grid_sentence(prices.sums_are_complete(loaded.history, outcomes)))
        return url.select("Market", "market", list(outcomes), closest)


def _draw_sums(loaded: Loaded, outcome: Outcome, periods: pd.DataFrame) -> None:
    history = loaded.history
    sums = loaded.by_interval(prices.cumulative_prices(history, outcome))
    at = url.nearest(pd.DatetimeIndex(sums.index), time_of_largest(sums.max(axis=1)))
    styles = series.by_region(history.regions) | {"Threshold": {"color": GREY, "dash": "dash"}}
    if outcome.scenario.received_prices:
        without = every_market(history, replace(outcome.scenario, received_prices=False))[outcome.market]
        effects = prices.rule_effects(loaded, outcome, without)
        ui.say(f"{headlines.rule_sentence(effects, outcome.market)} Dotted lines count uncapped prices.")
        old_sums = loaded.by_interval(prices.cumulative_prices(history, without))
        for region in effects.query("moved >= 1").index:
            sums[f"{region} uncapped"] = old_sums[region]
            styles[f"{region} uncapped"] = styles[region] | {"dash": "dot"}
    sums["Threshold"] = prices.thresholds(history, outcome)[loaded.shown]
    bands = series.period_bands(periods)
    figure = series.lines(sums, f"{outcome.market} cumulative price, $", styles, at, bands, height=300)
    ui.chart("cumulative-price", figure, sums, lambda click: url.write(at=click.x), unit="$")
    ui.heading(f"Headroom at {moment(at)}")
    ui.table("headroom", prices.headroom_rows(history, outcome, int(history.times.searchsorted(at))))
    ui.aside("Click the chart for another time. Prices of the past week that are not loaded are assumed equal.")


def _draw_prices(loaded: Loaded, outcome: Outcome) -> None:
    history = loaded.history
    ui.heading("Prices before and after")
    before = loaded.by_interval(history.markets[outcome.market].dispatch_price)
    after = loaded.by_interval(outcome.priced.price)
    names = {name: ui.literal(name) for name in history.regions}
    region = url.buttons("Region", "region", names, prices.most_changed_region(loaded, outcome))
    both = pd.DataFrame({"Dispatch price": before[region], "After caps and scaling": after[region]})
    styles = {"Dispatch price": {"color": GREY}, "After caps and scaling": {"color": region_colour(region)}}
    ui.chart(
        "before-and-after",
        series.lines(both, PRICE, styles, compress=True),
        lambda: prices.price_rows(history, outcome),
        lambda click: url.write(view="ripple", at=click.x),
    )


def _draw_costs(view: View, loaded: Loaded, outcome: Outcome) -> None:
    history, scenario = loaded.history, outcome.scenario
    colours = series.by_region(history.regions)
    ui.heading("Change in what demand pays")
    references = {"From no administered pricing": outcome.price_before, "From history": what_if(history).priced.price}
    changes = {name: prices.cost_change(loaded, outcome.priced.price, price) for name, price in references.items()}
    costs = pd.DataFrame(changes)
    left, right = st.columns(2)
    with left:
        ui.chart("cost-change", series.bars(costs / 1e6, "Region", "$ million"), costs)
    with right:
        caps = (0.0, 50.0, 100.0, 150.0, 200.0, 300.0, 450.0, 600.0, 1000.0, 1500.0, 2000.0)
        sweep = view.get(prices.cap_sweep, replace(scenario, cap=None), caps)
        cap = outcome.limits.administered_cap[-1]
        figure = series.curves(sweep / 1e6, f"Administered cap, {PRICE}", "From history, $ million", colours, cap)
        ui.chart("cap-sweep", figure, sweep, lambda click: url.write(cap=int(click.x)))
    if costs.isna().any(axis=None):
        lacks(view, "administered", "Weighting every changed price by demand", "DISPATCHREGIONSUM")
