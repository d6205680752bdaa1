"""Loss curves of regulated links and SNSPs, and what the differences between loss models do to prices."""

import numpy as np
import pandas as pd
import streamlit as st

from nem_core.administered.whatif import what_if
from nem_core.charts import series
from nem_core.charts.losses import error_figure, loss_figure
from nem_core.charts.style import PRICE
from nem_core.dashboard import ui, url
from nem_core.dashboard.shell import run_page
from nem_core.dashboard.view import View
from nem_core.links import link_label
from nem_core.losses import generators
from nem_core.losses.regulated import LossEquation
from nem_core.losses.snsp import Snsp, built_in_snsps
from nem_core.losses.treatments import compare_treatments
from nem_core.studies.administered import link_totals
from nem_core.studies.history import load_history
from nem_core.studies.losses import LossStudy, known_links, loss_study
from nem_core.wording import count, dollars

VIEWS = {
    "curves": "Loss curves",
    "chain": "SNSP price chain",
    "treatments": "Three treatments",
    "bias": "Bias to local generation",
    "mlf": "Generator MLF",
}
TYPICAL_DEMAND_MW = {"NSW1": 8000, "QLD1": 6000, "VIC1": 5000, "SA1": 1500, "TAS1": 1100}


def draw(view: View) -> None:
    match url.tabs(VIEWS):
        case "curves":
            draw_curves(view)
        case "chain":
            draw_chain()
        case "treatments":
            draw_treatments()
        case "bias":
            draw_bias(view)
        case _:
            draw_mlf()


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
    named = {f"{equation.interconnector} {equation.label}": equation for equation in study.equations}
    links = list(dict.fromkeys(equation.interconnector for equation in study.equations))
    controls, results = st.columns([1, 3])
    with controls:
        link = url.select("Link", "link", links, "NSW1-QLD1", link_label)
        own = [name for name in named if named[name].interconnector == link]
        name = url.select("Equation", "equation", own, show=lambda name: named[name].label)
        compared = [
            name,
            *url.multiselect(
                "Compare with",
                "compare",
                [other for other in named if other != name],
                placeholder="Other years and links",
            ),
        ]
        equation = named[name]
        demands = choose_demands(study, [named[name] for name in compared])
        flow_mw = url.number(
            "Flow, MW", "flow", float(round(max(equation.min_mw, equation.max_mw, key=abs) / 2)), 50.0, format="%.0f"
        )
    ends = view.whole(known_links).ends(link) or ("its from-region", "its to-region")
    x, rows = (
        f"Flow from {ends[0]} to {ends[1]}, MW",
        study.rows[(study.rows["interconnector"] == link) & (study.rows["equation"] == equation.label)],
    )
    flows = np.unique(np.concatenate([np.linspace(named[name].min_mw, named[name].max_mw, 201) for name in compared]))
    tables = {name: named[name].curve(flows, demands) for name in compared}
    with results:
        with ui.plain_errors():
            equation.check_flow(flow_mw)
            now = equation.curve(np.array([flow_mw]), demands).iloc[0]
            ui.say(
                f"At {flow_mw:,.0f} MW, {link_label(link)} loses {now['loss_mw']:,.2f} MW ({equation.label}), with a marginal factor of {now['marginal_factor']:.4f}. "
                + (
                    "Its loss share is not known, so neither is its average factor."
                    if np.isnan(equation.loss_share)
                    else f"The average factor is {now['average_factor']:.4f}: {now['from_end_mw']:,.1f} MW at {ends[0]} and {now['to_end_mw']:,.1f} MW at {ends[1]}."
                )
            )
        losses = pd.DataFrame({name: table["loss_mw"] for name, table in tables.items()})
        points = equation.curve(np.array(equation.breakpoints_mw, float), demands)["loss_mw"].dropna()
        figure = loss_figure(losses, points, equation.negative_loss_range_mw(demands), rows.dropna(), x, flow_mw)
        ui.chart("loss-curve", figure, pd.concat(tables, names=["equation"]))
    left, right = st.columns(2)
    with left:
        factors = {
            kind.capitalize() + f", {name}" * (len(tables) > 1): table[f"{kind}_factor"]
            for name, table in tables.items()
            for kind in ("marginal", "average")
        }
        ui.chart(
            "loss-factors",
            series.curves(pd.DataFrame(factors), x, "Loss factor", marked=flow_mw),
            pd.DataFrame(factors),
        )
    with right:
        if len(rows.dropna()):
            ui.chart("loss-errors", error_figure(rows.dropna(), x), rows)
        elif study.rows.empty:
            ui.lacks(view, "losses", "A comparison with AEMO's dispatch", "DISPATCHINTERCONNECTORRES")
        else:
            ui.aside("No loaded interval falls under this equation. It is not compared with those of another year.")
    worst_mw = (rows["modelled_loss_mw"] - rows["published_loss_mw"]).abs().max()
    notes = {
        f"Over {count(len(rows), 'loaded interval')}, each at its own demand, the worst error against MWLOSSES is {worst_mw:,.3f} MW.": worst_mw
        >= 0,
        f"This equation is fitted to those same intervals, with a root-mean-square error of {equation.fit_error_mw or 0:,.3f} MW. It is not an independent match.": equation.fit_error_mw
        is not None,
    }
    ui.notes([*(note for note, holds in notes.items() if holds), *study.problems.values()])


