"""The mis-pricing page's views of what caused it: constraints, one unit and one constraint."""

import pandas as pd
import streamlit as st

from nem_core import reports
from nem_core.charts import series
from nem_core.charts.mispricing import stacked_figure
from nem_core.charts.style import BLUE, GREY, PRICE
from nem_core.dashboard import ui, url
from nem_core.dashboard.view import View
from nem_core.market import parse_time, time_of_largest
from nem_core.store import constraints, coverage, local_prices
from nem_core.studies import mispricing
from nem_core.studies.heatmap import bucket_for, stacked
from nem_core.studies.mispricing import NO_CONSTRAINT
from nem_core.units import UNKNOWN
from nem_core.wording import count, days_of, dollars, duration, moment


def show_unit(duid: str, at: object = None) -> None:
    url.write(view="unit", unit=duid, **({"at": at} if at else {}))


def show_constraint(name: str) -> None:
    if not name.startswith("("):
        url.write(view="constraint", constraint=name)


def month_of(view: View, default: pd.Timestamp) -> View:
    """Attribution is worked a month at a time."""
    at = url.read("at", parse_time, default)
    at = at if view.span.first <= at <= view.span.last else default
    month = mispricing.month_around(view.span, at)
    if month != view.span:
        covered = view.get(local_prices.covered_intervals)
        months = {days_of(mispricing.month_around(view.span, day)): day for day in covered[::-288][::-1]} | {
            days_of(month): at
        }
        changed = url.bound("month", days_of(month), lambda chosen: url.write(at=months[chosen]))
        st.selectbox("Month", list(months), list(months).index(days_of(month)), width=260, **changed)
    return view.over(month)


def contributions(view: View) -> pd.DataFrame:
    rows = view.get(mispricing.contributions)
    if not view.whole(coverage.count_intervals, "DISPATCHCONSTRAINT", view.span):
        ui.lacks(view, "mispricing", "Finding the causes", "DISPATCHCONSTRAINT")
    return rows


def sources_note(rows: pd.DataFrame) -> None:
    shares = rows["mpa"].abs().groupby(rows["source"]).sum() / (rows["mpa"].abs().sum() or 1)
    parts = ", ".join(f"{share:.1%} {source}" for source, share in shares.items())
    ui.notes(
        [
            f"Source of these figures: {parts}. Inferred coefficients are recovered from the adjustments "
            "themselves. What the data cannot pin down is left unexplained."
        ]
        if len(rows)
        else []
    )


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
    sources_note(rows)


def draw_unit(view: View, league: pd.DataFrame) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        duid = url.select("Unit", "unit", list(league["duid"].unique()), width=260)
        whole = view.get(mispricing.unit_series, duid).set_index("interval_end")
        view = month_of(view, time_of_largest(whole["mpa"].abs()))
        unit = whole[view.span.holds(pd.DatetimeIndex(whole.index))]
        differs = ((unit["rop"] - unit["rrp"]).abs() > 0.01).any()
        base = (
            url.buttons("Base price", "base", {"RRP": "RRP", "ROP": "ROP"}, help="Dispatch saw ROP, before any cap.")
            if differs
            else "RRP"
        )
    if unit.empty:
        return ui.lacks(view, "mispricing", "This month", "DISPATCH_LOCAL_PRICE")
    rows = contributions(view)
    rows, times = rows[rows["duid"] == duid], pd.DatetimeIndex(unit.index)
    causes = mispricing.league_by(rows, "constraint").drop(columns="units")
    at = url.nearest(times, time_of_largest(unit["mpa"].abs()))
    now = unit.loc[[at]].iloc[0]
    about = ", ".join(
        dict.fromkeys(word for word in now[["station", "fuel", "unit_type", "region"]] if word != UNKNOWN)
    )
    sentence = (
        f"{duid}{f' ({about})' if about else ''} had an MPA of {dollars(now['mpa'])}/MWh at {moment(at)}, "
        f"and a local price of {dollars(now[base.lower()] - now['mpa'])}."
    )
    if base == "RRP" and abs(now["rop"] - now["rrp"]) > 0.01:
        sentence += f" RRP was limited then: on ROP, which dispatch saw, it is {dollars(now['rop'] - now['mpa'])}."
    if len(then := mispricing.league_by(rows[rows["interval_end"] == at], "constraint")):
        parts = (f"{dollars(row['mean_mpa'])} from {row['constraint']}" for row in then.head(3).to_dict("records"))
        sentence += f" That MPA is {', '.join(parts)}{', and smaller parts' * (len(then) > 3)}."
    ui.say(sentence)
    prices = pd.DataFrame({"Local price": unit[base.lower()] - unit["mpa"], base: unit[base.lower()]}).dropna(how="all")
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
    return sources_note(rows)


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
        f"most at {moment(time_of_largest(size))}, "
        f"with a marginal value of {dollars(values['marginal_value'].iloc[size.argmax()])}/MWh. "
        + (
            f"It moved {count(own['duid'].nunique(), 'unit')}: click one to open it."
            if len(own)
            else "No unit's adjustment is traced to it."
        )
    )
    ui.chart(
        "marginal-value", series.lines(values[["marginal_value"]], f"Marginal value, {PRICE}", compress=True), values
    )
    if len(own):
        ui.table("units-moved", mispricing.league_by(own, "duid"), lambda row: show_unit(row["duid"]))
    sources_note(own)
