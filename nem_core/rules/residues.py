"""Settlement residues as AEMO bills them: by corridor and direction, and netted round the NSW-VIC-SA loop."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum, auto
from itertools import permutations

import numpy as np
import pandas as pd

from nem_core.market import INTERVAL_HOURS, Bools, Floats
from nem_core.rules.administered.corridors import LinkFlow, net, parallel_links
from nem_core.rules.administered.money import residue_per_hour

LOOP = ("NSW1", "VIC1", "SA1")
LOOP_NETTED_FROM = pd.Timestamp("2026-11-01")  # assumed, as is the way in which the net is shared

Direction = tuple[str, str]
"""The exporting region, and the importing one."""


class Basis(StrEnum):
    """The flow that a residue is worked out on."""

    METERED = auto()
    TARGET = auto()


@dataclass(frozen=True)
class CorridorResidue:
    """The regulated links between two regions together, by interval. NaN where none has a flow."""

    from_region: str
    to_region: str
    flow_mw: Floats
    export_mw: Mapping[str, Floats]
    """What leaves each region's reference node. It is negative for the importer."""
    residue: Floats
    """In $ for the interval."""

    @property
    def is_in_loop(self) -> bool:
        return {self.from_region, self.to_region} <= set(LOOP)

    def directions(self) -> dict[Direction, Bools]:
        """When the net flow runs each way. With no net flow, any residue goes to the forward direction."""
        return {
            (self.from_region, self.to_region): self.flow_mw >= 0,
            (self.to_region, self.from_region): self.flow_mw < 0,
        }


def mean_metered_mw(at_start_mw: Floats, at_end_mw: Floats) -> Floats:
    """AEMO's own metered energy is not public. Of what is, this comes closest to its bill."""
    return (at_start_mw + at_end_mw) / 2


def carries_regulated_flow(link: LinkFlow) -> Bools:
    return link.regulated & ~np.isnan(link.flow_mw)


def corridor_residues(links: Iterable[LinkFlow], prices: Mapping[str, Floats]) -> list[CorridorResidue]:
    """`prices` are the settled ones, by region. A market link keeps its own residue, and so is left out."""
    regulated = [link for link in links if link.regulated.any()]
    return [_netted(parallel, prices) for parallel in parallel_links(regulated)]


def _netted(parallel: Sequence[LinkFlow], prices: Mapping[str, Floats]) -> CorridorResidue:
    start, end = parallel[0].from_region, parallel[0].to_region
    counts = [carries_regulated_flow(link) for link in parallel]
    # Parallel flows that cancel must not take a direction from the noise in their sum.
    flow_mw = net([link.flow_from(start) for link in parallel], counts).round(8)
    export_mw = {region: net([link.export_mw(region) for link in parallel], counts) for region in (start, end)}
    price = {region: prices.get(region, np.full(len(flow_mw), np.nan)) for region in (start, end)}
    per_hour = [residue_per_hour(link, price[link.from_region], price[link.to_region]) for link in parallel]
    return CorridorResidue(start, end, flow_mw, export_mw, net(per_hour, counts) * INTERVAL_HOURS)


def loop_is_netted(times: pd.DatetimeIndex) -> Bools:
    return np.asarray(times > LOOP_NETTED_FROM)


def paid_to_holders(
    corridors: Sequence[CorridorResidue], prices: Mapping[str, Floats], times: pd.DatetimeIndex
) -> dict[Direction, Floats]:
    """$ for each direction's holders. They are paid its positive intervals, and networks bear the negative ones."""
    paid = {}
    netted = loop_payments([corridor for corridor in corridors if corridor.is_in_loop], prices)
    for corridor in corridors:
        for direction, flows_this_way in corridor.directions().items():
            paid[direction] = np.where(flows_this_way, np.maximum(corridor.residue, 0), 0)
            if corridor.is_in_loop:
                paid[direction] = np.where(loop_is_netted(times), netted.get(direction, np.nan), paid[direction])
    return paid


def loop_payments(arms: Sequence[CorridorResidue], prices: Mapping[str, Floats]) -> dict[Direction, Floats]:
    """The three arms' net residue, shared by net trade x price gap. There is no answer without all three.

    Trade runs from the loop's net exporters to its net importers, which can be against an arm's own flow.
    """
    if len(arms) < len(LOOP) or not set(LOOP) <= set(prices):
        return {}
    net_residue = np.sum([arm.residue for arm in arms], axis=0)
    weights = {
        (exporter, importer): np.maximum(trade_mw * (prices[importer] - prices[exporter]), 0)
        for (exporter, importer), trade_mw in loop_trades_mw(arms).items()
    }
    total = np.sum(list(weights.values()), axis=0)
    divisor = np.where(total > 0, total, np.inf)  # with no positive weight, nobody has a share
    return {direction: np.maximum(net_residue, 0) * weight / divisor for direction, weight in weights.items()}


def loop_trades_mw(arms: Sequence[CorridorResidue]) -> dict[Direction, Floats]:
    """With two exporters, each one's net export. With two importers, each one's net import. Zero for other pairs."""
    export_mw = {
        region: np.sum([arm.export_mw[region] for arm in arms if region in arm.export_mw], 0) for region in LOOP
    }
    two_export = np.sum([mw > 0 for mw in export_mw.values()], axis=0) == 2
    trades = {}
    for exporter, importer in permutations(LOOP, 2):
        trade_mw = np.where(two_export, export_mw[exporter], -export_mw[importer])
        trades[exporter, importer] = np.where((export_mw[exporter] > 0) & (export_mw[importer] < 0), trade_mw, 0)
    return trades
