"""Widgets whose state is the URL, so that a link reproduces a view. A malformed parameter gives the default.

Streamlit's own binding puts labels in the URL, and lets only the widget set a parameter. Here clicks on charts
and links from other pages set them too, and they hold ids that outlast a change of wording.
"""

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any, TypeVar

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from nem_core.errors import InputError
from nem_core.market import INTERVAL, parse_time

HEADER = "header"
"""The key in `st.session_state` of the line that holds the page's title."""
_TYPED_PX = 80  # room for seven digits

T = TypeVar("T")
Number = TypeVar("Number", int, float)


def read(key: str, parse: Callable[[str], T], default: T) -> T:
    try:
        return parse(st.query_params[key])
    except (KeyError, ValueError, OverflowError, InputError):
        return default


def as_text(value: object) -> str:
    return f"{value:%Y-%m-%dT%H:%M}" if isinstance(value, datetime) else str(value)


def current() -> dict[str, list[str]]:
    return {key: st.query_params.get_all(key) for key in st.query_params}


def as_query(values: Mapping[str, object]) -> dict[str, list[str]]:
    """A list repeats its parameter, and None leaves it out."""
    lists = {key: value if isinstance(value, list) else [value] for key, value in values.items() if value is not None}
    return {key: [as_text(item) for item in items] for key, items in lists.items() if items}


def write(**values: object) -> None:
    """None removes a parameter. All change at once, so that the browser's Back undoes them together."""
    if (after := as_query({**current(), **values})) != current():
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


def _slider_row(label: str, tip: str | None = None) -> DeltaGenerator:
    """Writes a slider's label, and gives the place under it for the slider and the box that types its value."""
    whole = st.container(gap=None)
    whole.markdown(f":small[{label}]", help=tip)
    return whole.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall")


def _typed(label: str, key: str, low: Number, high: Number, value: Number, step: Number, disabled: bool) -> None:
    st.number_input(
        f"{label}, typed",
        low,
        high,
        value,
        step,
        "%g" if isinstance(value, float) else "%d",
        disabled=disabled,
        label_visibility="collapsed",
        width=_TYPED_PX,
        **bound(f"{key}_typed", value, lambda chosen: write(**{key: chosen})),
    )


def slider(
    label: str,
    key: str,
    low: Number,
    high: Number,
    default: Number,
    step: Number,
    format: str | None = None,
    help: str | None = None,
    disabled: bool = False,
) -> Number:
    value = _number(key, low, high, default)
    with _slider_row(label, help):
        st.slider(
            label, low, high, value, step, format, disabled=disabled, label_visibility="collapsed", **bound(key, value)
        )
        _typed(label, key, low, high, value, step, disabled)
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
        step, label = INTERVAL.to_pytimedelta(), "Interval end"
        slid = bound("at_slid", chosen, lambda time: write(at=time))
        with _slider_row(label):
            st.slider(label, first, last, chosen, step, "D MMM YYYY HH:mm", label_visibility="collapsed", **slid)
            time_input(f"{label}, typed", times, default, label_visibility="collapsed")
    return value


def time_input(label: str, times: pd.DatetimeIndex, default: pd.Timestamp, **more: Any) -> pd.Timestamp:
    """One of some intervals, by typing its date and time."""
    value = nearest(times, default)
    first, last, chosen = (time.to_pydatetime() for time in (times[0], times[-1], value))
    step = INTERVAL.to_pytimedelta()
    st.datetime_input(
        label, chosen, first, last, format="YYYY-MM-DD", step=step, width=220, **bound("at", chosen), **more
    )
    return value


def scale(label: str, key: str, steps: Sequence[int], default: int, show: Callable[[int], str]) -> int:
    """A slider with uneven steps. Any amount between its ends can be typed."""
    value = _number(key, steps[0], steps[-1], default)
    with _slider_row(label):
        st.select_slider(label, sorted({*steps, value}), value, show, label_visibility="collapsed", **bound(key, value))
        _typed(label, key, steps[0], steps[-1], value, 1, disabled=False)
    return value
