"""The mis-pricing page's views of what caused it: constraints, one unit and one constraint."""

from typing import Any

import pandas as pd
import streamlit as st

from nem_core import reports
from nem_core.charts import series
from nem_core.charts.mispricing import stacked_figure
from nem_core.charts.style import BLUE, GREY, PRICE
from nem_core.dashboard import ui, url
from nem_core.dashboard.view import View
from nem_core.market import parse_time, time_of_largest
from nem_core.store import constraints, coverage
from nem_core.studies.mispricing import local_prices as mispricing
from nem_core.studies.mispricing.heatmap import bucket_for, stacked
from nem_core.studies.mispricing.local_prices import NO_CONSTRAINT
from nem_core.units import UNKNOWN
from nem_core.wording import count, days_of, dollars, duration, moment

LOCAL_PRICE_ON = {"RRP": "local_price", "ROP": "local_price_on_rop"}


def show_unit(duid: str, at: object = None) -> None:
    url.write(view="unit", unit=duid, **({"at": at} if at else {}))


def show_constraint(name: str) -> None:
    if not name.startswith("("):
        url.write(view="constraint", constraint=name)


def month_of(view: View, default: pd.Timestamp) -> View:
    """Attribution is worked a month at a time."""
    months = {days_of(month): month for month in view.get(mispricing.months)}
    at = url.read("at", parse_time, default)
    at = at if view.span.first <= at <= view.span.last else default
    name = next((name for name, month in months.items() if at <= month.last), list(months)[-1])
    if len(months) > 1:
        changed = url.bound("month", name, lambda chosen: url.write(at=months[chosen].last))
        st.selectbox("Month", list(months), list(months).index(name), width=260, **changed)
    return view.over(months[name])


def contributions(view: View) -> pd.DataFrame:
    rows = view.get(mispricing.contributions)
    if not view.whole(coverage.count_intervals, "DISPATCHCONSTRAINT", view.span):
        ui.lacks(view, "mispricing", "Finding the causes", "DISPATCHCONSTRAINT")
    return rows


def sources_note(view: View, rows: pd.DataFrame) -> None:
    ui.notes(mispricing.attribution_notes(view.store, view.span, rows))


def draw_constraints(view: View) -> None:
    view = month_of(view, view.get(mispricing.recent_moment))
    league = mispricing.league_by(rows := contributions(view), "constraint")
    if len(league):
        ui.say(
            f"Constraints by the mis-pricing that they caused over {days_of(view.span)}, "
            "summed over units and intervals. Click one to see the units that it moved."
        )
        ui.table("constraints", league, lambda row: show_constraint(row["constraint"]), tall=True)
        with st.container(horizontal=True, vertical_alignment="center"):
            ui.aside("Download every contribution, by unit and interval:")
            ui.downloads("attribution", lambda: reports.attribution(view.store, view.span.first, view.span.last))
    sources_note(view, rows)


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
        differs = ((unit["rop"] - unit["rrp"]).abs() > 0.01).any()
        base = (
            url.buttons(
                "Base price",
                "base",
                {"RRP": "RRP", "ROP": "ROP"},
                help="Dispatch saw ROP: before any cap, and in the target run.",
            )
            if differs
            else "RRP"
        )
    rows = contributions(view)
    rows, times = rows[rows["duid"] == duid], pd.DatetimeIndex(unit.index)
    causes = mispricing.league_by(rows, "constraint").drop(columns="units")
    at = url.nearest(times, time_of_largest(unit["mpa"].abs()))
    ui.say(unit_sentence(unit.loc[[at]].iloc[0], at, base, rows[rows["interval_end"] == at]))
    prices = pd.DataFrame({"Local price": unit[LOCAL_PRICE_ON[base]], base: unit[base.lower()]}).dropna(how="all")
    if len(prices):
        styles: series.Styles = {base: {"color": GREY}, "Local price": {"color": BLUE, "width": 1.2}}
        ui.chart(
            "local-price",
            series.lines(prices, PRICE, styles, at, compress=True, height=280),
            unit,
            lambda click: url.write(at=click.x),
        )
    if len(rows):
        bucket = bucket_for(view.span)
        means = stacked(rows, times, bucket)
        ui.chart(
            "by-constraint",
            stacked_figure(means, bucket, [times[0], times[-1]]),
            rows,
            lambda click: show_constraint(means.columns[click.trace]),
        )
        ui.aside(
            f"Each bar is the mean over {duration(bucket)}, and the table covers {days_of(view.span)}. "
            "Click a bar or a row to open its constraint."
        )
        ui.table("causes", causes, lambda row: show_constraint(row["constraint"]))
    sources_note(view, rows)


def draw_constraint(view: View) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chooser = st.container(width=360)
        view = month_of(view, view.get(mispricing.recent_moment))
    rows = contributions(view)
    causes = [name for name in mispricing.league_by(rows, "constraint")["constraint"] if name != NO_CONSTRAINT]
    names = list(dict.fromkeys([*causes, *view.get(constraints.marginal_value_totals)["constraint"]]))
    if not names:
        return
    with chooser:
        name = url.select("Constraint", "constraint", names)
    values = view.get(constraints.marginal_values, name).set_index("interval_end")
    own = rows[rows["constraint"] == name]
    size, about = values["marginal_value"].abs(), view.whole(constraints.description, name)
    ui.say(
        f"{name}{f' ({about})' if about else ''} bound in {count((size > 0).sum(), 'interval')}, "
        f"most strongly at {moment(time_of_largest(size))}, "
        f"with a marginal value of {dollars(values['marginal_value'].iloc[size.argmax()])}/MWh. "
        + (
            f"It is traced to the adjustments of {count(own['duid'].nunique(), 'unit')}: click one to open it."
            if len(own)
            else "No unit's adjustment is traced to it."
        )
    )
    ui.chart(
        "marginal-value", series.lines(values[["marginal_value"]], f"Marginal value, {PRICE}", compress=True), values
    )
    if len(own):
        ui.table("units-moved", mispricing.league_by(own, "duid"), lambda row: show_unit(row["duid"]))
    sources_note(view, own)
