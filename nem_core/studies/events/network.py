"""The network around an event: the region's links against their limits, and the constraints that changed."""

from dataclasses import dataclass

import pandas as pd

from nem_core.market import Run, Span
from nem_core.rules.events.limits import LEAST_MOVE, as_imports, constraint_changes
from nem_core.rules.events.spikes import Event
from nem_core.store import Store, constraints, coverage, local_prices, regions, units
from nem_core.studies.links import known_links
from nem_core.studies.meanings import with_meanings
from nem_core.studies.mispricing import causes

_CHANGES = ["constraint", "change", "rhs_before", "rhs", "tightened_by", "marginal_value_before", "marginal_value"]


def changed_constraints(store: Store, before: pd.Timestamp, at: pd.Timestamp) -> pd.DataFrame | None:
    """Those that began to bind or whose limit moved, dearest first. None unless both intervals are loaded."""
    loaded = coverage.intervals(store, "DISPATCHCONSTRAINT", Span(before, at))
    if before not in loaded or at not in loaded:
        return None
    return constraint_changes(constraints.before_and_at(store, before, at))[_CHANGES]


@dataclass(frozen=True)
class Network:
    links: pd.DataFrame
    """From `region_links`, over the event's window."""
    lowering: pd.DataFrame
    """The attribution rows that lowered the local prices of the region's units at `event.at`, strongest first."""
    changes: pd.DataFrame | None
    """From `changed_constraints`, with each `meaning`. Those come first that `limits_imports` to the region, or
    lowered the local price of some of its units: `units_lowered`."""


def event_network(store: Store, event: Event) -> Network:
    links = region_links(store, event.window, event.region)
    lowering = _lowering(store, event)
    changes = changed_constraints(store, event.before, event.at)
    if changes is None:
        return Network(links, lowering, None)
    full = links[(links["interval_end"] == event.at) & links["is_full"]]
    changes = with_meanings(store, changes).assign(
        limits_imports=changes["constraint"].isin(full["constraint"]),
        units_lowered=lowering["constraint"].value_counts().reindex(changes["constraint"], fill_value=0).to_numpy(),
    )
    order = bears_on_region(changes).sort_values(ascending=False, kind="stable").index
    return Network(links, lowering, changes.loc[order].reset_index(drop=True))


def bears_on_region(changes: pd.DataFrame) -> "pd.Series[bool]":
    """Any other constraint is known only to have bound at the same time."""
    return changes["limits_imports"] | (changes["units_lowered"] > 0)


def _lowering(store: Store, event: Event) -> pd.DataFrame:
    span = Span(event.at, event.at)
    adjusted = units.register(store).describe(local_prices.adjustments(store, span))
    lowered = adjusted.loc[(adjusted["region"] == event.region) & (adjusted["adjustment"] < 0), "duid"]
    if lowered.empty:  # attribution is slow
        return pd.DataFrame(columns=["duid", "constraint", "source"], dtype="str")
    parts = causes.attribution(store, span).rows(span).dropna(subset="constraint")
    return parts[parts["duid"].isin(lowered) & (parts["contribution"] < 0)].sort_values("contribution")


def region_links(store: Store, span: Span, region: str) -> pd.DataFrame:
    """The rows of `as_imports` for the region's own links, each with the `neighbour` at its other end."""
    rows = regions.link_limits(store, span, Run.PRICING)
    known = known_links(store)
    every = {link: known.ends(link) for link in rows["interconnector"].unique()}
    ends = {link: both for link, both in every.items() if both and region in both}
    rows = rows[rows["interconnector"].isin(list(ends))]
    inward = [link for link, both in ends.items() if both[1] == region]
    neighbours = {link: both[0] if link in inward else both[1] for link, both in ends.items()}
    return as_imports(rows, rows["interconnector"].isin(inward)).assign(
        neighbour=rows["interconnector"].map(neighbours)
    )


def moved_limits(store: Store, event: Event) -> pd.DataFrame:
    """The constraints that bind at `event.at` and are tighter than before it, anywhere in the market, dearest first."""
    rows = changed_constraints(store, event.before, event.at)
    columns = ["constraint", "rhs_before", "rhs", "tightened_by", "marginal_value"]
    return pd.DataFrame(columns=columns) if rows is None else rows.loc[rows["tightened_by"] >= LEAST_MOVE, columns]
