"""The list of events, and the choice of one."""

import pandas as pd
import streamlit as st

from nem_core.dashboard import ui, url
from nem_core.market import parse_time
from nem_core.rules.events.spikes import DEFAULT_LEVEL, Event, entries, event_at, spiked_with
from nem_core.studies.events.words.listing import excess_words, headline

_LISTED = ["region", "peak_at", "peak_price", "excess", "also_in"]
_ROWS_IN_VIEW = 5


def choose_level() -> float:
    with st.session_state[url.HEADER], ui.row(width="content"):
        st.markdown("Prices above, \\$/MWh", width="content")
        return url.number("Level", "above", DEFAULT_LEVEL, 50.0, format="%g", width=150, label_visibility="collapsed")


def chosen_event(events: pd.DataFrame, level: float) -> Event:
    """The one that the URL's `at` falls in, in its `region` if it names one. Otherwise the largest."""
    region = url.read("region", str, "")
    own = events[events["region"] == region] if region in set(events["region"]) else events
    at = url.read("at", parse_time, own["peak_at"].iloc[0]).ceil("5min")
    asked = [(name, at) for name in own["region"].unique()]
    largest = own["region"].iloc[0], own["peak_at"].iloc[0]
    return next(event for place in [*asked, largest] if (event := event_at(events, level, *place)))


def draw(events: pd.DataFrame, event: Event) -> None:
    ui.say(headline(events, event.level))
    rows = entries(events)[_LISTED]
    ui.table("events", rows, lambda row: url.write(region=row["region"], at=row["peak_at"]), most_rows=_ROWS_IN_VIEW)
    hint = "Click one, or scroll." if len(rows) > _ROWS_IN_VIEW else "Click one."
    ui.aside(f"{hint} {excess_words(event.level)}")
    if len(others := spiked_with(events, event)):
        with ui.row(gap="xsmall"):
            st.caption("Open it in", width="content")
            for region, at in zip(others["region"], others["peak_at"], strict=True):
                st.button(ui.literal(region), on_click=url.write, kwargs={"region": region, "at": at}, type="tertiary")
