"""Each link's loss curve, with the loaded intervals drawn over it."""

import numpy as np
import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.charts.losses import error_figure, gap_figure, loss_figure
from nem_core.charts.style import PRICE
from nem_core.dashboard import ui, url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.view import View
from nem_core.market import parse_time
from nem_core.rules.links import link_label
from nem_core.rules.losses.regulated import LossEquation
from nem_core.studies.link_offers import gap_needed
from nem_core.studies.links import known_links
from nem_core.studies.losses import words
from nem_core.studies.losses.equations import LossStudy, curve_tables, loss_study


def _choose_demands(study: LossStudy, equations: list[LossEquation]) -> dict[str, float]:
    demands: dict[str, float] = {}
    for region in dict.fromkeys(region for equation in equations for region in equation.demand_coefficients):
        usual = study.usual_demand_mw(region)
        label = f"{ui.literal(region)} demand, MW"
        demands[region] = url.slider(label, f"demand_{region}", 0, max(2 * usual, 1000), usual, 10)
    return demands


def draw_curves(view: View) -> None:
    study = view.get(loss_study)
    controls, results = st.columns([1, 3])
    with controls:
        compared = _choose_equations(study)
        equation = next(iter(compared.values()))
        demands = _choose_demands(study, list(compared.values()))
        half_mw = float(round(max(equation.min_mw, equation.max_mw, key=abs) / 2))
        flow_mw = url.number("Flow, MW", "flow", half_mw, 50.0, format="%.0f")
    ends = view.whole(known_links).ends(equation.interconnector) or ("its from-region", "its to-region")
    x = f"Flow from {ends[0]} to {ends[1]}, MW"
    rows = study.served_by(equation).dropna()
    tables = curve_tables(compared, demands)
    with results:
        with ui.plain_errors():
            equation.check_flow(flow_mw)
            ui.say(words.flow_sentence(equation, flow_mw, demands, ends))
        losses = pd.DataFrame({name: table["loss_mw"] for name, table in tables.items()})
        points = equation.curve(np.array(equation.breakpoints_mw, float), demands)["loss_mw"].dropna()
        figure = loss_figure(losses, points, equation.negative_loss_range_mw(demands), rows, x, flow_mw)
        ui.chart("loss-curve", figure, pd.concat(tables, names=["equation"]))
    if equation.is_market_link:
        _draw_gap(view, equation, ends, x)
    elif any(each.is_market_link for each in study.equations if each.interconnector == equation.interconnector):
        ui.aside("It is regulated under this equation. Choose an earlier one, for the price gap that it then needed.")
    left, right = st.columns(2)
    with left:
        factors = pd.DataFrame()
        for name, table in tables.items():
            suffix = f", {name}" if len(tables) > 1 else ""
            factors[[f"Marginal{suffix}", f"Average{suffix}"]] = table[["marginal_factor", "average_factor"]]
        ui.chart("loss-factors", series.curves(factors, x, "Loss factor", marked=flow_mw), factors)
    with right:
        if len(rows):
            ui.chart("loss-errors", error_figure(rows, x), rows)
            ui.aside(words.error_sentence(equation, rows["error_mw"]))
        elif study.rows.empty:
            lacks(view, "losses", "A comparison with AEMO's dispatch", "DISPATCHINTERCONNECTORRES")
        else:
            ui.aside("No loaded interval falls under this equation. It is not compared with those of another year.")
    ui.notes([*words.equation_notes(study, equation), *words.problem_notes(study)])


def _choose_equations(study: LossStudy) -> dict[str, LossEquation]:
    """By name: the one to look at, and then any to compare it with."""
    named = {f"{equation.interconnector} {equation.label}": equation for equation in study.equations}
    links = list(dict.fromkeys(equation.interconnector for equation in study.equations))
    link = url.select("Link", "link", links, "NSW1-QLD1", link_label)
    own = [name for name in named if named[name].interconnector == link]
    chosen = url.select("Equation", "equation", own, show=lambda name: named[name].label)
    others = [name for name in named if name != chosen]
    compared = url.multiselect("Compare with", "compare", others, placeholder="Other years and links")
    return {name: named[name] for name in (chosen, *compared)}


def _draw_gap(view: View, equation: LossEquation, ends: tuple[str, str], x: str) -> None:
    ui.heading("The price gap that it needs")
    found = gap_needed(view.store, view.span, equation, url.read("at", parse_time, None))
    if found is None:
        return lacks(view, "losses", "This link's price gap", "DISPATCHINTERCONNECTORRES", "DISPATCHPRICE")
    ui.say(words.gap_sentence(found, ends))
    figure = gap_figure(found.curve, found.loaded, x, f"{ends[1]} less {ends[0]}, {PRICE}")
    ui.chart("price-gap", figure, found.loaded, lambda click: url.write(at=click.custom))
    if not found.has_offers:
        lacks(view, "losses", "The link's own offer", "MNSP_DAYOFFER", "MNSP_PEROFFER", "MNSP_BIDOFFERPERIOD")
    if not found.has_terminal_factors:
        lacks(view, "losses", "Each terminal's loss factor", "MNSP_INTERCONNECTOR")
    return None
