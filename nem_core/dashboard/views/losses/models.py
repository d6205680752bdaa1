"""The losses page's views of what the differences between loss models do to prices."""

import numpy as np
import pandas as pd
import streamlit as st

from nem_core.administered.whatif import what_if
from nem_core.charts import series
from nem_core.charts.style import PRICE
from nem_core.dashboard import ui, url
from nem_core.dashboard.view import View
from nem_core.losses import generators
from nem_core.losses.snsp import Snsp, built_in_snsps
from nem_core.losses.treatments import compare_treatments
from nem_core.studies.administered.history import load_history
from nem_core.studies.administered.residues import link_totals
from nem_core.wording import dollars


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
        arrives, at_zero, at_floor = (line.price_chain(flow_mw, price, amount).iloc[-1] for amount in (offer, 0, -1000))
        ui.say(
            f"{dollars(price)} in {first} arrives in {last} as "
            f"{dollars(arrives)}/MWh{', below the floor' if arrives < -1000 else ''}. "
            f"An SNSP that offers at the floor can take that to {dollars(at_floor)}. "
            f"A $0 floor on its own offer would stop it at {dollars(at_zero)}."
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
            f"The three segments: a sending MLF of {way.sending_mlf:.4f}, a dynamic factor of "
            f"{line.dynamic_factor(flow_mw):.4f} and a receiving MLF of {way.receiving_mlf:.4f}. "
            f"The line loses {line.line_loss_mw(flow_mw):,.2f} MW, "
            f"and the total loss is {line.total_loss_mw(flow_mw):,.2f} MW."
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
            f"Over the same line, power at {dollars(price)} is delivered at {as_generator} as a generator, "
            f"{regulated} as a regulated link and {as_snsp} as an SNSP."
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
        coefficient = url.slider("Coefficient", "coefficient", 0.0, 1.0, 1.0, 0.01)
        mlf = url.slider("MLF", "mlf", 0.8, 1.1, 0.97, 0.005, format="%.3f")
        local = url.number("Local generator's cost, $/MWh", "local", 100.0, 10.0)
        link = url.number("Cost over the link, $/MWh", "link_cost", 11.55, 10.0)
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
        bias = float(generators.local_bias(shadow, coefficient, mlf))
        if even is not None:
            break_even = f"They break even at a shadow price of {dollars(even)}."
        elif local == link:
            break_even = "They are equal at every shadow price."
        else:
            break_even = "No shadow price makes them equal."
        ui.say(
            f"The constraint charges the link {dollars(abs(bias))}/MWh {'less' if bias < 0 else 'more'} than a "
            f"generator beside it. Delivered costs are {over_link} over the link and {from_local} locally. {break_even}"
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
        "Illustrative figures for a pumped hydro station. Edit them, or paste a series from a spreadsheet. "
        "Consumption is negative."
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
                f"For {use} the MLF is {mlf:.4f}, so a regional price of $100 is "
                f"{dollars(float(generators.price_at_connection_point(100, mlf)))} at the connection point."
                for use, mlf in shown.items()
            )
        )
