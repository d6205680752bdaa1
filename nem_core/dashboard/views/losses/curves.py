"""Each link's loss curve, with the loaded intervals drawn over it."""

import numpy as np
import pandas as pd
import streamlit as st

from nem_core.charts import losses as charts
from nem_core.charts.style import PRICE
from nem_core.dashboard import ui, url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.view import View
from nem_core.market import parse_time
from nem_core.rules.links import link_label, link_name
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


def _choose_flow(equations: list[LossEquation]) -> float:
    """By default, half of the widest flow that they all can carry."""
    least_mw = max(equation.min_mw for equation in equations)
    most_mw = min(equation.max_mw for equation in equations)
    return url.number("Flow, MW", "flow", float(round(max(least_mw, most_mw, key=abs) / 2)), 50.0, format="%.0f")


def draw_curves(view: View) -> None:
    ui.aside(words.PURPOSES["curves"])
    study = view.get(loss_study)
    controls, results = st.columns([1, 3])
    with controls:
        compared = _choose_equations(study)
        equations = list(compared.values())
        demands = _choose_demands(study, equations)
        flow_mw = _choose_flow(equations)
    equation = equations[0]
    links = {name: each.interconnector for name, each in compared.items()}
    ends = {link: view.whole(known_links).ends(link) or ("its from-region", "its to-region") for link in links.values()}
    x = words.flow_axis(ends)
    styles = charts.equation_styles(links)
    rows = study.served_by(equation).dropna()
    tables = curve_tables(compared, demands)
    curves = pd.concat(tables, names=["equation"])
    with results:
        _say_losses(equations, flow_mw, demands, ends)
        losses = pd.DataFrame({name: table["loss_mw"] for name, table in tables.items()})
        points = equation.curve(np.array(equation.breakpoints_mw, float), demands)["loss_mw"].dropna()
        dots = charts.loaded_dots(rows, study.telling_demand_mw(equation, rows)) if len(rows) else None
        negative_mw = equation.negative_loss_range_mw(demands) if len(equations) == 1 else (0, 0)
        ui.chart("loss-curve", charts.loss_figure(losses, styles, points, negative_mw, dots, x, flow_mw), curves)
        if dots:
            ui.aside(words.dots_sentence(equation))
    if equation.is_market_link:
        _draw_gap(view, equation, ends[equation.interconnector])
    elif any(each.is_market_link for each in study.equations if each.interconnector == equation.interconnector):
        ui.aside("It is regulated under this equation. Choose an earlier one, for the price gap that it then needed.")
    left, right = st.columns(2)
    with left:
        factors = curves[["marginal_factor", "average_factor"]]
        ui.chart("loss-factors", charts.loss_factors_figure(tables, styles, x, flow_mw), factors)
    with right:
        _draw_errors(view, study, equation, rows, ends[equation.interconnector])
    ui.notes([*words.equation_notes(study, equation), *words.problem_notes(study)])


def _say_losses(
    equations: list[LossEquation], flow_mw: float, demands: dict[str, float], ends: dict[str, tuple[str, str]]
) -> None:
    if len(equations) > 1:
        ui.say(words.comparison_sentence(equations, flow_mw, demands, ends))
        return
    [equation] = equations
    with ui.plain_errors():
        equation.check_flow(flow_mw)
        ui.say(words.flow_sentence(equation, flow_mw, demands, ends[equation.interconnector]))


def _draw_errors(
    view: View, study: LossStudy, equation: LossEquation, rows: pd.DataFrame, ends: tuple[str, str]
) -> None:
    link = equation.interconnector
    if len(rows):
        ui.chart("loss-errors", charts.error_figure(rows, words.flow_axis({link: ends}), link), rows)
        ui.aside(words.error_sentence(equation, rows["error_mw"]))
    elif study.rows.empty:
        lacks(view, "losses", "A comparison with AEMO's dispatch", "DISPATCHINTERCONNECTORRES")
    else:
        ui.aside("No loaded interval falls under this equation. It is not compared with those of another year.")


def _choose_equations(study: LossStudy) -> dict[str, LossEquation]:
    """By name: the one to look at, and then any to compare it with."""
    named = {f"{equation.interconnector} {equation.label}": equation for equation in study.equations}
    links = list(dict.fromkeys(equation.interconnector for equation in study.equations))
    link = url.select("Link", "link", links, "NSW1-QLD1", link_label)
    own = [key for key in named if named[key].interconnector == link]
    chosen = url.select("Equation", "equation", own, show=lambda key: named[key].label)
    others = [key for key in named if key != chosen]
    names = {key: words.equation_name(equation) for key, equation in named.items()}
    compared = url.multiselect(
        "Compare with", "compare", others, names.__getitem__, placeholder="Other years and links"
    )
    return {names[key]: named[key] for key in (chosen, *compared)}


def _draw_gap(view: View, equation: LossEquation, ends: tuple[str, str]) -> None:
    link = equation.interconnector
    x = words.flow_axis({link: ends})
    ui.heading(f"The price gap that {link_name(link)} needs")
    found = gap_needed(view.store, view.span, equation, url.read("at", parse_time, None))
    if found is None:
        return lacks(view, "losses", "This link's price gap", "DISPATCHINTERCONNECTORRES", "DISPATCHPRICE")
    ui.say(words.gap_sentence(found, ends))
    figure = charts.gap_figure(found.curve, found.loaded, x, f"{ends[1]} less {ends[0]}, {PRICE}", link)
    ui.chart("price-gap", figure, found.loaded, lambda click: url.write(at=click.custom))
    if not found.has_offers:
        lacks(view, "losses", "The link's own offer", "MNSP_DAYOFFER", "MNSP_PEROFFER", "MNSP_BIDOFFERPERIOD")
    if not found.has_terminal_factors:
        lacks(view, "losses", "Each terminal's loss factor", "MNSP_INTERCONNECTOR")
    return None
