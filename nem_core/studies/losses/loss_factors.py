"""Inter-regional loss factors for the loaded flows."""

import numpy as np
import pandas as pd

from nem_core.administered.corridors import net_corridors
from nem_core.market import Span
from nem_core.store import Store, regions
from nem_core.studies.losses.equations import known_links
from nem_core.studies.losses.link_flows import link_flows

ASSUMED_SHARE = "calculated with an assumed loss share"


def loss_factor_rows(store: Store, span: Span) -> pd.DataFrame:
    """The pricing run's factors: AEMO's where loaded, with ours beside them."""
    flows, links = regions.flows(store, span, run=0), known_links(store)
    times = pd.DatetimeIndex(flows["interval_end"].unique())
    placed = link_flows(flows, times, links)
    key = ["interval_end", "from_region", "to_region"]
    published = regions.published_loss_factors(store, span)[[*key, "flow_mw", "irlf"]].dropna(subset="irlf")
    parts = [published[key].iloc[:0].assign(net_mw=np.nan, calculated_irlf=np.nan, assumed=False)]
    for pair, corridor in net_corridors(placed).items():
        assumed = np.any([link.share_assumed for link in placed if link.regions == set(pair)], axis=0)
        columns = dict(zip(key, (times, *pair), strict=True))
        parts.append(
            pd.DataFrame(columns)
            .assign(net_mw=corridor.flow_mw, calculated_irlf=corridor.irlf, assumed=assumed)
            .dropna()
        )
    rows = published.merge(pd.concat(parts), "outer", key)
    assumed = rows.pop("assumed").eq(True)
    rows["source"] = np.select([rows["irlf"].notna(), assumed], ["published", ASSUMED_SHARE], "calculated")
    return rows.fillna({"flow_mw": rows.pop("net_mw"), "irlf": rows["calculated_irlf"]}).assign(
        loss_share_assumed=assumed
    )
