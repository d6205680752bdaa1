"""One price in a paragraph, beside its interval's regions, offers and changes."""

import pandas as pd
import streamlit as st

from nem_core.charts.blend import blend_figure
from nem_core.charts.prices import region_figure, stack_figure
from nem_core.dashboard import navigation, ui, url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.view import View
from nem_core.dashboard.views.events.evidence import draw_changed_constraints
from nem_core.market import ENERGY, INTERVAL, Span, time_of_largest
from nem_core.rules.links import link_name
from nem_core.studies.events.network import changed_constraints
from nem_core.studies.meanings import with_meanings
from nem_core.studies.prices import words
from nem_core.studies.prices.blend import Blend, in_table
from nem_core.studies.prices.setters import traceable_markets, traceable_prices
from nem_core.studies.prices.stack import offer_stack
from nem_core.studies.prices.steps import Kind, Name
from nem_core.studies.prices.trace import Trace, changes, trace_price
from nem_core.studies.prices.words import setters as setter_words


def draw(view: View) -> None:
    market, region, at = _choose(view)
    trace = view.whole(trace_price, at, region, market)
    left, right = st.columns([5, 4], gap="medium")
    with left:
        draw_paragraph(trace, at, region)
        if trace.lacking:
            lacks(view.over(Span(at, at)), "prices", "Saying more", *trace.lacking)
    if trace.setting.blend:
        with right:
            _draw_blend(trace.setting.blend)
    if trace.corridors is not None:
        with left if trace.setting.blend else right:
            _draw_map(trace, trace.corridors, region)
    if market != ENERGY or trace.prices["rrp"].isna().all():
        return
    left, right = st.columns([5, 4], gap="medium")
    with right:
        ui.heading(f"Since {at - INTERVAL:%H:%M}")
        ui.table("changes", view.whole(changes, at, region))
    with left:
        _draw_stack(view, trace, at, trace.setting.set_in or region)
    _draw_changed_constraints(view, at)


def _draw_map(trace: Trace, corridors: pd.DataFrame, region: str) -> None:
    names = list(trace.prices["region"])
    figure = region_figure(trace.prices, corridors, region, trace.setting.set_in, trace.without_flows)
    is_region = len(figure.data) - 1
    ui.chart(
        "regions",
        figure,
        trace.prices,
        lambda click: url.write(region=names[click.index] if click.trace == is_region else region),
    )


def _choose(view: View) -> tuple[str, str, pd.Timestamp]:
    """The highest price, unless the URL says otherwise."""
    with ui.row("bottom"):
        market = choose_market(view)
        prices = view.get(traceable_prices, market)
        names = {name: ui.literal(name) for name in prices.columns}
        region = url.buttons("Region", "region", names, str(prices.max().idxmax()))
        own = prices[region].dropna()
        times = pd.DatetimeIndex(own.index)
        peak = time_of_largest(prices.max(axis=1))
        at = url.time_input("Interval end, market time", times, peak if peak in times else time_of_largest(own))
        for icon, label, others in (("left", "Earlier", times[times < at][-1:]), ("right", "Later", times[times > at])):
            step = {"on_click": url.write, "kwargs": {"at": others.min()}, "disabled": others.empty}
            st.button(label, icon=f":material/chevron_{icon}:", **step)  # type: ignore[arg-type]
    return market, region, at


def draw_paragraph(trace: Trace, at: pd.Timestamp, region: str) -> None:
    with st.container(key="trace"):
        st.markdown(f"#### {ui.literal(words.opening(trace.prices, at, region, trace.market))}", anchors=False)
        for step in trace.steps:
            ui.say(step.text)
            if trace.setting.steps and step is trace.setting.steps[0]:
                ui.aside(trace.setting.source_note)
    with ui.row("top", gap="xsmall"):
        for name in dict.fromkeys(name for step in trace.steps for name in step.names):
            _link(name, at, region)


def _link(name: Name, at: pd.Timestamp, region: str) -> None:
    if name.kind == Kind.PAGE:
        navigation.link(name.id, at=at, region=region, **(navigation.NO_WHAT_IF if name.id == "administered" else {}))
    elif name.kind == Kind.LINK:
        navigation.link("losses", ui.literal(link_name(name.id)), link=name.id)
    else:
        navigation.link("mispricing", ui.literal(name.id), view=name.kind.value, at=at, **{str(name.kind): name.id})


def _draw_changed_constraints(view: View, at: pd.Timestamp) -> None:
    ui.heading("Constraints that began to bind, or whose limit moved")
    rows = view.whole(changed_constraints, at - INTERVAL, at)
    if rows is None:
        ui.say("Unknown: DISPATCHCONSTRAINT is not loaded for both this interval and the one before.")
    elif rows.empty:
        ui.say("None. Every constraint that binds also bound in the interval before, at much the same limit.")
    else:
        draw_changed_constraints(with_meanings(view.store, rows), at, meaning_px=380)


def _draw_stack(view: View, trace: Trace, at: pd.Timestamp, region: str) -> None:
    stack = view.whole(offer_stack, at, region)
    bands = stack.bands
    if len(bands) or stack.without_forecast:
        ui.heading(f"{region}'s offers, after loss factors")
    if stack.without_forecast:
        ui.aside(setter_words.left_out_of_stack(stack.without_forecast))
    if bands.empty:
        return
    figure = stack_figure(bands, trace.prices.set_index("region")["dispatch_price"][region])
    ui.chart("offer-stack", figure, bands, lambda hit: navigation.go_to_unit(hit.custom, at))


def _draw_blend(blend: Blend) -> None:
    rows = in_table(blend)
    ui.chart("blend", blend_figure(blend), rows)
    with st.expander("Every offer that moves"):
        ui.table("moves", rows, blank="–")


def choose_market(view: View) -> str:
    markets = view.get(traceable_markets)
    return url.select("Market", "market", markets, width=150) if len(markets) > 1 else markets[0]
