"""The what-if's sliders."""

import numpy as np
import streamlit as st

from nem_core.administered.scenario import Scenario
from nem_core.dashboard import ui, url
from nem_core.links import link_label
from nem_core.market import Floats
from nem_core.studies.administered.history import Loaded
from nem_core.wording import dollars


def choose_scenario(loaded: Loaded) -> Scenario:
    history = loaded.history

    def limit(label: str, key: str, actual: Floats, most: int, step: int) -> float | None:
        """A slider left alone keeps each interval's own dated value."""
        now = int(np.nan_to_num(actual[-1]))
        was = f"It was {ui.literal(dollars(now, 0))} as the range ended."
        value = url.slider(label, key, 0, max(most, now), now, step, format="$%,d", help=was)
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
