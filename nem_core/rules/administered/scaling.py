"""Price scaling: how a cap or floor in one region limits the others, so that regulated flows do not lose money."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import networkx as nx
import numpy as np

from nem_core.market import Bools, Floats, Ints
from nem_core.rules.administered.corridors import Corridor

Path: TypeAlias = tuple[str, ...]
"""Regions, from the one at the limit to the one that it sets."""
UNTOUCHED = -1


@dataclass(frozen=True)
class Limited:
    price: Floats
    path: Ints
    """For each price, its place in `paths`, or UNTOUCHED."""
    paths: list[Path]


def flow_graph(regions: Sequence[str], corridors: Iterable[Corridor]) -> "nx.DiGraph[str]":
    """Edges run from exporter to importer. `delivered` is MW received per MW sent, and NaN when flow is otherwise."""
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(regions)
    for corridor in corridors:
        ends = corridor.from_region, corridor.to_region
        graph.add_edge(*ends, delivered=np.where(corridor.flow_mw > 0, 1 / corridor.irlf, np.nan))
        graph.add_edge(*ends[::-1], delivered=np.where(corridor.flow_mw < 0, corridor.irlf, np.nan))
    return graph


def apply_cap(price: Floats, cap: Floats, held: Bools, regions: Sequence[str], graph: "nx.DiGraph[str]") -> Limited:
    """Cap the held regions, and limit each region that exports towards one that is at the cap."""
    return _limit(price, cap, held, regions, graph.reverse(copy=False), 1)


def apply_floor(price: Floats, floor: Floats, held: Bools, regions: Sequence[str], graph: "nx.DiGraph[str]") -> Limited:
    """Assumed to mirror the cap: a region that imports from one at the floor may not be so low as to lose money."""
    mirrored = _limit(-price, -floor, held, regions, graph, -1)
    return Limited(-mirrored.price, mirrored.path, mirrored.paths)


def _limit(
    price: Floats, cap: Floats, held: Bools, regions: Sequence[str], graph: "nx.DiGraph[str]", power: int
) -> Limited:
    at_cap = held & (price >= cap)
    result = Limited(price.copy(), np.full(price.shape, UNTOUCHED, np.int16), [])
    row_of = {region: row for row, region in enumerate(regions)}
    # Each region's own cap goes first, so that it wins a tie with a path.
    starts = [((region,), np.flatnonzero(at_cap[row])) for region, row in row_of.items()]
    walks = [_walk(graph, path, times, cap[times], power) for path, times in starts if len(times)]
    for path, times, limit in [next(walk) for walk in walks] + [step for walk in walks for step in walk]:
        if (row := row_of.get(path[-1])) is not None:
            lowered = limit < result.price[row, times]
            if lowered.any():
                changed = times[lowered]
                result.price[row, changed] = limit[lowered]
                result.path[row, changed] = len(result.paths)
                result.paths.append(path)
    return result


def _walk(
    graph: "nx.DiGraph[str]", path: Path, times: Ints, limit: Floats, power: int
) -> Iterator[tuple[Path, Ints, Floats]]:
    """Every simple path from a capped region, with the intervals in which all of it flows the right way.

    No region is visited twice, or a loop would drive prices to zero.
    """
    yield path, times, limit
    for region, edge in graph[path[-1]].items():
        if region not in path:
            factor = edge["delivered"][times]
            if (flowing := ~np.isnan(factor)).any():
                yield from _walk(
                    graph, (*path, region), times[flowing], limit[flowing] * factor[flowing] ** power, power
                )
