"""Finding the offer band that set a price (the SNSP losses report, section 3.2)."""

from enum import StrEnum

import pandas as pd

from nem_core.market import Bools, Floats

MATCHES_WITHIN = 0.0002  # $/MWh: dispatch nudges tied offers apart by less than this
_AT_AN_EDGE_MW = 0.001


class Source(StrEnum):
    """The evidence for a setter."""

    CONFIRMED = "offer and target"
    OFFER = "offer"
    NONE = "none"


def matches(price_in_dispatch: Floats, regional_price: Floats) -> Bools:
    """A price that is a blend of offers matches none, however near one is."""
    return abs(price_in_dispatch - regional_price) <= MATCHES_WITHIN + 1e-9


def is_part_way(dispatched_mw: Floats, band_mw: Floats) -> Bools:
    """Only a band that is neither empty nor full can supply the next MW and give up the last."""
    return (dispatched_mw > _AT_AN_EDGE_MW) & (dispatched_mw < band_mw - _AT_AN_EDGE_MW)


def setting_bands(bands: pd.DataFrame, price_key: list[str]) -> pd.DataFrame:
    """Those at their `dispatch_price`, with `confirmed`. Where a target confirms some, the rest tie by chance."""
    bands = bands[bands["available_mw"] > 0]
    found = bands[matches(bands["price_in_dispatch"].to_numpy(), bands["dispatch_price"].to_numpy())]
    found = found.assign(confirmed=is_part_way(found["dispatched_mw"].to_numpy(), found["available_mw"].to_numpy()))
    any_confirmed = found.groupby(price_key)["confirmed"].transform("any")
    return found[found["confirmed"] | ~any_confirmed]


def follow_links(own: pd.DataFrame, joined: pd.DataFrame) -> pd.DataFrame:
    """Where each region's price was set: in itself, or else in the nearest region along uncongested links.

    `own` has the interval_end and region of each price that matches an offer. `joined` has interval_end, region and
    neighbour, both ways round. The result has interval_end, region, set_in and path, a tuple of regions.
    """
    key = ["interval_end", "region"]
    own = own[key].drop_duplicates()
    found = newest = own.assign(set_in=own["region"], path=own["region"].astype(object).map(lambda region: (region,)))
    while len(newest):
        reached = joined.merge(newest.rename(columns={"region": "neighbour"}), on=["interval_end", "neighbour"])
        reached = reached.merge(found[key], "left_anti", key).drop_duplicates(key)
        paths = [(*path, region) for path, region in zip(reached["path"], reached["region"], strict=True)]
        newest = reached[[*key, "set_in"]].assign(path=pd.Series(paths, reached.index, object))
        found = pd.concat([found, newest])
    return found
