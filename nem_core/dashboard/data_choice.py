"""The choice of data set and range: reading it from the URL, and the sidebar's controls for it."""

from datetime import date

import pandas as pd
import streamlit as st

from nem_core.dashboard import url
from nem_core.dashboard.view import View
from nem_core.errors import NemscopeError
from nem_core.market import DAY, Span, market_now
from nem_core.store import Store, coverage
from nem_core.wording import days_of

DEMO, MINE = "demo", "mine"
_SOURCES = {DEMO: "Demo", MINE: "My data"}

Dates = tuple[date, date]


def _default_source() -> str:
    """The demo, until the user's own store exists."""
    try:
        return MINE if Store().exists() else DEMO
    except NemscopeError:
        return MINE  # so that the page says what is wrong with it


def chosen_source() -> str:
    source = url.read("data", {key: key for key in _SOURCES}.__getitem__, _default_source())
    url.write(data=source)
    return source


def switch_data(source: str) -> None:
    """Dates, ids and what-ifs belong to the data that they were chosen for."""
    url.write(**{key: None for key in st.query_params if key != "view"} | {"data": source})


def source_control(source: str) -> None:
    st.segmented_control(
        "Data",
        list(_SOURCES),
        default=source,
        format_func=_SOURCES.__getitem__,
        required=True,
        width="stretch",
        **url.bound("data", source, switch_data),
    )


def _days_to_choose(view: View) -> pd.DataFrame:
    """The loaded days, but the lone midnight that opens AEMO's archive of a day goes with that day."""
    days = view.whole(coverage.loaded_days)
    next_day = days["day"] + DAY
    day = days["day"].mask((days["first"] == next_day) & next_day.isin(days["day"]), next_day)
    return days.assign(day=day).groupby("day", as_index=False).agg(first=("first", "min"), last=("last", "max"))


def _stretches(loaded: pd.DataFrame) -> list[Dates]:
    """The runs of days with none missing, latest first."""
    runs = loaded["day"].groupby((loaded["day"].diff() > DAY).cumsum())
    return [(run.iloc[0].date(), run.iloc[-1].date()) for _, run in runs][::-1]


def _chosen_dates(stretches: list[Dates]) -> Dates:
    """The stretch that reaches today, or else the longest, unless the URL says otherwise."""
    default = max(stretches, key=lambda stretch: stretch[1] - stretch[0])
    if stretches[0][1] >= (market_now() - DAY).date():
        default = stretches[0]
    first, last = (url.read(key, date.fromisoformat, day) for key, day in zip(("from", "to"), default, strict=True))
    first, last = max(first, stretches[-1][0]), min(last, stretches[0][1])
    return (first, last) if first <= last else default


def chosen_view(store: Store) -> View:
    with store.reading():  # opening the store costs more than these queries
        view = View(store, store.revision())
        loaded = _days_to_choose(view)
    if loaded.empty:
        return view
    return view.over(_loaded_span(loaded, *_chosen_dates(_stretches(loaded))))


def _loaded_span(loaded: pd.DataFrame, first: date, last: date) -> Span:
    inside = loaded[loaded["day"].between(pd.Timestamp(first), pd.Timestamp(last))]
    return Span(inside["first"].min(), inside["last"].max()) if len(inside) else Span.between(first, last)


def _set_range(chosen: Dates | None) -> None:
    if chosen:
        url.write(at=None, **{"from": chosen[0], "to": chosen[1]})


def range_controls(view: View) -> None:
    loaded = _days_to_choose(view)
    if loaded.empty:
        st.caption("Nothing is loaded yet.")
        return
    stretches = _stretches(loaded)
    earliest, latest = stretches[-1][0], stretches[0][1]
    first, last = _chosen_dates(stretches)
    for label, key, day, other in (("From", "from", first, last), ("To", "to", last, first)):

        def moved(chosen: date, key: str = key, other: date = other) -> None:
            _set_range((chosen, max(chosen, other)) if key == "from" else (min(chosen, other), chosen))

        st.date_input(label, day, earliest, latest, format="YYYY-MM-DD", **url.bound(key, day, moved))
    if stretches != [(first, last)]:
        current = (first, last) if (first, last) in stretches else None
        st.selectbox(
            "Loaded dates",
            stretches,
            stretches.index(current) if current else None,
            lambda stretch: days_of(_loaded_span(loaded, *stretch)),
            placeholder="Jump to…",
            **url.bound("stretch", current, _set_range),
        )
