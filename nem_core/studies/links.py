"""What the store, and the built-in settings, say about each link."""

from collections import defaultdict
from dataclasses import replace

import pandas as pd

from nem_core.rules.links import Links
from nem_core.rules.losses.fitting import fit_loss_shares
from nem_core.store import Store, regions, standing
from nem_core.store.caching import kept_until_written


@kept_until_written
def known_links(store: Store) -> Links:
    """The result is shared, since most studies ask for it. It must not be changed."""
    links = Links(standing.link_ends(store), standing.link_versions(store), standing.terminal_versions(store))
    return replace(links, derived_shares=_derived_shares(regions.published_splits(store), links))


def _derived_shares(splits: pd.DataFrame, links: Links) -> dict[str, dict[int, float]]:
    shares: dict[str, dict[int, float]] = defaultdict(dict)
    for (year, start, end), rows in splits.groupby(["year", "from_region", "to_region"]):
        losses_mw = rows.pivot(index=["interval_end", "from_loss_mw"], columns="interconnector", values="loss_mw")
        losses_mw = losses_mw[[link for link in losses_mw if links.ends(str(link)) == (start, end)]].dropna()
        if losses_mw.size:
            fitted = fit_loss_shares(losses_mw.to_numpy(), losses_mw.index.get_level_values("from_loss_mw").to_numpy())
            for link, share in zip(losses_mw.columns, () if fitted is None else fitted, strict=False):
                shares[link][int(str(year))] = float(share)
    return shares