def choose_line() -> tuple[Snsp, float, float]:
    lines = built_in_snsps()
    line = lines[url.select("SNSP", "snsp", list(lines))]
    flow_mw = url.slider(
        f"Flow to {line.places[-1]}, MW received",
        "snsp_flow",
        -int(line.reverse.max_mw),
        int(line.forward.max_mw),
        int(line.forward.max_mw),
        1,
    )
    return (
        line,
        flow_mw,
        url.number("Sending price, $/MWh", "price", -1000.0 if url.read("view", str, "") == "chain" else 100.0, 10.0),
    )


def draw_chain() -> None:
    controls, results = st.columns([1, 3])
    with controls:
        line, flow_mw, price = choose_line()
        offer = url.slider("The SNSP's own offer", "offer", -1000, 1000, 0, 10, format="$%,d")
    chains = pd.DataFrame(
        {
            f"Offer of {dollars(amount, 0)}": line.price_chain(flow_mw, price, amount)
            for amount in (offer, max(offer, 0) if offer else -1000)
        }
    )
    with results:
        first, last = chains.index[0], chains.index[-1]
        at_zero, at_floor = (line.price_chain(flow_mw, price, amount).iloc[-1] for amount in (0, -1000))
        ui.say(
            f"{dollars(price)} in {first} arrives in {last} as {dollars(chains.iloc[-1, 0])}/MWh{', below the market floor' * bool(chains.iloc[-1, 0] < -1000)}. "
            f"An SNSP that offers at the floor can take that to {dollars(at_floor)}. A $0 floor on its own offer would stop it at {dollars(at_zero)}."
        )
        ui.chart(
            "price-chain",
            series.bars(chains, "From reference node, through both terminals, to reference node", PRICE),
            chains.rename_axis("place"),
        )
        flows = np.linspace(-line.reverse.max_mw, line.forward.max_mw, 221)
        losses = pd.DataFrame(
            {
                "Line loss": map(line.line_loss_mw, flows),
                "Node to node, with terminal MLFs": map(line.total_loss_mw, flows),
            },
            pd.Index(flows, name="flow_mw"),
        )
        way = line.direction(flow_mw)
        ui.say(
            f"The three segments: a sending MLF of {way.sending_mlf:.4f}, a dynamic factor of {line.dynamic_factor(flow_mw):.4f} and a receiving MLF of {way.receiving_mlf:.4f}. "
            f"The line loses {line.line_loss_mw(flow_mw):,.2f} MW, and the total loss is {line.total_loss_mw(flow_mw):,.2f} MW."
        )
        ui.chart(
            "snsp-losses",
            series.curves(losses, f"Flow to {line.places[-1]}, MW received", "Loss, MW", marked=flow_mw),
            losses,
        )


