"""What dispatch says of each link, as rows of DISPATCHINTERCONNECTORRES."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from nem_core.rules.dispatch.case import Link
from nem_core.rules.dispatch.result import Result


def link_rows(result: Result, started_from: Result) -> Iterator[tuple[str, dict[str, Any]]]:
    for link in result.case.links:
        flow_mw = result.flows_mw[link.name]
        row = {
            "INTERCONNECTORID": link.name,
            "METEREDMWFLOW": round(started_from.flows_mw[link.name], 2),
            "MWFLOW": round(flow_mw, 5),
            "MWLOSSES": round(result.losses_mw[link.name], 5),
            "MARGINALLOSS": round(_marginal_loss_factor(link, flow_mw), 5),
        }
        yield "DISPATCHINTERCONNECTORRES", row | _side(result, link, "EXPORT") | _side(result, link, "IMPORT")


def _marginal_loss_factor(link: Link, flow_mw: float) -> float:
    """MW sent for one more MW received, on the segment of the loss curve that holds the flow."""
    points_mw = np.array(link.breakpoints_mw)
    slopes = np.diff(link.loss_mw(points_mw)) / np.diff(points_mw)
    slope = slopes[np.searchsorted(points_mw[1:-1], flow_mw)]
    return float((1 + link.loss_share * slope) / (1 - (1 - link.loss_share) * slope))


def _side(result: Result, link: Link, side: str) -> dict[str, Any]:
    """The limit in one direction, and the binding constraints that push against it."""
    pushes = {}
    for constraint in result.case.constraints:
        push = constraint.link_terms.get(link.name, 0) * result.marginal_values[constraint.name]
        if push < 0 if side == "EXPORT" else push > 0:
            pushes[constraint.name] = push
    capacity_mw = link.max_mw if side == "EXPORT" else link.min_mw
    return {
        f"{side}LIMIT": round(result.flows_mw[link.name], 5) if pushes else capacity_mw,
        f"{side}GENCONID": max(pushes, key=lambda name: abs(pushes[name]), default=None),
        f"LOCAL_PRICE_ADJUSTMENT_{side}": round(sum(pushes.values()), 2),
    }
