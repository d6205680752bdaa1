"""The loaded units' loss factors: their spread, their moves, and what one unit's cost or earned it."""

import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.charts.losses import factors_figure
from nem_core.dashboard import ui, url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.view import View
from nem_core.market import INTERVAL, financial_year
from nem_core.rules.units import UNKNOWN
from nem_core.studies.losses import unit_factors, words
from nem_core.wording import year_label


def draw(view: View) -> None:
    ui.aside(words.PURPOSES["mlf"])
    factors = view.whole(unit_factors.factors_by_year)
    if factors.empty:
        return lacks(view, "losses", "Each unit's loss factor", "DUDETAILSUMMARY")
    years = sorted(map(int, factors["year"].unique()), reverse=True)
    with ui.row("top"):
        year = url.select(
            "Financial year", "year", years, financial_year(view.span.last - INTERVAL), year_label, width=160
        )
        sellers = unit_factors.sellers_of(factors, year)
        duid = url.select("Unit", "unit", sorted(factors["duid"].unique()), sellers["duid"].iloc[0], width=220)
    ui.say(words.spread_sentence(sellers, year))
    left, right = st.columns([3, 2])
    with left:
        rows = sellers[["duid", "region", "fuel", "loss_factor"]]
        ui.chart("factors", factors_figure(rows), rows, lambda click: url.write(unit=click.custom))
    with right:
        _draw_unit(view, factors[factors["duid"] == duid], duid)
    _draw_tables(factors, year)
    if (sellers["fuel"] == UNKNOWN).all():
        lacks(view, "losses", "Each unit's fuel", "GENUNITS", "DUALLOC")
    return None


def _draw_unit(view: View, own: pd.DataFrame, duid: str) -> None:
    history = own.set_index("year")[["loss_factor"]].set_axis([duid], axis=1)
    figure = series.curves(history, "Financial year, by its first July", f"{duid}'s loss factor", height=300)
    ui.chart("factor-history", figure.update_xaxes(tickformat="d", dtick=max(len(own) // 6, 1)), history, unit="ratio")
    earnings = view.get(unit_factors.factor_earnings, duid)
    if not view.get(unit_factors.has_factor, duid):
        return lacks(view, "losses", f"What it cost {duid}", "DUDETAILSUMMARY")
    if earnings.empty:
        return lacks(view, "losses", f"What it cost {duid}", "DISPATCHLOAD", "DISPATCHPRICE")
    ui.say(words.earnings_sentence(earnings, duid))
    return ui.notes(words.earnings_notes(earnings))


def _draw_tables(factors: pd.DataFrame, year: int) -> None:
    left, right = st.columns([4, 3])
    with left:
        ui.heading(f"The largest moves from {year_label(year - 1)}")
        if len(moves := unit_factors.largest_moves(factors, year)):
            ui.table("factor-moves", moves, lambda row: url.write(unit=row["duid"]))
        elif year - 1 not in factors["year"].to_numpy():
            ui.say("The loaded DUDETAILSUMMARY has no factors of that year to compare with.")
        else:
            ui.say("The loaded DUDETAILSUMMARY has no unit whose factor differs between those two years.")
    with right:
        ui.heading("Batteries' two factors")
        if len(batteries := unit_factors.battery_factors(factors, year)):
            ui.table("battery-factors", batteries)
            if batteries["generating_factor"].hasnans:
                ui.aside("A bidirectional unit's generating factor needs DUDETAILSUMMARY's SECONDARY_TLF column.")
        else:
            ui.say("The loaded DUDETAILSUMMARY shows no battery in that year.")
