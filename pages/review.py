"""AEMO's automated price review, run over the loaded data beside AEMO's own flags."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from nem_core import review
from nem_core.charts import series
from nem_core.charts.review import jumps_figure
from nem_core.charts.style import GREY, PRICE, region_colour
from nem_core.dashboard import ui, url
from nem_core.dashboard.shell import run_page
from nem_core.dashboard.view import View
from nem_core.links import link_label
from nem_core.market import INTERVAL, Span, runs_of
from nem_core.review import REVIEW_INTERVALS, Decision, Screening, Thresholds
from nem_core.studies import review as study
from nem_core.studies.review import ReviewInputs
from nem_core.wording import dollars, moment

LIMIT = {"color": GREY, "dash": "dash", "shape": "hvh"}


def draw(view: View) -> None:
    inputs = view.get(study.review_inputs)
    if not view.span.holds(inputs.times).any():
        ui.lacks(view, "review", "The review", "DISPATCHPRICE", "DISPATCHINTERCONNECTORRES")
        return
    lead, thresholds = st.container(), choose_thresholds()
    screening = inputs.screen(thresholds)
    triggers, near = (
        study.screened_rows(inputs, screening, cells) for cells in (screening.triggered, study.closest_calls(screening))
    )
    with lead:
        ui.say(study.headline(inputs, screening))
    draw_timeline(view, inputs, screening)
    if len(triggers):
        ui.table("triggers", triggers, lambda row: url.write(at=row["interval_end"], region=row["region"]), blank="–")
    if len(near):
        ui.heading("Triggers and near misses")
        placed = near.dropna(subset=["flow_ratio", "price_ratio"])
        if len(placed):
            names = sorted(placed["region"].unique())
            ui.chart(
                "near-misses",
                jumps_figure(placed),
                near,
                lambda click: url.write(at=click.custom, region=names[click.trace]),
            )
        draw_call(view, inputs, screening, thresholds, near)
    ui.notes(inputs.notes)


def draw_timeline(view: View, inputs: ReviewInputs, screening: review.Screening) -> None:
    lanes = {
        f"Trigger in {region}": runs_of(inputs.times[screening.triggered[row]])
        for row, region in enumerate(inputs.regions)
    }
    lanes |= {
        "Our NOT FIRM": runs_of(inputs.times[review.not_firm(inputs.times, screening.triggered)]),
        "AEMO's flags": runs_of(inputs.times[inputs.flagged == 1]),
    }
    lanes["AEMO's flags unknown"] = runs_of(inputs.times[np.isnan(inputs.flagged)])
    runs = pd.concat(lanes, names=["lane"]).reset_index("lane")
    if runs.empty:
        ui.aside("No interval that could be tested was triggered, and AEMO flagged none, so there is no timeline.")
        return
    colours = {f"Trigger in {region}": region_colour(region) for region in inputs.regions} | {
        "AEMO's flags unknown": GREY
    }
    figure = series.timeline(runs, list(lanes), colours).update_xaxes(range=[str(view.span.first), str(view.span.last)])
    ui.chart(
        "review-timeline",
        figure,
        runs,
        lambda click: url.write(at=click.x, region=dict(enumerate(inputs.regions)).get(click.trace)),
    )


def choose_thresholds() -> Thresholds:
    first, second, third = st.columns(3, border=True)
    with first:
        x = url.slider("X: the least price that Y multiplies", "x", 1, 200, 20, 1, format="$%d")
    with second:
        y = url.slider(
            "Y: the price jump, as a multiple",
            "y",
            0.5,
            10.0,
            3.0,
            0.1,
            format="%.1f",
            help="Left at 3, Tasmania keeps its own 4.",
        )
    with third:
        z = url.slider("Z: each link's flow threshold, scaled", "z", 10, 300, 100, 5, format="%d%%")
    return Thresholds(x, None if y == 3 else y, z / 100)


def chosen_call(inputs: ReviewInputs, calls: pd.DataFrame) -> "pd.Series[Any]":
    """The trigger or near miss in the URL, or else the first trigger, or else the closest call."""
    at_time = calls[calls["interval_end"] == url.nearest(inputs.times, inputs.times[0])]
    in_region = at_time[at_time["region"] == url.read("region", str, "")]
    wanted = next(rows for rows in (in_region, at_time, calls) if len(rows))
    closeness = wanted[["price_ratio", "flow_ratio"]].min(axis=1).where(wanted["trigger"] == "", np.inf)
    return wanted.iloc[int(closeness.fillna(0).argmax())]


def call_sentence(call: "pd.Series[Any]") -> str:
    sentences = []
    if pd.notna(call["price_ratio"]):
        sentences.append(
            f"ROP went from {dollars(call['previous_rop'])} to {dollars(call['rop'])}/MWh, "
            f"{call['price_ratio']:,.2f} times the allowed jump."
        )
    if call["trigger"] == "price, islanded":
        sentences.append("Its links were all at zero.")
    elif pd.notna(call["flow_ratio"]):
        sentences.append(
            f"Against its threshold, the largest loaded flow jump was on {link_label(call['interconnector'])}, "
            f"at {call['flow_ratio']:,.2f} times."
        )
    if call["trigger"] == "FCAS":
        sentences.append(f"It triggered on {call['fcas_mw']:,.0f} MW in one FCAS market.")
    return " ".join(sentences)


def jump(values: "pd.Series[float]") -> "pd.Series[float]":
    """Blank after a gap, across which nothing is compared."""
    return (values - values.shift(freq=INTERVAL)).abs().reindex(values.index)


def draw_call(
    view: View, inputs: ReviewInputs, screening: Screening, thresholds: Thresholds, calls: pd.DataFrame
) -> None:
    call = chosen_call(inputs, calls)
    at, region = call["interval_end"], call["region"]
    untested = screening.undecided[inputs.regions.index(region), inputs.times.get_loc(at)]
    kind = "Trigger" if call["trigger"] else "Jump that cannot be fully tested" if untested else "Near miss"
    ui.heading(f"{kind} in {region} at {moment(at)}")
    row = inputs.regions.index(region)
    around = Span(at, at).widened(12 * INTERVAL, 12 * INTERVAL).holds(inputs.times)
    times = inputs.times[around].rename("interval_end")
    ui.say(call_sentence(call))
    left, right = st.columns(2)
    with left:
        rop = pd.Series(inputs.rop[row, around], times)
        jumps = pd.DataFrame({"Jump in ROP": jump(rop), "Threshold": screening.allowed_jump[row, around], "ROP": rop})
        ui.chart("price-test", series.lines(jumps, PRICE, {"Threshold": LIMIT}, at, compress=True), jumps)
    for link in (link for link in inputs.links if link.name == call["interconnector"]):
        flow = pd.Series(link.flow_mw[around], times)
        jumps = pd.DataFrame(
            {
                "Jump in target": jump(flow),
                "Threshold": review.flow_threshold_mw(link.name, region, times, thresholds),
                link.name: flow,
            }
        )
        with right:
            ui.chart("flow-test", series.lines(jumps, "MW", {"Threshold": LIMIT}, at), jumps)
    draw_decision(view, at, inputs.times[review.not_firm(inputs.times, screening.triggered) & (inputs.times < at)])


def draw_decision(view: View, at: pd.Timestamp, in_doubt: pd.DatetimeIndex) -> None:
    ui.heading("What if this were rejected?")
    left, right = st.columns(2)
    with left:
        decision = Decision[
            url.buttons(
                "AEMO's decision", "decision", {decision.name: decision.value for decision in Decision}, "REJECTED"
            )
        ]
    with right:
        minutes = url.slider(
            "Made after, minutes", "after", 5, 5 * REVIEW_INTERVALS, 15, 5, disabled=decision is Decision.NONE
        )
    published = view.over(Span(at, at).widened(288 * INTERVAL, REVIEW_INTERVALS * INTERVAL)).get(study.prices_by_market)
    held = review.conduct(at, decision, minutes // 5, published, in_doubt)
    st.markdown("\n".join(f"- **{time:%H:%M}** {ui.literal(notice)}" for time, notice in held.notices))
    if len(changes := study.changed_prices(held, published)):
        ui.table("replaced-prices", changes)
    else:
        ui.say("No price changes.")


run_page("review", draw)
