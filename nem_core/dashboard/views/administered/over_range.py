"""Cumulative prices, periods and costs over the range."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from nem_core.administered.whatif import Outcome, what_if
from nem_core.charts import series
from nem_core.charts.style import GREY, PRICE
from nem_core.dashboard import ui, url
from nem_core.dashboard.view import View
from nem_core.market import ENERGY, time_of_largest
from nem_core.studies.administered import headlines, prices
from nem_core.studies.administered.history import Loaded
from nem_core.studies.administered.periods import period_rows, whole_periods
from nem_core.wording import moment


def draw_range(view: View, loaded: Loaded, outcomes: dict[str, Outcome]) -> None:
    history, outcome = loaded.history, outcomes[ENERGY]
    scenario = outcome.scenario
    sums = loaded.by_interval(prices.cumulative_prices(history, outcome))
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
    ui.table("headroom", prices.headroom_rows(history, outcome, int(history.times.searchsorted(at))))
    ui.aside("Where only AEMO's sum is loaded, the prices that leave the window are assumed to be equal.")

    ui.heading("Prices before and after")
    before = loaded.by_interval(history.energy.original)
    after = loaded.by_interval(outcome.priced.price)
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
        lambda: prices.price_rows(history, outcome),
        lambda click: url.write(view="ripple", at=click.x),
    )

    ui.heading("Change in what demand pays")
    references = {
        "From no administered pricing": outcome.price_before,
        "From history": what_if(history).priced.price,
    }
    costs = pd.DataFrame(
        {name: prices.cost_change(loaded, outcome.priced.price, price) for name, price in references.items()}
    )
    left, right = st.columns(2)
    with left:
        ui.chart("cost-change", series.bars(costs / 1e6, "Region", "$ million"), costs)
    with right:
        caps = (0.0, 50.0, 100.0, 150.0, 200.0, 300.0, 450.0, 600.0, 1000.0, 1500.0, 2000.0)
        sweep = view.get(prices.cap_sweep, replace(scenario, cap=None), caps)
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
