"""Settlement residues as AEMO bills them: by corridor and direction, and netted round the NSW-VIC-SA loop."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np
import pandas as pd

from nem_core.market import INTERVAL_HOURS, Bools, Floats
from nem_core.rules.administered.corridors import LinkFlow, parallel_links
from nem_core.rules.administered.money import residue_per_hour

LOOP = ("NSW1", "VIC1", "SA1")
LOOP_NETTED_FROM = pd.Timestamp("2026-11-01")  # assumed, as is the way in which the net is shared

Direction = tuple[str, str]
"""The exporting region, and the importing one."""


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
    first = parallel[0]
    no_price = np.full(len(first.flow_mw), np.nan)
    any_flow = np.any([carries_regulated_flow(link) for link in parallel], axis=0)
    flow_mw = residue = np.where(any_flow, 0.0, np.nan)
    export_mw = dict.fromkeys(first.regions, flow_mw)
    for link in parallel:
        counts = carries_regulated_flow(link)
        from_end_mw, to_end_mw = link.end_flows_mw()
        per_hour = residue_per_hour(link, prices.get(link.from_region, no_price), prices.get(link.to_region, no_price))
        sign = 1 if link.from_region == first.from_region else -1
        flow_mw = flow_mw + np.where(counts, sign * link.flow_mw, 0)
        residue = residue + np.where(counts, per_hour * INTERVAL_HOURS, 0)
        export_mw[link.from_region] = export_mw[link.from_region] + np.where(counts, from_end_mw, 0)
        export_mw[link.to_region] = export_mw[link.to_region] - np.where(counts, to_end_mw, 0)
    # Parallel flows that cancel must not take a direction from the noise in their sum.
    return CorridorResidue(first.from_region, first.to_region, flow_mw.round(8), export_mw, residue)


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
    net = np.sum([arm.residue for arm in arms], axis=0)
    weights = {
        (exporter, importer): np.maximum(trade_mw * (prices[importer] - prices[exporter]), 0)
        for (exporter, importer), trade_mw in loop_trades_mw(arms).items()
    }
    total = np.sum(list(weights.values()), axis=0)
    divisor = np.where(total > 0, total, np.inf)  # with no positive weight, nobody has a share
    return {direction: np.maximum(net, 0) * weight / divisor for direction, weight in weights.items()}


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
