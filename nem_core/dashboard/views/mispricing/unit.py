"""One unit's local price, and the constraints that moved it."""

from typing import Any

import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.charts.mispricing import stacked_figure
from nem_core.charts.style import BLUE, GREY, PRICE
from nem_core.dashboard import ui, url
from nem_core.dashboard.view import View
from nem_core.dashboard.views.mispricing.month import contributions, month_of, show_constraint, sources_note
from nem_core.market import Span, time_of_largest
from nem_core.rules.units import UNKNOWN
from nem_core.store import units
from nem_core.studies.meanings import with_meanings
from nem_core.studies.mispricing import causes
from nem_core.studies.mispricing import local_prices as mispricing
from nem_core.studies.mispricing.causes import NO_CONSTRAINT
from nem_core.studies.mispricing.heatmap import bucket_for, stacked
from nem_core.wording import count, days_of, dollars, duration, moment

LOCAL_PRICE_ON = {"RRP": "local_price", "ROP": "local_price_on_rop"}


def owner_sentence(unit: pd.DataFrame, by_constraint: "pd.Series[float]", span: Span) -> str:
    """How far and how often the local price was below the regional one, what did it, and the dollars."""
    about = dict.fromkeys(word for word in unit.iloc[-1][["station", "fuel", "unit_type", "region"]] if word != UNKNOWN)
    duid = unit["duid"].iloc[-1]
    name = f"{duid} ({', '.join(word for word in about if word != duid)})" if about else duid
    below, above = unit[unit["mpa"] > 0], unit[unit["mpa"] < 0]
    sentences = [
        f"Over {days_of(span)}, the local price of {name} was below the regional price in {len(below):,} of "
        f"{count(len(unit), 'interval')} ({len(below) / len(unit):.0%}), and above it in {len(above):,}."
    ]
    if below.empty:
        return sentences[0]
    mean, most = dollars(below["mpa"].mean()), dollars(below["mpa"].max())
    sentences.append(f"When below, it was so by {mean}/MWh on average, and by {most} at most.")
    if len(by_constraint) and by_constraint.idxmax() != NO_CONSTRAINT:
        share = by_constraint.max() / by_constraint.sum()
        sentences.append(f"{by_constraint.idxmax()} caused {share:.0%} of that.")
    if known := below["dollars"].count():
        where = "" if known == len(below) else f", in the {count(known, 'interval')} whose output is loaded"
        sentences.append(f"On its output, that gap comes to {dollars(below['dollars'].sum(), 0)}{where}.")
    else:
        sentences.append("The dollars are unknown without its output, from DISPATCHLOAD or DISPATCH_UNIT_SCADA.")
    return " ".join(sentences)


def interval_sentence(now: "pd.Series[Any]", at: pd.Timestamp, base: str, parts: pd.DataFrame) -> str:
    """`now` is the unit's row for one interval, and `parts` its contributions then."""
    local_price = now[LOCAL_PRICE_ON[base]]
    sentences = [f"It had an MPA of {dollars(now['mpa'])}/MWh at {moment(at)}."]
    sentences.append(f"Its local price on {base} {'is' if pd.isna(local_price) else 'was'} {dollars(local_price)}.")
    if base == "RRP" and abs(now["rop"] - now["rrp"]) > 0.01:
        seen = "the intervention's target run" if now["intervention"] == 1 else "dispatch"
        sentences.append(f"On the ROP that {seen} saw, it was {dollars(now['local_price_on_rop'])}.")
    league = causes.league_by(parts, "constraint")
    named = [
        f"{dollars(mpa)} unexplained" if constraint == NO_CONSTRAINT else f"{dollars(mpa)} from {constraint} ({source})"
        for constraint, mpa, source in league[["constraint", "mean_mpa_when_binding", "source"]].itertuples(index=False)
    ]
    if len(named) > 3:
        named[3:] = ["and smaller parts"]
    if named:
        sentences.append(f"That MPA is {', '.join(named)}.")
    return " ".join(sentences)


def draw_unit(view: View, league: pd.DataFrame) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        duid = url.select(
            "Unit", "unit", url.including("unit", league["duid"].unique(), view.whole(units.registered)), width=260
        )
        whole = view.get(mispricing.unit_series, duid).set_index("interval_end")
        view = month_of(view, time_of_largest(whole["mpa"].abs()))
        unit = whole[view.span.holds(pd.DatetimeIndex(whole.index))]
        base = "RRP"
        if ((unit["rop"] - unit["rrp"]).abs() > 0.01).any():
            why = "Dispatch saw ROP: before any cap, and in the target run."
            base = url.buttons("Base price", "base", {"RRP": "RRP", "ROP": "ROP"}, help=why)
    rows = contributions(view)
    rows, times = rows[rows["duid"] == duid], pd.DatetimeIndex(unit.index)
    lowering = rows[rows["mpa"] > 0].fillna({"constraint": NO_CONSTRAINT})
    ui.say(owner_sentence(unit, lowering.groupby("constraint")["mpa"].sum(), view.span))
    at = url.nearest(times, time_of_largest(unit["mpa"].abs()))
    ui.say(interval_sentence(unit.loc[[at]].iloc[0], at, base, rows[rows["interval_end"] == at]))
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
        by_constraint = with_meanings(view.store, causes.league_by(rows, "constraint").drop(columns="units"))
        ui.table("causes", by_constraint, lambda row: show_constraint(row["constraint"]))
    sources_note(view, rows)
