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
from nem_core.studies.losses.equations import LossStudy, loss_study, served_rows
from nem_core.studies.losses.words import equation_notes, flow_sentence
from nem_core.wording import count, dollars, listed, moment

TYPICAL_DEMAND_MW = {"NSW1": 8000, "QLD1": 6000, "VIC1": 5000, "SA1": 1500, "TAS1": 1100}


def choose_demands(study: LossStudy, equations: list[LossEquation]) -> dict[str, float]:
    loaded = study.demand_mw.mean().dropna()
    demands: dict[str, float] = {}
    for region in dict.fromkeys(region for equation in equations for region in equation.demand_coefficients):
        usual = int(round(loaded.get(region, TYPICAL_DEMAND_MW.get(region, 1000)), -1))
        demands[region] = url.slider(
            f"{ui.literal(region)} demand, MW", f"demand_{region}", 0, max(2 * usual, 1000), max(usual, 0), 10
        )
    return demands


def draw_curves(view: View) -> None:
    study = view.get(loss_study)
    controls, results = st.columns([1, 3])
    with controls:
        compared = _choose_equations(study)
        equation = next(iter(compared.values()))
        demands = choose_demands(study, list(compared.values()))
        half_mw = float(round(max(equation.min_mw, equation.max_mw, key=abs) / 2))
        flow_mw = url.number("Flow, MW", "flow", half_mw, 50.0, format="%.0f")
    ends = view.whole(known_links).ends(equation.interconnector) or ("its from-region", "its to-region")
    x, rows = f"Flow from {ends[0]} to {ends[1]}, MW", served_rows(study.rows, equation)
    flows = np.unique([np.linspace(each.min_mw, each.max_mw, 201) for each in compared.values()])
    tables = {name: each.curve(flows, demands) for name, each in compared.items()}
    with results:
        with ui.plain_errors():
            equation.check_flow(flow_mw)
            ui.say(flow_sentence(equation, flow_mw, demands, ends))
        losses = pd.DataFrame({name: table["loss_mw"] for name, table in tables.items()})
        points = equation.curve(np.array(equation.breakpoints_mw, float), demands)["loss_mw"].dropna()
        figure = loss_figure(losses, points, equation.negative_loss_range_mw(demands), rows.dropna(), x, flow_mw)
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
        _draw_errors(view, study, equation, x)
    ui.notes([*equation_notes(study, equation), *study.problems.values()])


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


def _draw_errors(view: View, study: LossStudy, equation: LossEquation, x: str) -> None:
    rows = served_rows(study.rows, equation)
    if len(rows.dropna()):
        ui.chart("loss-errors", error_figure(rows.dropna(), x), rows)
    elif study.rows.empty:
        lacks(view, "losses", "A comparison with AEMO's dispatch", "DISPATCHINTERCONNECTORRES")
    else:
        ui.aside("No loaded interval falls under this equation. It is not compared with those of another year.")
    worst_mw = (rows["modelled_loss_mw"] - rows["published_loss_mw"]).abs().max()
    if pd.notna(worst_mw):
        own_demand = ", each at its own demand" if equation.demand_coefficients else ""
        ui.aside(
            f"Over {count(rows['published_loss_mw'].count(), 'loaded interval')}{own_demand}, "
            f"the worst error against MWLOSSES is {worst_mw:,.3f} MW."
        )


def _draw_gap(view: View, equation: LossEquation, ends: tuple[str, str], x: str) -> None:
    ui.heading("The price gap that it needs")
    found = gap_needed(view.store, view.span, equation, url.read("at", parse_time, None))
    if found is None:
        return lacks(view, "losses", "This link's price gap", "DISPATCHINTERCONNECTORRES", "DISPATCHPRICE")
    forward, reverse = found.curve[found.curve.index > 0].iloc[0], found.curve[found.curve.index < 0].iloc[-1]
    needs = [
        f"it flows to {receiver} once that price less the other is above {dollars(gap)}"
        if pd.notna(gap)
        else f"nothing is offered to {receiver}"
        for receiver, gap in ((ends[1], forward), (ends[0], -reverse))
    ]
    offers = "offers" if found.has_offers else "an assumed offer of $0"
    ui.say(
        f"At the sending prices of {moment(found.at)}, with {offers}, {listed(needs)}. Other intervals had other "
        "prices, limits and FCAS, and so lie off the line. Click one to draw its own."
    )
    figure = gap_figure(found.curve, found.loaded, x, f"{ends[1]} less {ends[0]}, {PRICE}")
    ui.chart("price-gap", figure, found.loaded, lambda click: url.write(at=click.custom))
    if not found.has_offers:
        lacks(view, "losses", "The link's own offer", "MNSP_DAYOFFER", "MNSP_PEROFFER")
    return None
