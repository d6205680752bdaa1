"""The network around an event: the region's links against their limits, and the constraints that changed."""

import pandas as pd

from nem_core.market import Run, Span
from nem_core.rules.events.limits import LEAST_MOVE, as_imports
from nem_core.rules.events.spikes import Event
from nem_core.store import Store, regions
from nem_core.studies.changed_constraints import changed_constraints
from nem_core.studies.links import known_links


def region_links(store: Store, span: Span, region: str) -> pd.DataFrame:
    """The rows of `as_imports` for the region's own links, each with the `neighbour` at its other end."""
    rows = regions.link_limits(store, span, Run.PRICING)
    known = known_links(store)
    ends = {link: both for link in rows["interconnector"].unique() if region in (both := known.ends(link) or ())}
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
