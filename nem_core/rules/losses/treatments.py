"""One physical line, as dispatch would see it under each of the three loss models."""

import pandas as pd

from nem_core.rules.losses.generators import price_at_reference_node
from nem_core.rules.losses.regulated import end_flows_mw
from nem_core.rules.losses.snsp import Snsp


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
