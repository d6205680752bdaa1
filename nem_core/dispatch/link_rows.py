"""One link as segments of flow, which must fill in order for its losses to be physical."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from nem_core.dispatch.case import Link
from nem_core.dispatch.programme import Programme
from nem_core.losses.regulated import end_flows_mw
from nem_core.losses.snsp import node_flows_mw
from nem_core.market import Floats

_PHYSICAL_WITHIN = 1e-6


@dataclass(frozen=True)
class LinkRows:
    flow: int
    from_end: int
    to_end: int
    segments: slice
    points_mw: Floats
    curves: Floats
    """At each point: MW leaving the from-region, MW reaching the to-region, and offer cost."""

    def split_point(self, values: Floats) -> int | None:
        """Where to divide the link's range if this solution is not physical.

        When power is worth less than nothing, a plain programme fills the lossiest segments first, or runs an
        SNSP both ways at once, to be rid of it.
        """
        filled, flow = values[self.segments], values[self.flow]
        claimed = self.curves[:, 0] + (np.diff(self.curves) / np.diff(self.points_mw)) @ filled
        physical = [np.interp(flow, self.points_mw, curve) for curve in self.curves]
        # Between the first segment with room and the last one in use, they are out of order.
        has_room = np.flatnonzero(filled < np.diff(self.points_mw) - 1e-9)
        in_use = np.flatnonzero(filled > 1e-9)
        if (
            abs(claimed - physical).max() < _PHYSICAL_WITHIN
            or not len(has_room)
            or not len(in_use)
            or has_room[0] >= in_use[-1]
        ):
            return None
        return int(np.clip(abs(self.points_mw - flow).argmin(), has_room[0] + 1, in_use[-1]))


def flow_range_mw(link: Link) -> tuple[float, float]:
    if not link.snsp:
        return link.min_mw, link.max_mw
    forward, reverse = (min(way.offer.available_mw, sum(way.offer.mw)) if way.offer else inf for way in link.snsp)
    return max(link.min_mw, -reverse), min(link.max_mw, forward)


def link_curves(link: Link, flow_mw: Floats) -> Floats:
    loss_mw = link.loss_mw(flow_mw)
    if not link.snsp:
        return np.array([*end_flows_mw(flow_mw, loss_mw, link.loss_share), 0 * flow_mw])
    curves = []
    for way in link.snsp:
        taken, delivered = node_flows_mw(abs(flow_mw), loss_mw, way.sending_mlf, way.receiving_mlf)
        prices, mw = (way.offer.prices, way.offer.mw) if way.offer else ((), ())
        cost = np.interp(abs(flow_mw), np.cumsum([0, *mw]), np.cumsum([0, *np.multiply(prices, mw)]))
        curves.append((taken, delivered, cost))
    forward, (taken, delivered, cost) = curves
    return np.where(flow_mw >= 0, forward, (-delivered, -taken, cost))


def add_link(lp: Programme, link: Link, breakpoints_mw: Sequence[float]) -> LinkRows:
    low, high = flow_range_mw(link)
    corners = [0.0, low, high]
    for way, sign in zip(link.snsp or (), (1, -1), strict=False):
        corners += list(sign * np.cumsum(way.offer.mw)) if way.offer else []
    points = np.unique(np.clip([*breakpoints_mw, *corners[link.snsp is None :]], low, high).round(6))
    # Dispatch sees the chords between breakpoints, even where a limit falls between two.
    chords = np.unique([*breakpoints_mw, *points[(points < min(breakpoints_mw)) | (points > max(breakpoints_mw))]])
    curves = (
        link_curves(link, points)
        if link.snsp
        else np.array([np.interp(points, chords, c) for c in link_curves(link, chords)])
    )
    slopes = np.diff(curves) / np.diff(points)
    first = lp.size[0]
    segments = [
        lp.column(cost, upper=width) for cost, width in zip(slopes[2].tolist(), np.diff(points).tolist(), strict=True)
    ]
    lp.column(curves[2, 0], 1, 1)  # the offer cost of the lowest flow, from which the segments count
    totals = []
    for start, per_mw in ((points[0], np.ones(len(segments))), (curves[0, 0], slopes[0]), (curves[1, 0], slopes[1])):
        totals.append(lp.column(lower=-inf))
        lp.row({totals[-1]: 1.0} | dict(zip(segments, (-per_mw).tolist(), strict=True)), start, start)
    return LinkRows(totals[0], totals[1], totals[2], slice(first, first + len(segments)), points, curves)
