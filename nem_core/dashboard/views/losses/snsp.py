"""An SNSP's line: the price at each place along it, and the same line under other loss models."""

import numpy as np
import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.charts.style import PRICE
from nem_core.dashboard import ui, url
from nem_core.rules.losses.snsp import Snsp, built_in_snsps
from nem_core.rules.losses.treatments import compare_treatments
from nem_core.wording import dollars


def _choose_line() -> tuple[Snsp, float]:
    """The line, and its flow in MW."""
    lines = built_in_snsps()
    line = lines[url.select("SNSP", "snsp", list(lines))]
    least_mw, most_mw = -int(line.reverse.max_mw), int(line.forward.max_mw)
    return line, url.slider(f"Flow to {line.places[-1]}, MW received", "snsp_flow", least_mw, most_mw, most_mw, 1)


def draw_chain() -> None:
    controls, results = st.columns([1, 3])
    with controls:
        line, flow_mw = _choose_line()
        price = url.number("Sending price, $/MWh", "price", -1000.0, 10.0)
        offer = url.slider("The SNSP's own offer", "offer", -1000, 1000, 0, 10, format="$%,d")
    chains = {amount: line.price_chain(flow_mw, price, amount) for amount in (offer, 0, -1000)}
    drawn = pd.DataFrame({f"Offer of {dollars(amount, 0)}": chain for amount, chain in chains.items()})
    first, last = drawn.index[0], drawn.index[-1]
    with results:
        ui.say(
            f"{dollars(price)} in {first} arrives in {last} as {dollars(chains[offer][last])}/MWh"
            f"{', below the floor' if chains[offer][last] < -1000 else ''}. "
            f"An SNSP that offers at the floor can take that to {dollars(chains[-1000][last])}. "
            f"A $0 floor on its own offer would stop it at {dollars(chains[0][last])}."
        )
        x = "From reference node, through both terminals, to reference node"
        ui.chart("price-chain", series.bars(drawn, x, PRICE), drawn.rename_axis("place"))
        _draw_losses(line, flow_mw)


def _draw_losses(line: Snsp, flow_mw: float) -> None:
    way = line.direction(flow_mw)
    ui.say(
        f"The three segments: a sending MLF of {way.sending_mlf:.4f}, a dynamic factor of "
        f"{line.dynamic_factor(flow_mw):.4f} and a receiving MLF of {way.receiving_mlf:.4f}. The line loses "
        f"{line.line_loss_mw(flow_mw):,.2f} MW, and the total loss is {line.total_loss_mw(flow_mw):,.2f} MW."
    )
    flows = pd.Index(np.linspace(-line.reverse.max_mw, line.forward.max_mw, 221), name="flow_mw")
    losses = pd.DataFrame({"Line loss": flows.map(line.line_loss_mw)}, flows)
    losses["Node to node, with terminal MLFs"] = flows.map(line.total_loss_mw)
    figure = series.curves(losses, f"Flow to {line.places[-1]}, MW received", "Loss, MW", marked=flow_mw)
    ui.chart("snsp-losses", figure, losses)


def draw_treatments() -> None:
    controls, results = st.columns([1, 3])
    with controls:
        line, flow_mw = _choose_line()
        price = url.number("Sending price, $/MWh", "price", 100.0, 10.0)
        most_mw, label = int(line.direction(flow_mw).max_mw), "Typical flow, which sets a generator's MLF (assumed)"
        typical_mw = np.copysign(url.slider(label, "typical", 1, most_mw, most_mw // 2, 1), flow_mw)
    rows = compare_treatments(line, flow_mw, price, typical_mw)
    flows = pd.Index(np.linspace(1, most_mw, 40), name="flow_mw")
    at_each = (compare_treatments(line, mw, price, typical_mw) for mw in np.copysign(flows, flow_mw))
    by_flow = pd.DataFrame([each.set_index("treatment")["delivered_price"] for each in at_each], flows)
    with results:
        as_generator, regulated, as_snsp = map(dollars, rows["delivered_price"])
        ui.say(
            f"Over the same line, power at {dollars(price)} is delivered at {as_generator} as a generator, "
            f"{regulated} as a regulated link and {as_snsp} as an SNSP."
        )
        figure = series.curves(by_flow, "Flow, MW received", f"Delivered price, {PRICE}", marked=abs(flow_mw))
        ui.chart("treatments-by-flow", figure, by_flow)
        ui.table("treatments", rows)
