"""A history made from dispatch prices and flows alone, for the sandbox and the demo. Nothing in it is published."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from nem_core.market import ENERGY, Floats
from nem_core.rules.administered import cumulative
from nem_core.rules.administered.corridors import LinkFlow, net_corridors
from nem_core.rules.administered.history import History, MarketRecord
from nem_core.rules.administered.pricing import market_limits
from nem_core.rules.administered.scaling import flow_graph
from nem_core.rules.settings import price_limits


def simulated_history(
    times: pd.DatetimeIndex, regions: tuple[str, ...], rop: Mapping[str, Floats], links: tuple[LinkFlow, ...]
) -> History:
    """`rop` holds each market's prices, by region and interval."""
    limits, clock = price_limits(times), cumulative.make_clock(times)
    unknown, no = np.full(rop[ENERGY].shape, np.nan), np.full(rop[ENERGY].shape, False)
    records = {}
    for market, price in rop.items():
        corridors = net_corridors(links) if market == ENERGY else {}
        pre_ap_price = market_limits(price, limits, regions, flow_graph(regions, corridors.values())).price
        records[market] = MarketRecord(
            price,
            unknown,
            pre_ap_price,
            cumulative.cumulative_price(pre_ap_price, clock, unknown),
            flagged=no,
            declared=no,
        )
    return History(times, slice(0, len(times)), regions, limits, records, no.astype(int), no, links, links, unknown)
