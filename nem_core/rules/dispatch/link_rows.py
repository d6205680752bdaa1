"""One link as segments of flow, which must fill in order for its losses to be physical.

Sections are those of the SNSP losses report.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from nem_core.market import ENERGY, Floats
from nem_core.rules.dispatch.case import Bands, Link
from nem_core.rules.dispatch.programme import Programme
from nem_core.rules.dispatch.setters import Mover, Movers
from nem_core.rules.losses.regulated import end_flows_mw
from nem_core.rules.losses.snsp import node_flows_mw

_PHYSICAL_WITHIN = 1e-6


class Curves(NamedTuple):
    """What each of some flows means for the two regions' balances, and for the objective."""

    from_end_mw: Floats
    to_end_mw: Floats
    offer_cost: Floats


@dataclass(frozen=True)
class LinkRows:
    flow: int
    from_end: int
    to_end: int
    segments: slice
    points_mw: Floats
    curves: Curves
    movers: Movers

    def unphysical_by(self, values: Floats) -> float:
        """How far the solution's losses, or its offer cost, are from those of its flow."""
        filled_mw = values[self.segments]
        widths_mw = np.diff(self.points_mw)
        claimed = np.array([curve[0] + np.diff(curve) / widths_mw @ filled_mw for curve in self.curves])
        physical = np.array([np.interp(values[self.flow], self.points_mw, curve) for curve in self.curves])
        return float(abs(claimed - physical).max())

    def split_point(self, values: Floats) -> int | None:
        """Where to divide the link's range if this solution is not physical (section 3.8).

        When power is worth less than nothing, a plain programme fills the lossiest segments first, or runs an
        SNSP both ways at once, to be rid of it.
        """
        filled_mw = values[self.segments]
        flow_mw = values[self.flow]
        widths_mw = np.diff(self.points_mw)
        if self.unphysical_by(values) < _PHYSICAL_WITHIN:
            return None
        # Between the first segment with room and the last one in use, they are out of order.
        has_room = np.flatnonzero(filled_mw < widths_mw - 1e-9)
        in_use = np.flatnonzero(filled_mw > 1e-9)
        if not len(has_room) or not len(in_use) or has_room[0] >= in_use[-1]:
            return None
        return int(np.clip(abs(self.points_mw - flow_mw).argmin(), has_room[0] + 1, in_use[-1]))


def link_curves(link: Link, flow_mw: Floats) -> Curves:
    """A regulated link (section 3.6), or an SNSP (3.7), which is in effect one link in each direction."""
    loss_mw = link.loss_mw(flow_mw)
    size_mw = abs(flow_mw)
    if not link.snsp:
        return Curves(*end_flows_mw(flow_mw, loss_mw, link.loss_share), np.zeros_like(flow_mw))
    forward, reverse = link.snsp
    taken_mw, delivered_mw = node_flows_mw(size_mw, loss_mw, forward.sending_mlf, forward.receiving_mlf)
    taken_back_mw, delivered_back_mw = node_flows_mw(size_mw, loss_mw, reverse.sending_mlf, reverse.receiving_mlf)
    return Curves(
        np.where(flow_mw >= 0, taken_mw, -delivered_back_mw),
        np.where(flow_mw >= 0, delivered_mw, -taken_back_mw),
        np.where(flow_mw >= 0, _offer_cost(forward.offer, size_mw), _offer_cost(reverse.offer, size_mw)),
    )


def _offer_cost(offer: Bands | None, mw: Floats) -> Floats:
    if offer is None:
        return np.zeros_like(mw)
    return np.interp(mw, np.cumsum([0, *offer.mw]), np.cumsum([0, *np.multiply(offer.prices, offer.mw)]))


def _points_mw(link: Link, breakpoints_mw: Sequence[float]) -> Floats:
    """The flows at which a slope changes: the loss curve's breakpoints, and an SNSP's zero and offer bands."""
    low = link.min_mw
    high = link.max_mw
    points = list(breakpoints_mw)
    if link.snsp:
        forward, reverse = (way.offer for way in link.snsp)
        points.append(0.0)
        if forward:
            high = min(high, forward.available_mw, sum(forward.mw))
            points += list(np.cumsum(forward.mw))
        if reverse:
            low = max(low, -reverse.available_mw, -sum(reverse.mw))
            points += list(-np.cumsum(reverse.mw))
    return np.unique(np.clip([*points, low, high], low, high).round(6))


def _movers(link: Link, segments: Sequence[int], points_mw: Floats) -> Movers:
    """The band of an SNSP's offer that each segment lies in. An offer is named for the region that it supplies."""
    if not link.snsp:
        return {}
    forward, reverse = link.snsp
    movers: Movers = {}
    for column, flow_mw in zip(segments, (points_mw[:-1] + points_mw[1:]) / 2, strict=True):
        offer = (forward if flow_mw > 0 else reverse).offer or Bands((0.0,), (abs(flow_mw),))
        receiver = link.to_region if flow_mw > 0 else link.from_region
        bands_below = int(np.cumsum(offer.mw).searchsorted(abs(flow_mw)))
        mover = Mover(f"{link.name},{receiver}", offer.prices[bands_below], ENERGY, bands_below + 1)
        movers[column] = mover, float(np.sign(flow_mw))
    return movers


def add_link(lp: Programme, link: Link, breakpoints_mw: Sequence[float]) -> LinkRows:
    points = _points_mw(link, breakpoints_mw)
    curves = link_curves(link, points)
    widths_mw = np.diff(points)
    if not link.snsp:  # dispatch sees the chords between breakpoints, even where a limit falls between two
        chords = np.unique([*breakpoints_mw, *points[(points < min(breakpoints_mw)) | (points > max(breakpoints_mw))]])
        curves = Curves(*(np.interp(points, chords, curve) for curve in link_curves(link, chords)))
    first = lp.columns
    prices = np.diff(curves.offer_cost) / widths_mw
    segments = [lp.column(price, upper=mw) for price, mw in zip(prices, widths_mw, strict=True)]
    lp.column(curves.offer_cost[0], 1, 1)  # the cost of the lowest flow, from which the segments count

    def total(curve: Floats) -> int:
        column = lp.column(lower=-inf)
        lp.row({column: 1.0} | dict(zip(segments, -np.diff(curve) / widths_mw, strict=True)), curve[0], curve[0])
        return column

    flow = total(points)
    from_end = total(curves.from_end_mw)
    to_end = total(curves.to_end_mw)
    movers = _movers(link, segments, points)
    return LinkRows(flow, from_end, to_end, slice(first, first + len(segments)), points, curves, movers)
