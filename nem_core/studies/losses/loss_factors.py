"""Inter-regional loss factors for the loaded flows."""

from enum import StrEnum

import numpy as np
import pandas as pd

from nem_core.market import Run, Span
from nem_core.rules.administered.corridors import net_corridors
from nem_core.store import Store, regions
from nem_core.studies.links import known_links, link_flows


class FactorSource(StrEnum):
    PUBLISHED = "published"
    ASSUMED_SHARE = "calculated with an assumed loss share"
    CALCULATED = "calculated"


def loss_factor_rows(store: Store, span: Span) -> pd.DataFrame:
    """The pricing run's factors: AEMO's where loaded, with ours beside them."""
    flows = regions.flows(store, span, Run.PRICING)
    times = pd.DatetimeIndex(flows["interval_end"].unique())
    placed = link_flows(flows, times, known_links(store))
    key = ["interval_end", "from_region", "to_region"]
    published = regions.published_loss_factors(store, span, Run.PRICING)
    published = published[[*key, "flow_mw", "irlf"]].dropna(subset="irlf")
    parts = [published[key].head(0).assign(net_mw=np.nan, calculated_irlf=np.nan, assumed=False)]
    for (start, end), corridor in net_corridors(placed).items():
        own = pd.DataFrame({"interval_end": times, "from_region": start, "to_region": end})
        assumed = sum(link.share_assumed for link in placed if link.regions == {start, end}) > 0
        parts.append(own.assign(net_mw=corridor.flow_mw, calculated_irlf=corridor.irlf, assumed=assumed).dropna())
    rows = published.merge(pd.concat(parts), "outer", key)
    share_assumed = rows.pop("assumed").eq(True)
    sources = [FactorSource.PUBLISHED, FactorSource.ASSUMED_SHARE]
    rows["source"] = np.select([rows["irlf"].notna(), share_assumed], sources, FactorSource.CALCULATED)
    rows["loss_share_assumed"] = share_assumed
    return rows.fillna({"flow_mw": rows.pop("net_mw"), "irlf": rows["calculated_irlf"]})
