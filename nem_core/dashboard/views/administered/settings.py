"""The what-if's sliders, and the scenario that is pinned for comparison."""

import numpy as np
import streamlit as st

from nem_core.dashboard import ui, url
from nem_core.market import Floats
from nem_core.rules.administered.history import History
from nem_core.rules.administered.scenario import Scenario
from nem_core.rules.links import link_label
from nem_core.wording import dollars

FIXED = "A what-if holds bids and flows fixed. Traders would have answered other settings with other bids."
_KEYS = ("cap", "cpt", "mpc", "app", "scaling", "switch", "received")
_RULE = "Sums the price that a region received when a neighbour's period scaled it, and leaves out suspended intervals."


def limit_slider(label: str, key: str, actual: Floats, most: int, step: int) -> float | None:
    """A slider left alone keeps each interval's own dated value."""
    now = int(np.nan_to_num(actual[-1]))
    was = f"It was {ui.literal(dollars(now, 0))} as the range ended."
    value = url.slider(label, key, 0, max(most, now), now, step, format="$%,d", help=was)
    return None if value == now else value


def threshold_slider(history: History) -> float | None:
    threshold = history.limits.threshold
    return limit_slider("Threshold", "cpt", threshold, 2 * int(np.nan_to_num(threshold[-1])), 100)


def choose_scenario(history: History, in_a_row: bool = True) -> Scenario:
    was = _statuses(history)
    with st.container(
        border=True, horizontal=in_a_row, vertical_alignment="center", gap="medium" if in_a_row else "xsmall"
    ):
        cap = limit_slider("Administered cap", "cap", history.limits.administered_cap, 2000, 10)
        threshold = threshold_slider(history)
        market_cap = limit_slider("Market cap", "mpc", history.limits.market_cap, 30_000, 100)
        held = url.multiselect("Hold in a period", "app", history.regions, placeholder="No region")
        received = url.toggle("2026 rule", "received", False, help=_RULE)
        with st.popover("Scaling and links"):
            scaling = url.toggle("Scale neighbours", "scaling", True)
            labels = {name: f"{link_label(name)} to {'market' if was[name] else 'regulated'}" for name in was}
            switched = url.multiselect(
                "Switch a link's status", "switch", list(was), labels.__getitem__, placeholder="No link"
            )
    statuses = tuple((name, not was[name]) for name in switched)
    return Scenario(cap, threshold, market_cap, held, scaling, statuses, received)


def _statuses(history: History) -> dict[str, bool]:
    return {link.name: bool(link.regulated[-1]) for link in history.links}


def pin() -> None:
    """Copies the scenario's parameters, so that a link holds both scenarios."""
    url.write(pinned=1, **{f"pin_{key}": st.query_params.get_all(key) for key in _KEYS})


def unpin() -> None:
    url.write(pinned=None, **{f"pin_{key}": None for key in _KEYS})


def pinned_scenario(history: History) -> Scenario | None:
    if "pinned" not in st.query_params:
        return None
    cap, threshold, market_cap = (url.read(f"pin_{key}", _amount, None) for key in ("cap", "cpt", "mpc"))
    was, asked = _statuses(history), st.query_params.get_all
    held = tuple(name for name in history.regions if name in asked("pin_app"))
    statuses = tuple((name, not was[name]) for name in was if name in asked("pin_switch"))
    scaling, received = asked("pin_scaling") != ["False"], asked("pin_received") == ["True"]
    return Scenario(cap, threshold, market_cap, held, scaling, statuses, received)


def _amount(text: str) -> float | None:
    return float(text) if 0 <= float(text) < np.inf else None


def describe(scenario: Scenario) -> str:
    amounts = {"cap": scenario.cap, "threshold": scenario.threshold, "market cap": scenario.market_cap}
    parts = [f"{name} {dollars(amount, 0)}" for name, amount in amounts.items() if amount is not None]
    parts += [f"{region} held" for region in scenario.held]
    parts += [f"{link} as a {'regulated' if regulated else 'market'} link" for link, regulated in scenario.regulated]
    if not scenario.scaling:
        parts.append("no scaling")
    if scenario.received_prices:
        parts.append("the 2026 rule")
    return ", ".join(parts) or "as it happened"
