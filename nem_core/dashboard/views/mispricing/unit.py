"""One unit's local price, and the constraints that moved it."""

from typing import Any

import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.charts.mispricing import stacked_figure
from nem_core.charts.style import BLUE, GREY, PRICE
from nem_core.dashboard import ui, url
from nem_core.dashboard.view import View
from nem_core.dashboard.views.mispricing.causes import contributions, month_of, show_constraint, sources_note
from nem_core.market import time_of_largest
from nem_core.studies.mispricing import local_prices as mispricing
from nem_core.studies.mispricing.heatmap import bucket_for, stacked
from nem_core.studies.mispricing.local_prices import NO_CONSTRAINT
from nem_core.units import UNKNOWN
from nem_core.wording import days_of, dollars, duration, moment

LOCAL_PRICE_ON = {"RRP": "local_price", "ROP": "local_price_on_rop"}


def unit_sentence(now: "pd.Series[Any]", at: pd.Timestamp, base: str, parts: pd.DataFrame) -> str:
    """`now` is the unit's row for one interval, and `parts` its contributions then."""
    about = dict.fromkeys(word for word in now[["station", "fuel", "unit_type", "region"]] if word != UNKNOWN)
    name = f"{now['duid']} ({', '.join(about)})" if about else now["duid"]
    local_price = now[LOCAL_PRICE_ON[base]]
    sentences = [f"{name} had an MPA of {dollars(now['mpa'])}/MWh at {moment(at)}."]
    sentences.append(f"Its local price on {base} {'is' if pd.isna(local_price) else 'was'} {dollars(local_price)}.")
    if base == "RRP" and abs(now["rop"] - now["rrp"]) > 0.01:
        seen = "the intervention's target run" if now["intervention"] == 1 else "dispatch"
        sentences.append(f"On the ROP that {seen} saw, it was {dollars(now['local_price_on_rop'])}.")
    causes = mispricing.league_by(parts, "constraint")
    named = [
        f"{dollars(mpa)} unexplained" if constraint == NO_CONSTRAINT else f"{dollars(mpa)} from {constraint} ({source})"
        for constraint, mpa, source in causes[["constraint", "mean_mpa_when_binding", "source"]].itertuples(index=False)
    ]
    if len(named) > 3:
        named[3:] = ["and smaller parts"]
    if named:
        sentences.append(f"That MPA is {', '.join(named)}.")
    return " ".join(sentences)


def draw_unit(view: View, league: pd.DataFrame) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        duid = url.select("Unit", "unit", list(league["duid"].unique()), width=260)
        whole = view.get(mispricing.unit_series, duid).set_index("interval_end")
        view = month_of(view, time_of_largest(whole["mpa"].abs()))
        unit = whole[view.span.holds(pd.DatetimeIndex(whole.index))]
        base = "RRP"
        if ((unit["rop"] - unit["rrp"]).abs() > 0.01).any():
            why = "Dispatch saw ROP: before any cap, and in the target run."
            base = url.buttons("Base price", "base", {"RRP": "RRP", "ROP": "ROP"}, help=why)
    rows = contributions(view)
    rows, times = rows[rows["duid"] == duid], pd.DatetimeIndex(unit.index)
    causes = mispricing.league_by(rows, "constraint").drop(columns="units")
    at = url.nearest(times, time_of_largest(unit["mpa"].abs()))
    ui.say(unit_sentence(unit.loc[[at]].iloc[0], at, base, rows[rows["interval_end"] == at]))
    prices = pd.DataFrame({"Local price": unit[LOCAL_PRICE_ON[base]], base: unit[base.lower()]}).dropna(how="all")
    if len(prices):
        styles: series.Styles = {base: {"color": GREY}, "Local price": {"color": BLUE, "width": 1.2}}
        figure = series.lines(prices, PRICE, styles, at, compress=True, height=280)
        ui.chart("local-price", figure, unit, lambda click: url.write(at=click.x))
    if len(rows):
        bucket = bucket_for(view.span)
        means = stacked(rows, times, bucket)
        figure = stacked_figure(means, bucket, [times[0], times[-1]])
        ui.chart("by-constraint", figure, rows, lambda click: show_constraint(means.columns[click.trace]))
        ui.aside(
            f"Each bar is the mean over {duration(bucket)}, and the table covers {days_of(view.span)}. "
            "Click a bar or a row to open its constraint."
        )
        ui.table("causes", causes, lambda row: show_constraint(row["constraint"]))
    sources_note(view, rows)
