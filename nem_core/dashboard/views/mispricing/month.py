"""What the views of causes share: a month's attribution, and the links between them."""

from typing import Any

import pandas as pd
import streamlit as st

from nem_core.dashboard import ui, url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.view import View
from nem_core.market import parse_time
from nem_core.studies.meanings import PLACEHOLDERS, with_meanings
from nem_core.studies.mispricing import causes
from nem_core.studies.months import month_around
from nem_core.wording import days_of


def show_unit(duid: str, at: object = None) -> None:
    url.write(view="unit", unit=duid, **({"at": at} if at else {}))


def show_constraint(name: str) -> None:
    if name not in PLACEHOLDERS:
        url.write(view="constraint", constraint=name)


def month_of(view: View, default: pd.Timestamp) -> View:
    """Attribution is worked a month at a time."""
    months = {days_of(month): month for month in view.get(causes.months)}
    at = url.read("at", parse_time, default)
    if not months:  # no local prices are loaded
        return view.over(month_around(view.span, at))
    at = at if view.span.first <= at <= view.span.last else default
    name = next((name for name, month in months.items() if at <= month.last), list(months)[-1])
    if len(months) > 1:
        changed = url.bound("month", name, lambda chosen: url.write(at=months[chosen].last))
        st.selectbox("Month", list(months), list(months).index(name), width=260, **changed)
    return view.over(months[name])


def contributions(view: View) -> pd.DataFrame:
    rows = view.get(causes.contributions)
    if not view.has("DISPATCHCONSTRAINT"):
        lacks(view, "mispricing", "Finding the causes", "DISPATCHCONSTRAINT")
    return rows


def constraint_table(view: View, name: str, league: pd.DataFrame, meaning_px: int = 330, **more: Any) -> None:
    """With each constraint's meaning. A click opens the constraint."""
    rows = with_meanings(view.store, league)
    ui.table(name, rows, lambda row: show_constraint(row["constraint"]), meaning_px=meaning_px, **more)
