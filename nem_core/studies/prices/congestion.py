"""Which constraints caused the congestion on each link."""

import pandas as pd

from nem_core.market import Run, Span
from nem_core.rules.mispricing.attribution import Attribution, attribute
from nem_core.rules.prices.separation import Caveat
from nem_core.store import Store, constraints, regions
from nem_core.studies.months import learning_window
from nem_core.studies.prices.separation import separation_rows


def link_attribution(store: Store, span: Span) -> Attribution:
    """A link's adjustment is linear in the marginal values too, so links take the place of units. Up to a month."""
    window = learning_window(span)
    rows = regions.link_results(store, window, Run.PHYSICAL)
    if rows["adjustment"].notna().any():  # without any, published equations still serve
        rows = rows.dropna(subset="adjustment")
    split = separation_rows(store, window)
    rows = rows[~rows["interval_end"].isin(split["interval_end"][split["caveat"] == Caveat.DEGENERATE])]
    links = rows["interconnector"].unique()
    binding = constraints.binding(store, window)
    return attribute(
        rows.rename(columns={"interconnector": "duid"}),
        pd.Series(links, links, "str"),
        binding,
        constraints.link_coefficients(store, list(binding["constraint"].unique())),
        pd.DatetimeIndex(rows["interval_end"].unique()),
    )
