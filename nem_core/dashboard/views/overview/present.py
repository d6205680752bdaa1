"""The market now, while it is being followed or its data is fresh."""

from functools import partial

import pandas as pd
import streamlit as st

from nem_core.dashboard import live, navigation, ui
from nem_core.dashboard.view import View
from nem_core.market import INTERVAL, market_now
from nem_core.store import regions
from nem_core.studies.overview.present import present
from nem_core.studies.overview.words import present_sentence
from nem_core.wording import dollars, duration, moment

_FRESH, _LATE = pd.Timedelta(hours=6), 2 * INTERVAL


def draw(view: View) -> None:
    at, feed = view.whole(regions.last_priced_interval), live.feed()
    if st.session_state.get(ui.SIMULATED):
        return
    if feed.is_on and feed.problem:
        st.warning(ui.literal(f"{feed.problem} The next try is at {feed.due:%H:%M}, market time."))
    if feed.is_on:
        ui.notes(feed.notes)
    if at is None or not (feed.is_on or abs(market_now() - at) < _FRESH):
        return
    now = view.whole(present, at)
    with st.container(border=True, key="present", gap="xsmall"):
        _draw_age(at)
        with ui.row("top"):
            for region, before, price in now.prices.itertuples():
                move = None if pd.isna(price - before) else f"{price - before:+,.2f}"
                st.metric(ui.literal(region), dollars(price), move, delta_color="off", delta_arrow="off")
        ui.say(present_sentence(now))
        if len(now.binding):
            ui.table("binding-now", now.binding, partial(navigation.go_to_constraint, at=at), most_rows=4)
        with ui.row("top"):
            navigation.link("prices", "Why these prices?", at=at)
            navigation.link("administered", "The outlook", view="outlook", at=at, **navigation.NO_WHAT_IF)


@st.fragment(run_every=30)
def _draw_age(at: pd.Timestamp) -> None:
    """An interval is priced as it starts."""
    age = max(market_now() - at + INTERVAL, pd.Timedelta(0))
    rounded = age.floor("min" if age < pd.Timedelta(hours=2) else "h")
    words = duration(rounded) if rounded else "under a minute"
    colour = "red" if age > _LATE else "green"
    st.markdown(f"##### Now: the interval ending {moment(at)} :{colour}-badge[{words} old]", anchors=False)
