"""What market links offered, in each direction, and the price gap that they needed before they flowed."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from nem_core.administered.corridors import LinkFlow
from nem_core.administered.money import dispatched_bands_mw
from nem_core.market import BAND_MW, BAND_PRICES, HALF_HOUR, INTERVAL_HOURS, Floats
from nem_core.settings import read_toml
from nem_core.store import Store, offers, standing


def directed_offers(store: Store, times: pd.DatetimeIndex) -> pd.DataFrame:
    """Each offer with its `interconnector` and `sender`, from MNSP_INTERCONNECTOR or else the built-in ids."""
    built_in = [
        (link_id, name, sender)
        for name, link in read_toml("links.toml").items()
        for link_id, sender in link.get("link_ids", {}).items()
    ]
    ids = pd.concat([pd.DataFrame(built_in, columns=["link_id", "interconnector", "sender"]), standing.link_ids(store)])
    return offers.link_offers(store, times).merge(ids.drop_duplicates("link_id", keep="last"), on="link_id")


def asked_for_flows(
    store: Store, links: Iterable[LinkFlow], times: pd.DatetimeIndex, wanted: "pd.Series[pd.Timestamp]"
) -> dict[str, Floats]:
    """By market link and interval: offer price x MW over the bands that flowed, in $. NaN without an offer."""
    market_links = [link for link in links if not link.regulated.all()]
    if not market_links:
        return {}
    rows = directed_offers(store, times[times.ceil(HALF_HOUR).isin(wanted.dt.ceil(HALF_HOUR))])
    asked = {}
    for link in market_links:
        own = rows[rows["interconnector"] == link.name]
        at = times.get_indexer(pd.Index(own["interval_end"]))
        flow_mw = link.flow_mw[at]
        is_used = (own["sender"] == link.from_region).to_numpy() == (flow_mw >= 0)
        mw = dispatched_bands_mw(own[BAND_MW].to_numpy(float), abs(flow_mw))
        asked[link.name] = np.full(len(times), np.nan)
        asked[link.name][at[is_used]] = (mw * own[BAND_PRICES].to_numpy(float)).sum(axis=1)[is_used] * INTERVAL_HOURS
    return asked
