"""What a span's local prices rest on: how many were calculated, and what the calculation lacked."""

from dataclasses import dataclass

from nem_core.market import Span, span_of
from nem_core.store import Store, constraints, local_prices
from nem_core.store.calculation import calculation, published_intervals, unplaced_points


@dataclass(frozen=True)
class Basis:
    published_intervals: int
    calculated_intervals: int
    """Wholly or in part."""
    complete_intervals: int
    incomplete_intervals: int
    """With those of which nothing could be calculated."""
    without_equation: list[str]
    """The binding constraints whose equation is not loaded, with the one that bound most often first."""
    without_units: list[str]
    """Those whose equation is loaded, and none of whose connection points is in the register."""
    unplaced_points: list[str]
    """In the other equations, the connection points that are not in the register."""
    assumed_interventions: list[str]
    assumes_versions: bool


def basis(store: Store, span: Span) -> Basis:
    found = calculation(store, span)
    published = len(published_intervals(store, span))
    names = found.lacking["constraint"]
    has_equation = found.lacking["has_equation"]
    used = found.binding["interval_end"]
    return Basis(
        published_intervals=published,
        calculated_intervals=len(local_prices.covered_intervals(store, span)) - published,
        complete_intervals=published + len(found.complete),
        incomplete_intervals=len(found.incomplete),
        without_equation=list(names[~has_equation].value_counts().index),
        without_units=list(names[has_equation].value_counts().index),
        unplaced_points=unplaced_points(store, span),
        assumed_interventions=found.assumed_interventions,
        assumes_versions=bool(constraints.intervals_without_versions(store, span_of(used)).isin(used).any()),
    )
