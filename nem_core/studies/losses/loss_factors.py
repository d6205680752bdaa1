"""Inter-regional loss factors for the loaded flows."""

import numpy as np
import pandas as pd

from nem_core.market import Run, Span
from nem_core.rules.administered.corridors import net_corridors
from nem_core.store import Store, regions
from nem_core.studies.link_flows import link_flows
from nem_core.studies.links import known_links

ASSUMED_SHARE = "calculated with an assumed loss share"


def loss_factor_rows(store: Store, span: Span) -> pd.DataFrame:
    """The pricing run's factors: AEMO's where loaded, with ours beside them."""
    flows, links = regions.flows(store, span, Run.PRICING), known_links(store)
    times = pd.DatetimeIndex(flows["interval_end"].unique())
    placed = link_flows(flows, times, links)
    key = ["interval_end", "from_region", "to_region"]
    published = regions.published_loss_factors(store, span, Run.PRICING)
    published = published[[*key, "flow_mw", "irlf"]].dropna(subset="irlf")
    parts = [published[key].head(0).assign(net_mw=np.nan, calculated_irlf=np.nan, loss_share_assumed=False)]
    for (start, end), corridor in net_corridors(placed).items():
        own = pd.DataFrame({"interval_end": times, "from_region": start, "to_region": end})
        own["net_mw"], own["calculated_irlf"] = corridor.flow_mw, corridor.irlf
        own["loss_share_assumed"] = False
        for link in placed:
            if link.regions == {start, end}:
                own["loss_share_assumed"] |= link.share_assumed
        parts.append(own.dropna())
    rows = published.merge(pd.concat(parts), "outer", key)
    assumed = rows.pop("loss_share_assumed").eq(True)
    rows["source"] = np.select([rows["irlf"].notna(), assumed], ["published", ASSUMED_SHARE], "calculated")
    rows["loss_share_assumed"] = assumed
    return rows.fillna({"flow_mw": rows.pop("net_mw"), "irlf": rows["calculated_irlf"]})
