"""The dispatch lab's replay of a loaded interval."""

from math import inf

import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.charts.style import BLUE, GREY, ORANGE, PRICE
from nem_core.dashboard import ui, url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.view import View
from nem_core.errors import MissingDataError
from nem_core.market import ENERGY, FCAS, Span
from nem_core.rules.dispatch.case import NO_CHANGE, Change
from nem_core.rules.dispatch.model import solve
from nem_core.rules.dispatch.result import Result
from nem_core.store import Store, offers
from nem_core.studies.dispatch import words
from nem_core.studies.dispatch.replay import beside_published, build_replay, moves, setter_table, widest_spread
from nem_core.studies.meanings import with_meanings
from nem_core.wording import moment


def choose_change(base: Result) -> Change:
    case = base.case
    names = sorted(base.marginal_values, key=lambda name: -abs(base.marginal_values[name]))
    first, second, third = st.columns(3, border=True)
    with first:
        relaxed = url.multiselect("Relax constraints (binding first)", "relax", names, placeholder="None")
        is_removed = url.toggle("Remove them", "remove", False)
        by_mw = inf if is_removed else url.slider("By, MW", "by", 0, 1000, 100, 10)
    with second:
        region = url.select("Change demand in", "region", list(case.demand_mw))
        extra_mw = url.slider("By, MW", "extra", -2000, 2000, 0, 10)
    with third:
        running = sorted(base.targets_mw, key=lambda name: -abs(base.targets_mw[name]))
        out = url.multiselect("Take units out (largest first)", "out", running, placeholder="None")
    return Change({region: extra_mw} if extra_mw else {}, dict.fromkeys(relaxed, by_mw), frozenset(out))


def solved(store: Store, at: pd.Timestamp) -> Result:
    return solve(build_replay(store, at).case)


def draw_setters(base: pd.DataFrame, changed: pd.DataFrame | None) -> None:
    rows = base if changed is None else changed
    ui.heading("Who sets the price" if changed is None else "Who sets the price now")
    ui.say(" ".join(words.setters_sentences(base, changed)))
    markets = [ENERGY, *(service for service in FCAS if service in set(rows["market"]))]
    market = url.select("Market", "market", markets)
    ui.table("own-setters", setter_table(rows, market), blank="")
    ui.aside(words.OWN_SETTERS)


def draw_replay(view: View) -> None:
    times = view.get(offers.intervals_with_offers)
    if times.empty:
        lacks(view, "lab", "A replay", "BIDPEROFFER_D", "BIDDAYOFFER_D")
        return ui.aside(
            "It also needs DISPATCHLOAD, DISPATCHREGIONSUM, DISPATCHCONSTRAINT, the unit register, "
            "and the constraint and loss equations."
        )
    at = url.scrubber(times, view.get(widest_spread))
    try:
        replay = view.whole(build_replay, at)
    except MissingDataError as error:
        return lacks(view.over(Span(at, at)), "lab", f"Replaying {moment(at)}", *error.tables)
    base = view.whole(solved, at)
    lead = st.container()
    change = choose_change(base)
    result = base if change == NO_CHANGE else solve(replay.case, change)
    rows = beside_published(view.store, at, base)
    energy = rows[rows["market"] == ENERGY]
    prices = energy.set_index("region")[["published_price", "price"]].set_axis(["Published", "Replayed"], axis=1)
    with lead:
        ui.say(words.headline(at, energy))
        if change != NO_CHANGE:
            prices["With your change"] = pd.Series(result.prices)
            ui.say(words.change_sentence(base, result))
    ui.chart("replay", series.bars(prices, "Region", PRICE, colours=(GREY, BLUE, ORANGE)), prices, unit=PRICE)
    draw_setters(base.setters(at), None if change == NO_CHANGE else result.setters(at))
    if change != NO_CHANGE:
        ui.heading("What moved")
        ui.table("moves", moves(base, result))
    ui.heading("Binding constraints")
    binding = with_meanings(view.store, result.constraint_table())
    ui.table("binding", binding, lambda row: url.write(relax=[row["constraint"]]))
    with st.expander("FCAS prices, unit targets and local prices"):
        ui.table("replayed-prices", beside_published(view.store, at, result))
        ui.table("targets", result.unit_table())
        ui.aside(words.MPA)
    return ui.notes(words.replay_notes(replay.notes, result))
