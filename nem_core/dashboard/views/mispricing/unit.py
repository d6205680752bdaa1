"""One unit's local price, and the constraints that moved it."""

import pandas as pd

from nem_core.charts import series
from nem_core.charts.mispricing import stacked_figure
from nem_core.charts.style import BLUE, GREY, PRICE
from nem_core.dashboard import ui, url
from nem_core.dashboard.view import View
from nem_core.dashboard.views.mispricing.curtailment import draw_farm
from nem_core.dashboard.views.mispricing.month import constraint_table, contributions, month_of, show_constraint
from nem_core.market import Span, time_of_largest
from nem_core.store import farms, units
from nem_core.studies.mispricing import causes
from nem_core.studies.mispricing import local_prices as mispricing
from nem_core.studies.mispricing.heatmap import bucket_for, stacked
from nem_core.studies.mispricing.shortfall import shortfall
from nem_core.studies.mispricing.words import (
    DOLLARS,
    LOCAL_PRICE_ON,
    PURPOSES,
    ROP,
    attribution_notes,
    interval_sentence,
    owner_sentence,
)
from nem_core.studies.months import month_around
from nem_core.wording import days_of, duration


def draw_unit(view: View, league: pd.DataFrame) -> None:
    ui.aside(PURPOSES["unit"])
    whole_range = view.span
    with ui.row("bottom"):
        duids = url.including("unit", [*league["duid"], *view.get(farms.duids)], view.whole(units.registered))
        duid = url.select("Unit", "unit", duids, width=260)
        whole = view.get(mispricing.unit_series, duid).set_index("interval_end")
        view = month_of(view, time_of_largest(whole["mpa"].abs()) if len(whole) else view.span.last)
        unit = whole[view.span.holds(pd.DatetimeIndex(whole.index))]
        base = "RRP" if unit["rrp"].notna().any() or unit["rop"].isna().all() else "ROP"
        has_two_prices = ((unit["rop"] - unit["rrp"]).abs() > 0.01).any()
        if has_two_prices:
            base = url.buttons("Base price", "base", {"RRP": "RRP", "ROP": "ROP"})
    # The month is cut down to the intervals with local prices, and a farm's losses must not be.
    first, last = (month_around(whole_range, end) for end in (view.span.first, view.span.last))
    draw_farm(view.over(Span(first.first, last.last)), duid)
    if unit.empty:
        ui.say(f"The local price of {duid} is unknown over {days_of(view.span)}.")
        return
    if base == "ROP" or has_two_prices:
        ui.aside(ROP)
    rows = contributions(view)
    rows = rows[rows["duid"] == duid]
    times = pd.DatetimeIndex(unit.index)
    ui.say(owner_sentence(unit.iloc[-1], shortfall(unit, rows), view.span))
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
        figure = stacked_figure(means, bucket, [times[0] - bucket, times[-1] + bucket])
        ui.chart("by-constraint", figure, rows, lambda click: show_constraint(means.columns[click.trace]))
        ui.aside(
            f"Each bar is the mean over {duration(bucket)}, and the table covers {days_of(view.span)}. "
            "Click a bar or a row to open its constraint."
        )
        constraint_table(view, "causes", causes.league_by(rows, "constraint").drop(columns="units"))
    if unit["dollars"].notna().any():
        ui.aside(DOLLARS)
    ui.notes(attribution_notes(view.store, view.span, rows))
