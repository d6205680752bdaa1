"""A market link's line: the price at each place along it, and the same line under other loss models."""

import numpy as np
import pandas as pd
import streamlit as st

from nem_core.charts import series
from nem_core.charts.style import PRICE
from nem_core.dashboard import ui, url
from nem_core.rules.losses.snsp import Snsp, built_in_snsps, compare_treatments
from nem_core.studies.losses import examples, words
from nem_core.wording import dollars


def _choose_line() -> tuple[Snsp, float]:
    """The line, and its flow in MW."""
    lines = built_in_snsps()
    line = lines[url.select("Market link", "snsp", list(lines))]
    least_mw = -int(line.reverse.max_mw)
    most_mw = int(line.forward.max_mw)
    return line, url.slider(f"Flow to {line.places[-1]}, MW received", "snsp_flow", least_mw, most_mw, most_mw, 1)


def draw_chain() -> None:
    ui.worked_example(words.PURPOSES["chain"])
    controls, results = st.columns([1, 3])
    with controls:
        line, flow_mw = _choose_line()
        price = url.number("Sending price, $/MWh", "price", -1000.0, 10.0)
        offer = url.slider("The link's own offer", "offer", -1000, 1000, 0, 10, format="$%,d")
    chains = {amount: line.price_chain(flow_mw, price, amount) for amount in (offer, 0, -1000)}
    drawn = pd.DataFrame({f"Offer of {dollars(amount, 0)}": chain for amount, chain in chains.items()})
    with results:
        ui.say(words.chain_sentence(chains, offer))
        x = "From reference node, through both terminals, to reference node"
        ui.chart("price-chain", series.bars(drawn, x, PRICE), drawn.rename_axis("place"), unit=PRICE)
        ui.say(words.segments_sentence(line, flow_mw))
        losses = examples.snsp_losses(line).set_axis(
            ["Line loss", "Node to node, with the terminals' loss factors"], axis=1
        )
        figure = series.curves(losses, f"Flow to {line.places[-1]}, MW received", "Loss, MW", marked=flow_mw)
        ui.chart("snsp-losses", figure, losses, unit="MW")


def draw_treatments() -> None:
    ui.worked_example(words.PURPOSES["treatments"])
    controls, results = st.columns([1, 3])
    with controls:
        line, flow_mw = _choose_line()
        price = url.number("Sending price, $/MWh", "price", 100.0, 10.0)
        most_mw = int(line.direction(flow_mw).max_mw)
        label = "Typical flow, which sets a generator's loss factor (assumed)"
        typical_mw = np.copysign(url.slider(label, "typical", 1, most_mw, most_mw // 2, 1), flow_mw)
    rows = compare_treatments(line, flow_mw, price, typical_mw)
    by_flow = examples.treatments_by_flow(line, flow_mw, price, typical_mw)
    with results:
        ui.say(words.treatments_sentence(price, rows))
        figure = series.curves(by_flow, "Flow, MW received", f"Delivered price, {PRICE}", marked=abs(flow_mw))
        ui.chart("treatments-by-flow", figure, by_flow, unit=PRICE)
        ui.table("treatments", rows.rename(columns={"treatment": "modelled_as"}))