def draw_treatments() -> None:
    controls, results = st.columns([1, 3])
    with controls:
        line, flow_mw, price = choose_line()
        most_mw = int(line.direction(flow_mw).max_mw)
        typical_mw = url.slider(
            "Typical flow, which sets a generator's MLF (assumed)", "typical", 1, most_mw, most_mw // 2, 1
        )
    way = 1 if flow_mw >= 0 else -1
    rows = compare_treatments(line, flow_mw, price, way * typical_mw)
    flows = np.linspace(1, most_mw, 40)
    by_flow = pd.DataFrame(
        [
            compare_treatments(line, way * mw, price, way * typical_mw).set_index("treatment")["delivered_price"]
            for mw in flows
        ],
        pd.Index(flows, name="flow_mw"),
    )
    with results:
        as_generator, regulated, as_snsp = map(dollars, rows["delivered_price"])
        ui.say(
            f"Over the same line, power at {dollars(price)} is delivered at {as_generator} as a generator, {regulated} as a regulated link and {as_snsp} as an SNSP."
        )
        ui.chart(
            "treatments-by-flow",
            series.curves(by_flow, "Flow, MW received", f"Delivered price, {PRICE}", marked=abs(flow_mw)),
            by_flow,
        )
        ui.table("treatments", rows)


def draw_bias(view: View) -> None:
    controls, results = st.columns([1, 3])
    with controls:
        shadow = url.slider("Shadow price", "shadow", 0, 20_000, 10_000, 50, format="$%,d")
        coefficient, mlf = (
            url.slider("Coefficient", "coefficient", 0.0, 1.0, 1.0, 0.01),
            url.slider("MLF", "mlf", 0.8, 1.1, 0.97, 0.005, format="%.3f"),
        )
        local, link = (
            url.number("Local generator's cost, $/MWh", "local", 100.0, 10.0),
            url.number("Cost over the link, $/MWh", "link_cost", 11.55, 10.0),
        )
    even = generators.break_even_shadow_price(local, link, coefficient, mlf)
    shadows = pd.Index(np.linspace(0, 20_000, 41), name="shadow_price")
    costs = pd.DataFrame(
        np.transpose(generators.delivered_costs(local, link, shadows, coefficient, mlf)),
        shadows,
        ["local_price", "link_price"],
    )
    with results:
        from_local, over_link = (
            dollars(float(cost)) for cost in generators.delivered_costs(local, link, shadow, coefficient, mlf)
        )
        ui.say(
            f"The constraint charges the link {dollars(float(generators.local_bias(shadow, coefficient, mlf)))}/MWh more than a generator beside it. "
            f"Delivered costs are {over_link} over the link and {from_local} locally. "
            + (
                "No shadow price makes them equal."
                if even is None
                else f"They break even at a shadow price of {dollars(even)}."
            )
        )
        gap = (costs["link_price"] - costs["local_price"]).to_frame("Above zero, the local generator wins")
        ui.chart(
            "bias",
            series.curves(gap, f"Shadow price, {PRICE}", f"Link's delivered cost less local, {PRICE}", marked=shadow),
            costs,
        )
    ui.heading("Counter-price flows in the loaded data")
    loaded = view.get(load_history)
    if len(totals := link_totals(loaded, what_if(loaded.history))):
        ui.table("counter-price", totals.drop(columns="residue_before").rename(columns={"residue_after": "residue"}))
    else:
        ui.lacks(view, "losses", "This table", "DISPATCHINTERCONNECTORRES", "DISPATCHPRICE")


def draw_mlf() -> None:
    lead = st.container()
    ui.aside(
        "Illustrative figures for a pumped hydro station. Edit them, or paste a series from a spreadsheet. Consumption is negative."
    )
    rows = ui.editor(
        "mlf-series", pd.DataFrame({"mlf": [0.95, 0.96, 0.99, 1.03, 1.04], "output_mw": [240.0, 180, 20, -200, -220]})
    ).dropna(how="all")
    with lead, ui.plain_errors():
        found = generators.volume_weighted_mlf(rows["mlf"], rows["output_mw"])
        shown = (
            {"generating": found.generating, "consuming": found.consuming}
            if found.is_tidal
            else {"all output": found.single}
        )
        ui.say(
            f"Net energy is {found.net_energy_balance:.0%} of the larger direction, so "
            + (
                f"the flow is tidal, and needs dual factors (assumed below {generators.DUAL_FACTOR_BALANCE:.0%}). "
                if found.is_tidal
                else "one volume-weighted factor serves. "
            )
            + " ".join(
                f"For {use} the MLF is {mlf:.4f}, so a regional price of $100 is {dollars(float(generators.price_at_connection_point(100, mlf)))} at the connection point."
                for use, mlf in shown.items()
            )
        )


run_page("losses", draw)
