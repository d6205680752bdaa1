"""A scheduled network service provider's line: a terminal MLF, a dynamic loss, and another terminal MLF.

Flow is measured at the receiving terminal, and is positive from the first place to the last.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nem_core.market import Floats
from nem_core.rules.losses.generators import price_at_reference_node
from nem_core.rules.losses.regulated import check_within, end_flows_mw
from nem_core.rules.settings import read_toml


def node_flows_mw(
    received_mw: ArrayLike, line_loss_mw: ArrayLike, sending_mlf: float, receiving_mlf: float
) -> tuple[Floats, Floats]:
    """MW taken from the sending region's reference node, and delivered to the receiving region's (section 3.7)."""
    received = np.asarray(received_mw, float)
    return (received + np.asarray(line_loss_mw, float)) * sending_mlf, received * receiving_mlf


def delivered_price(
    sending_price: float, sending_mlf: float, dynamic_factor: ArrayLike, offer_price: ArrayLike, receiving_mlf: float
) -> Floats:
    """The cost of one more MW at the receiving reference node (section 2.10). The offer applies where it arrives."""
    return (sending_price * sending_mlf * np.asarray(dynamic_factor) + np.asarray(offer_price)) / receiving_mlf


@dataclass(frozen=True)
class Direction:
    sending_mlf: float
    receiving_mlf: float
    max_mw: float


@dataclass(frozen=True)
class Snsp:
    name: str
    places: tuple[str, ...]
    """Reference node, terminal, terminal, reference node."""
    line_loss: tuple[float, ...]
    """Coefficients of 1, Q and Q squared, for Q MW received."""
    forward: Direction
    reverse: Direction

    def direction(self, flow_mw: float) -> Direction:
        check_within(self.name, flow_mw, -self.reverse.max_mw, self.forward.max_mw)
        return self.forward if flow_mw >= 0 else self.reverse

    def line_loss_mw(self, flow_mw: float) -> float:
        return float(np.polynomial.Polynomial(self.line_loss)(abs(flow_mw)))

    def dynamic_factor(self, flow_mw: float) -> float:
        return 1 + float(np.polynomial.Polynomial(self.line_loss).deriv()(abs(flow_mw)))

    def total_loss_mw(self, flow_mw: float) -> float:
        """From reference node to reference node."""
        way = self.direction(flow_mw)
        taken, delivered = node_flows_mw(abs(flow_mw), self.line_loss_mw(flow_mw), way.sending_mlf, way.receiving_mlf)
        return float(taken - delivered)

    def price_chain(self, flow_mw: float, sending_price: float, offer_price: float = 0.0) -> "pd.Series[float]":
        """The cost of one more MW at each place along the flow."""
        way, dynamic = self.direction(flow_mw), self.dynamic_factor(flow_mw)
        delivered = float(delivered_price(sending_price, way.sending_mlf, dynamic, offer_price, way.receiving_mlf))
        prices = [sending_price, sending_price * way.sending_mlf, delivered * way.receiving_mlf, delivered]
        return pd.Series(prices, self.places if flow_mw >= 0 else self.places[::-1], name="price")


def built_in_snsps() -> dict[str, Snsp]:
    lines = {}
    for name, row in read_toml("loss_equations.toml")["snsp"].items():
        forward, reverse = (Direction(**row[way]) for way in ("forward", "reverse"))
        lines[name] = Snsp(name, tuple(row["places"]), tuple(row["line_loss"]), forward, reverse)
    return lines


def compare_treatments(
    line: Snsp, flow_mw: float, sending_price: float, typical_flow_mw: float, loss_share: float = 0.5
) -> pd.DataFrame:
    """The price of one more MW at the receiving node, and the loss that the energy balance counts (section 3.11).

    As a generator's connection, the line has one MLF for the year: its marginal factor at `typical_flow_mw`.
    As a regulated link, one dynamic equation runs from node to node, taken here to be the line's own.
    """
    static_mlf = 1 / float(line.price_chain(typical_flow_mw, 1.0).iloc[-1])
    slope = line.dynamic_factor(flow_mw) - 1
    extra_sent, extra_received = end_flows_mw(1.0, slope, loss_share)
    return pd.DataFrame(
        [
            ("Generator", float(price_at_reference_node(sending_price, static_mlf)), 0.0),
            ("Regulated link", sending_price * float(extra_sent / extra_received), line.line_loss_mw(flow_mw)),
            ("Market link", line.price_chain(flow_mw, sending_price).iloc[-1], line.total_loss_mw(flow_mw)),
        ],
        columns=["treatment", "delivered_price", "loss_in_balance_mw"],
    )
