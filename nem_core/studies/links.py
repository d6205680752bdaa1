"""What is known of each link, and its loaded flows laid out by interval with its loss share and terminal factors."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from nem_core.market import Floats
from nem_core.rules.administered.corridors import Corridor, LinkFlow, parallel_links, with_published_split
from nem_core.rules.links import Links
from nem_core.rules.losses.fitting import fit_loss_shares
from nem_core.rules.losses.regulated import market_link_share
from nem_core.store import Store, regions, standing
from nem_core.store.caching import kept_until_written
from nem_core.studies.grid import Grid, first_known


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


def link_flows(rows: pd.DataFrame, times: pd.DatetimeIndex, links: Links) -> tuple[LinkFlow, ...]:
    """Each loaded link whose two regions are known."""
    grid = Grid(rows, "interconnector", times)
    return tuple(
        _link_flow(name, ends, flow_mw, loss_mw, times, links)
        for name, flow_mw, loss_mw in zip(grid.names, grid["flow_mw"], grid["loss_mw"], strict=True)
        if (ends := links.ends(name))
    )


def _link_flow(
    name: str, ends: tuple[str, str], flow_mw: Floats, loss_mw: Floats, times: pd.DatetimeIndex, links: Links
) -> LinkFlow:
    from_region, to_region = ends
    regulated, share = links.regulated(name, times), links.loss_share_in_use(name, times)
    link = LinkFlow(
        name,
        from_region,
        to_region,
        flow_mw,
        loss_mw,
        loss_share=share.share,
        regulated=regulated,
        share_assumed=regulated & share.assumed & ~np.isnan(flow_mw),
    )
    if regulated.all():
        return link
    forward = flow_mw > 0
    outward, inward = (links.terminal_factors(name, sender, times) for sender in ends)
    from_mlf = np.where(forward, outward["sending_mlf"], inward["receiving_mlf"])
    to_mlf = np.where(forward, outward["receiving_mlf"], inward["sending_mlf"])
    return replace(
        link,
        loss_share=np.where(regulated, link.loss_share, market_link_share(flow_mw)),
        from_mlf=np.where(regulated, 1.0, first_known(from_mlf, 1.0)),
        to_mlf=np.where(regulated, 1.0, first_known(to_mlf, 1.0)),
        mlfs_assumed=~regulated & np.isnan(from_mlf + to_mlf) & (abs(flow_mw) > 0),
        stale_mlf_year=np.where(abs(flow_mw) > 0, links.stale_terminal_years(name, times), np.nan),
    )


def _corridor_grids(rows: pd.DataFrame, times: pd.DatetimeIndex) -> dict[tuple[str, str], Grid]:
    by_pair = rows.groupby(["from_region", "to_region"])
    return {(str(start), str(end)): Grid(own, "from_region", times) for (start, end), own in by_pair}


def published_corridors(rows: pd.DataFrame, times: pd.DatetimeIndex) -> dict[tuple[str, str], Corridor]:
    """From DISPATCH_INTERCONNECTION's rows."""
    grids = _corridor_grids(rows, times)
    return {pair: Corridor(*pair, grid["flow_mw"][0], grid["irlf"][0]) for pair, grid in grids.items()}


def split_as_published(
    links: tuple[LinkFlow, ...], rows: pd.DataFrame, times: pd.DatetimeIndex
) -> tuple[LinkFlow, ...]:
    """The links, with AEMO's split of each corridor's losses where DISPATCH_INTERCONNECTION's rows have it."""
    grids, split = _corridor_grids(rows, times), []
    for parallel in parallel_links(links):
        ends = {(link.from_region, link.to_region) for link in parallel}
        if len(ends) == 1 and (grid := grids.get(ends.pop())):
            split += with_published_split(parallel, grid["from_loss_mw"][0], grid["to_loss_mw"][0])
        else:
            split += parallel
    return tuple(sorted(split, key=lambda link: link.name))
