"""Widgets whose state is the URL, so that a link reproduces a view. A malformed parameter gives the default.

Streamlit's own binding puts labels in the URL, and lets only the widget set a parameter. Here clicks on charts
and links from other pages set them too, and they hold ids that outlast a change of wording.
"""

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any, TypeVar

import pandas as pd
import streamlit as st

from nem_core.errors import InputError
from nem_core.market import INTERVAL, parse_time

HEADER = "header"
"""The key in `st.session_state` of the line that holds the page's title."""

T = TypeVar("T")
Number = TypeVar("Number", int, float)


def read(key: str, parse: Callable[[str], T], default: T) -> T:
    try:
        return parse(st.query_params[key])
    except (KeyError, ValueError, OverflowError, InputError):
        return default


def as_text(value: object) -> str:
    return f"{value:%Y-%m-%dT%H:%M}" if isinstance(value, datetime) else str(value)


def write(**values: object) -> None:
    """None removes a parameter. All change at once, so that the browser's Back undoes them together."""
    before = {key: st.query_params.get_all(key) for key in st.query_params}
    lists = {
        key: [] if value is None else value if isinstance(value, list) else [value] for key, value in values.items()
    }
    after = {key: [as_text(item) for item in items] for key, items in (before | lists).items() if items}
    if after != before:
        st.query_params.from_dict(after)


def bound(key: str, value: object, on_change: Callable[[Any], None] | None = None) -> dict[str, Any]:
    """The arguments that make a widget show `value`, and write a change to the URL."""
    name = f"url_{key}"
    if st.session_state.get(name, value) != value:
        st.session_state[name] = value
    changed = on_change or (lambda chosen: write(**{key: chosen}))
    return {"key": name, "on_change": lambda: changed(st.session_state[name])}


def _chosen(key: str, options: Sequence[T], default: T | None) -> T:
    by_text = {as_text(option): option for option in options}
    return read(key, by_text.__getitem__, options[0] if default is None or default not in options else default)


def including(key: str, options: Iterable[str], allowed: Container[str]) -> list[str]:
    """The options, and after them any other allowed one that a link asks for."""
    wanted = read(key, str, "")
    return list(dict.fromkeys([*options, wanted] if wanted in allowed else options))


def select(
    label: str, key: str, options: Sequence[T], default: T | None = None, show: Callable[[T], str] = str, **more: Any
) -> T:
    value = _chosen(key, options, default)
    st.selectbox(label, options, options.index(value), show, **bound(key, value), **more)
    return value


def buttons(label: str, key: str, options: Mapping[T, str], default: T | None = None, **more: Any) -> T:
    value = _chosen(key, list(options), default)
    st.segmented_control(
        label, list(options), default=value, format_func=options.__getitem__, required=True, **bound(key, value), **more
    )
    return value


def tabs(options: Mapping[str, str], default: str | None = None) -> str:
    """Only the chosen view is computed."""
    with st.session_state[HEADER]:
        return buttons("View", "view", options, default, label_visibility="collapsed")


def multiselect(
    label: str, key: str, options: Sequence[T], show: Callable[[T], str] = str, **more: Any
) -> tuple[T, ...]:
    by_text = {as_text(option): option for option in options}
    value = [by_text[text] for text in dict.fromkeys(st.query_params.get_all(key)) if text in by_text]
    st.multiselect(label, options, value, show, **bound(key, value), **more)
    return tuple(value)


def toggle(label: str, key: str, default: bool, **more: Any) -> bool:
    value = _chosen(key, (True, False), default)
    st.toggle(label, value, **bound(key, value), **more)
    return value


def _number(key: str, low: Number, high: Number, default: Number) -> Number:
    value = type(default)(read(key, lambda text: type(default)(float(text)), default))
    return value if low <= value <= high else default


def slider(label: str, key: str, low: Number, high: Number, default: Number, step: Number, **more: Any) -> Number:
    value = _number(key, low, high, default)
    st.slider(label, low, high, value, step, **bound(key, value), **more)
    return value


def number(label: str, key: str, default: float, step: float, **more: Any) -> float:
    value = _number(key, -1e6, 1e6, default)
    st.number_input(label, value=value, step=step, **bound(key, value), **more)
    return value


def nearest(times: pd.DatetimeIndex, default: pd.Timestamp) -> pd.Timestamp:
    """The loaded interval that the `at` parameter means."""
    wanted = read("at", parse_time, default)
    return times[int(times.searchsorted(wanted if times[0] <= wanted <= times[-1] else default))]


def scrubber(times: pd.DatetimeIndex, default: pd.Timestamp) -> pd.Timestamp:
    value = nearest(times, default)
    if len(times) > 1:
        first, last, chosen = (time.to_pydatetime() for time in (times[0], times[-1], value))
        st.slider(
            "Interval end", first, last, chosen, INTERVAL.to_pytimedelta(), "D MMM YYYY HH:mm", **bound("at", chosen)
        )
    return value


def time_input(label: str, times: pd.DatetimeIndex, default: pd.Timestamp) -> pd.Timestamp:
    """One of some intervals, by typing its date and time."""
    value = nearest(times, default)
    first, last, chosen = (time.to_pydatetime() for time in (times[0], times[-1], value))
    step = INTERVAL.to_pytimedelta()
    st.datetime_input(label, chosen, first, last, format="YYYY-MM-DD", step=step, width=220, **bound("at", chosen))
    return value


def scale(label: str, key: str, steps: Sequence[int], default: int, show: Callable[[int], str]) -> int:
    """A slider with uneven steps. A link may ask for any amount between its ends."""
    value = _number(key, steps[0], steps[-1], default)
    st.select_slider(label, sorted({*steps, value}), value, show, **bound(key, value))
    return value
