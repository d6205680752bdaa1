"""Each corridor's hours and dollars of congestion, and the constraints that caused them."""

from typing import Any

import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.charts.style import BLUE, GREY, PINK, PRICE, RED
from nem_core.dashboard import navigation, ui, url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.view import View
from nem_core.rules.links import link_label
from nem_core.studies.prices import words
from nem_core.studies.prices.congestion import link_parts, summarise

_PARTS = {"congestion_part": "Congestion", "held_part": "Held", "loss_part": "Losses", "unexplained": "Not explained"}
_STYLES: series.Styles = {
    "Congestion": {"color": RED},
    "Held": {"color": PINK},
    "Losses": {"color": BLUE},
    "Not explained": {"color": GREY, "width": 1},
}


def draw(view: View) -> None:
    found = view.get(summarise)
    if not found.links:
        lacks(view, "prices", "Splitting a price gap", "DISPATCHINTERCONNECTORRES", "DISPATCHPRICE")
        return ui.notes(found.notes)
    corridors = found.corridors
    causes = found.causes
    ui.say(words.congestion_headline(corridors, causes, view.span))
    left, right = st.columns([5, 4])
    with right:
        link = url.select("Link", "link", found.links, show=link_label)
        ui.table("corridors", corridors.drop(columns=["worst_interval", "source", "to_region"]))
    with left:
        _draw_link(view.get(link_parts, link))
    if len(causes):
        ui.heading("What limited each corridor")
        ui.table("causes", causes.drop(columns="to_region"), lambda row: _follow(causes.loc[[row.name]].iloc[0]))
    ui.aside(words.RENT)
    return ui.notes(found.notes)


def _draw_link(rows: pd.DataFrame) -> None:
    start = rows["from_region"].iloc[0]
    end = rows["to_region"].iloc[0]
    parts = rows.set_index("interval_end")[list(_PARTS)].rename(columns=_PARTS)
    figure = series.lines(parts, f"{end} less {start}, {PRICE}", _STYLES, compress=True, height=320)
    ui.chart("separation", figure, rows, lambda click: url.write(view="trace", at=click.x, region=end))


def _follow(row: "pd.Series[Any]") -> None:
    if row["constraint"] in (words.OWN_CAPACITY, words.UNEXPLAINED):
        url.write(view="trace", at=row["worst_interval"], region=row["to_region"])
    else:
        navigation.go_to_constraint(row, row["worst_interval"])
