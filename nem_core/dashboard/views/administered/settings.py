"""The what-if's sliders, and the scenario that is pinned for comparison."""

from typing import Literal

import numpy as np
import streamlit as st

from nem_core.dashboard import ui, url
from nem_core.dashboard.navigation import PIN, SCENARIO
from nem_core.market import Floats
from nem_core.rules.administered.history import History
from nem_core.rules.administered.scenario import Scenario, link_statuses, switching
from nem_core.rules.administered.whatif import Outcome
from nem_core.rules.links import link_label
from nem_core.studies.administered.periods import periods_left_unknown
from nem_core.studies.administered.words.caveats import left_unknown_sentence
from nem_core.wording import dollars

_RECEIVED = (
    "A rule made in 2026 changes what the cumulative price adds up. Where a neighbour's period scaled a price down, it "
    "counts the scaled price, not the uncapped one. It also leaves out intervals in which the market was suspended."
)
_HELD = "Puts a region in an administered period for the whole range, whatever its prices add up to."
_MEANINGS = {
    "cap": "The most that a price can be during an administered period.",
    "cpt": "The cumulative price threshold. A period starts when a week's prices add up to more than this.",
    "mpc": "The most that a price can be at any time.",
}


def limit_slider(label: str, key: str, actual: Floats, most: int, step: int) -> float | None:
    """A slider left alone keeps each interval's own dated value."""
    now = int(np.nan_to_num(actual[-1]))
    tip = f"{_MEANINGS[key]} It was {ui.literal(dollars(now, 0))} as the range ended."
    value = url.slider(label, key, 0, max(most, now), now, step, format="$%,d", help=tip)
    return None if value == now else value


def threshold_slider(history: History) -> float | None:
    threshold = history.limits.threshold
    return limit_slider("Threshold", "cpt", threshold, 2 * int(np.nan_to_num(threshold[-1])), 100)


def choose_scenario(history: History, in_a_row: bool = True) -> Scenario:
    gap: Literal["medium", "xsmall"] = "medium" if in_a_row else "xsmall"
    with st.container(border=True, gap="xsmall"):
        with st.container(horizontal=in_a_row, gap=gap):
            cap = limit_slider("Administered cap", "cap", history.limits.administered_cap, 2000, 10)
            threshold = threshold_slider(history)
            market_cap = limit_slider("Market cap", "mpc", history.limits.market_cap, 30_000, 100)
        with st.container(horizontal=in_a_row, vertical_alignment="bottom", gap=gap):
            held = url.multiselect("Hold in a period", "app", history.regions, placeholder="No region", help=_HELD)
            received = url.toggle("Count scaled prices", "received", False, help=_RECEIVED)
            with ui.row("top", gap="xsmall", width="content"):
                with st.popover("Scaling and links"):
                    scaling = url.toggle("Scale neighbours", "scaling", True)
                    switched = _choose_switched(history)
                reset_button()
    return Scenario(cap, threshold, market_cap, held, scaling, switching(history, switched), received)


def _choose_switched(history: History) -> tuple[str, ...]:
    was = link_statuses(history)
    labels = {name: f"{link_label(name)} to a {'market' if was[name] else 'regulated'} link" for name in was}
    return url.multiselect("Switch a link's status", "switch", list(was), labels.__getitem__, placeholder="No link")


def reset_button() -> None:
    is_changed = any(key in st.query_params for key in SCENARIO)
    tip = "Back to the settings that applied at the time. A pinned scenario stays."
    st.button("Reset", help=tip, on_click=url.write, kwargs=dict.fromkeys(SCENARIO), disabled=not is_changed)


def warn_of_unknown_periods(history: History, outcomes: dict[str, Outcome]) -> None:
    if regions := periods_left_unknown(history, outcomes):
        st.warning(ui.literal(left_unknown_sentence(regions)))


def pin() -> None:
    """Copies the scenario's parameters, so that a link holds both scenarios."""
    url.write(pinned=1, **{f"pin_{key}": st.query_params.get_all(key) for key in SCENARIO})


def unpin() -> None:
    url.write(**dict.fromkeys(PIN))


def pinned_scenario(history: History) -> Scenario | None:
    if "pinned" not in st.query_params:
        return None
    cap, threshold, market_cap = (url.read(f"pin_{key}", _amount, None) for key in ("cap", "cpt", "mpc"))
    asked = st.query_params.get_all
    held = tuple(name for name in history.regions if name in asked("pin_app"))
    switched = asked("pin_switch")
    scaling = asked("pin_scaling") != ["False"]
    received = asked("pin_received") == ["True"]
    return Scenario(cap, threshold, market_cap, held, scaling, switching(history, switched), received)


def _amount(text: str) -> float | None:
    return float(text) if 0 <= float(text) < np.inf else None
