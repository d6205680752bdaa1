"""The losses page's worked examples, which need no loaded data."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nem_core.rules.losses import generators
from nem_core.rules.losses.snsp import Snsp, compare_treatments

MOST_SHADOW_PRICE = 20_000


@dataclass(frozen=True)
class BiasExample:
    costs: pd.DataFrame
    """By the size of the marginal value: local_price and link_price, as delivered, and the gap between them."""
    local_price: float
    link_price: float
    bias: float
    break_even: float | None


def bias_example(local_cost: float, link_cost: float, shadow: float, coefficient: float, mlf: float) -> BiasExample:
    shadows = pd.Index(np.linspace(0, MOST_SHADOW_PRICE, 41), name="marginal_value")
    local, link = generators.delivered_costs(local_cost, link_cost, shadows, coefficient, mlf)
    local_price, link_price = generators.delivered_costs(local_cost, link_cost, shadow, coefficient, mlf)
    return BiasExample(
        pd.DataFrame({"local_price": local, "link_price": link, "gap": link - local}, shadows),
        float(local_price),
        float(link_price),
        float(generators.local_bias(shadow, coefficient, mlf)),
        generators.break_even_shadow_price(local_cost, link_cost, coefficient, mlf),
    )


def snsp_losses(line: Snsp) -> pd.DataFrame:
    flows = pd.Index(np.linspace(-line.reverse.max_mw, line.forward.max_mw, 221), name="flow_mw")
    return pd.DataFrame({"line_mw": flows.map(line.line_loss_mw), "total_mw": flows.map(line.total_loss_mw)}, flows)


def treatments_by_flow(line: Snsp, flow_mw: float, sending_price: float, typical_mw: float) -> pd.DataFrame:
    """Each treatment's delivered price, by the size of a flow in the direction of `flow_mw`."""
    sizes = pd.Index(np.linspace(1, line.direction(flow_mw).max_mw, 40), name="flow_mw")
    at_each = (compare_treatments(line, mw, sending_price, typical_mw) for mw in np.copysign(sizes, flow_mw))
    return pd.DataFrame([each.set_index("treatment")["delivered_price"] for each in at_each], sizes)


def histogram(mlfs: "pd.Series[float]") -> "pd.Series[int]":
    """Half hours by the middle of each of thirty bins, which always take in a factor of 1."""
    counts, edges = np.histogram(mlfs, 30, range=(min(mlfs.min(), 0.999), max(mlfs.max(), 1.001)))
    return pd.Series(counts, (edges[1:] + edges[:-1]) / 2)
