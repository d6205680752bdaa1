"""Netting the links between two regions into one flow with one inter-regional loss factor (IRLF)."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from nem_core.market import Bools, Floats
from nem_core.rules.losses.regulated import average_factor, end_flows_mw

IRLF_BOUNDS = (2 / 3, 3 / 2)  # in no rule, but AEMO's published factors are held within them
_ROUNDING_MW = 0.02  # of up to four losses, each to two decimals


@dataclass(frozen=True)
class LinkFlow:
    """One interconnector, by interval. Flow is NaN where it is not known."""

    name: str
    from_region: str
    to_region: str
    flow_mw: Floats
    loss_mw: Floats
    loss_share: Floats
    """The from-region's."""
    regulated: Bools
    share_assumed: Bools | bool = False
    from_mlf: Floats | float = 1.0
    """A market link's terminal loss factors."""
    to_mlf: Floats | float = 1.0
    mlfs_assumed: Bools | bool = False
    stale_mlf_year: Floats | float = np.nan
    """The financial year that they are from, where that is an earlier one."""

    @property
    def regions(self) -> frozenset[str]:
        return frozenset((self.from_region, self.to_region))

    def end_flows_mw(self) -> tuple[Floats, Floats]:
        """The flow at each region's reference node."""
        from_end_mw, to_end_mw = end_flows_mw(self.flow_mw, self.loss_mw, self.loss_share)
        return from_end_mw * self.from_mlf, to_end_mw * self.to_mlf

    def flow_from(self, region: str) -> Floats:
        """Parallel links can be declared either way round."""
        return self.flow_mw if region == self.from_region else -self.flow_mw

    def export_mw(self, region: str) -> Floats:
        """What leaves one end's reference node. It is negative for the importer."""
        from_end_mw, to_end_mw = self.end_flows_mw()
        return from_end_mw if region == self.from_region else -to_end_mw


@dataclass(frozen=True)
class Corridor:
    """The regulated links between two regions, by interval. NaN where there are none, or they are not known."""

    from_region: str
    to_region: str
    flow_mw: Floats
    irlf: Floats


def parallel_links(links: Iterable[LinkFlow]) -> list[list[LinkFlow]]:
    by_regions = defaultdict(list)
    for link in links:
        by_regions[link.regions].append(link)
    return list(by_regions.values())


def net_corridors(links: Iterable[LinkFlow]) -> dict[tuple[str, str], Corridor]:
    """Parallel links count as one, by their net flow (administered pricing report, sections 3.1 and 4.5)."""
    corridors = [_netted(parallel) for parallel in parallel_links(links)]
    return {(corridor.from_region, corridor.to_region): corridor for corridor in corridors}


def net(amounts: list[Floats], counts: list[Bools]) -> Floats:
    """The sum over parallel links, each in the intervals in which it counts. NaN where none does."""
    return np.where(np.any(counts, axis=0), np.where(counts, amounts, 0).sum(axis=0), np.nan)


def _netted(parallel: Sequence[LinkFlow]) -> Corridor:
    start, end = parallel[0].from_region, parallel[0].to_region
    exports_mw = [link.export_mw(start) for link in parallel]
    counts = [link.regulated & ~np.isnan(mw) for link, mw in zip(parallel, exports_mw, strict=True)]
    from_end_mw = net(exports_mw, counts)
    to_end_mw = net([-link.export_mw(end) for link in parallel], counts)
    irlf = np.clip(average_factor(from_end_mw, to_end_mw), *IRLF_BOUNDS)
    return Corridor(start, end, net([link.flow_from(start) for link in parallel], counts), irlf)


def preferring_published(
    calculated: Mapping[tuple[str, str], Corridor], published: Mapping[tuple[str, str], Corridor]
) -> dict[tuple[str, str], Corridor]:
    """AEMO's own flow and factor in each interval that has them."""
    corridors = dict(calculated)
    for pair, theirs in published.items():
        ours, known = corridors.get(pair, theirs), ~np.isnan(theirs.irlf)
        corridors[pair] = replace(
            theirs, flow_mw=np.where(known, theirs.flow_mw, ours.flow_mw), irlf=np.where(known, theirs.irlf, ours.irlf)
        )
    return corridors


def with_published_split(parallel: Sequence[LinkFlow], from_loss_mw: Floats, to_loss_mw: Floats) -> list[LinkFlow]:
    """A corridor's links, with their loss shares moved so that together they split the losses as AEMO did.

    AEMO publishes the corridor's split alone. What the links' own shares leave over is spread by the size of their
    losses. The split is not used where a link is missing, since the losses then do not add up.
    """
    losses_mw = np.array([np.where(link.regulated, np.nan_to_num(link.loss_mw), 0) for link in parallel])
    shares = np.array([link.loss_share for link in parallel])
    adds_up = abs(losses_mw.sum(axis=0) - from_loss_mw - to_loss_mw) <= _ROUNDING_MW
    left_over_mw = from_loss_mw - (shares * losses_mw).sum(axis=0)
    size_mw = abs(losses_mw).sum(axis=0)
    shift = np.divide(left_over_mw, size_mw, out=np.zeros(len(size_mw)), where=adds_up & (size_mw > 0))
    return [
        replace(
            link, loss_share=link.loss_share + shift * np.sign(loss_mw), share_assumed=link.share_assumed & ~adds_up
        )
        for link, loss_mw in zip(parallel, losses_mw, strict=True)
    ]
