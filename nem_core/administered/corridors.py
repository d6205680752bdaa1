"""Netting the links between two regions into one flow with one inter-regional loss factor (IRLF)."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from nem_core.losses.regulated import average_factor, end_flows_mw
from nem_core.market import Bools, Floats

IRLF_BOUNDS = (2 / 3, 3 / 2)  # in no rule, but AEMO's published factors are held within them


@dataclass(frozen=True)
class LinkFlow:
    """One interconnector, by interval. Flow is NaN where it is not known."""

    name: str
    from_region: str
    to_region: str
    flow_mw: Floats
    loss_mw: Floats
    loss_share: Floats
    regulated: Bools

    def at(self, intervals: slice) -> "LinkFlow":
        arrays = ("flow_mw", "loss_mw", "loss_share", "regulated")
        return replace(self, **{name: getattr(self, name)[intervals] for name in arrays})

    def end_flows_mw(self) -> tuple[Floats, Floats]:
        return end_flows_mw(self.flow_mw, self.loss_mw, self.loss_share)


@dataclass(frozen=True)
class Corridor:
    """The regulated links between two regions, by interval. NaN where there are none, or they are not known."""

    from_region: str
    to_region: str
    flow_mw: Floats
    irlf: Floats


def net_corridors(links: Iterable[LinkFlow]) -> dict[tuple[str, str], Corridor]:
    parallel: dict[tuple[str, str], list[Floats]] = defaultdict(list)
    for link in links:
        from_end, to_end = link.end_flows_mw()
        pair, flows = (link.from_region, link.to_region), np.array([link.flow_mw, from_end, to_end])
        if pair[::-1] in parallel:  # declared the other way round
            pair, flows = pair[::-1], -flows[[0, 2, 1]]
        parallel[pair].append(np.where(link.regulated & ~np.isnan(from_end), flows, np.nan))
    corridors = {}
    for pair, members in parallel.items():
        flow, from_end, to_end = np.where(np.isnan(members).all(axis=0), np.nan, np.nansum(members, axis=0))
        corridors[pair] = Corridor(*pair, flow, np.clip(average_factor(from_end, to_end), *IRLF_BOUNDS))
    return corridors
