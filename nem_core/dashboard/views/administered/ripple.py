"""The ripple, an interval at a time."""

import streamlit as st

from nem_core.administered.whatif import Outcome
from nem_core.dashboard import navigation, ui, url
from nem_core.dashboard.views.administered.graph import draw_graph
from nem_core.market import ENERGY
from nem_core.studies.administered import headlines, ripple
from nem_core.studies.administered.history import Loaded
from nem_core.wording import count, dollars, moment


def draw_ripple(loaded: Loaded, outcomes: dict[str, Outcome]) -> None:
    history, outcome = loaded.history, outcomes[ENERGY]
    lead = st.container()
    at = choose_interval(loaded, outcome)
    with lead:
        sentence = headlines.capped_sentence(loaded, outcomes)
        if scaled := int(outcome.priced.is_scaled[:, at].sum()):
            sentence += f" At {moment(history.times[at])} it rippled to {count(scaled, 'neighbour')}."
        ui.say(sentence)
        prices = loaded.by_interval(history.energy.original)
        if not len(ripple.affected(history, outcome)) and prices.notna().any(axis=None):
            region = str(prices.max().idxmax())
            cap = max(int(prices[region].quantile(0.9) // 10 * 10), 10)
            label = ui.literal(f"See what a {dollars(cap, 0)} cap in {region} would have done")
            navigation.link("administered", label, app=region, cap=cap)
    draw_graph(history, outcome, at)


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
