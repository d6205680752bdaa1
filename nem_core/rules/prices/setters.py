"""Finding the offer band that set a price (the SNSP losses report, section 3.2)."""

from enum import StrEnum, auto

import numpy as np
import pandas as pd

from nem_core.market import Bools, Floats

MATCHES_WITHIN = 0.0002  # $/MWh: dispatch nudges tied offers apart by less than this
_AT_AN_EDGE_MW = 0.001


class Source(StrEnum):
    """The evidence for a setter, strongest first."""

    AEMO = "AEMO"
    """Its price setter files. The rest are matches of offers to the price."""
    CONFIRMED = "offer and target"
    OFFER = "offer"
    NO_FORECAST = "offer, MW unknown"
    """A wind or solar farm offered the price, and may have had nothing to give."""
    NONE = "none"


class Doubt(StrEnum):
    """What stood in the way of finding a setter. With none of these, the price is most likely a blend."""

    NO_FACTOR = auto()
    STALE_FACTOR = auto()
    RULED_OUT = auto()
    """A band has the price, and its unit's target was elsewhere."""
    LINKS_NOT_FOLLOWED = auto()


def matches(price_in_dispatch: Floats, regional_price: Floats) -> Bools:
    """A price that is a blend of offers matches none, however near one is."""
    return abs(price_in_dispatch - regional_price) <= MATCHES_WITHIN + 1e-9


def is_part_way(dispatched_mw: Floats, band_mw: Floats) -> Bools:
    """Only a band that is neither empty nor full can supply the next MW and give up the last."""
    return (dispatched_mw > _AT_AN_EDGE_MW) & (dispatched_mw < band_mw - _AT_AN_EDGE_MW)


def bands_at_the_price(bands: pd.DataFrame) -> pd.DataFrame:
    """Those with MW available at their `dispatch_price`."""
    is_match = matches(bands["price_in_dispatch"].to_numpy(), bands["dispatch_price"].to_numpy())
    return bands[is_match & (bands["available_mw"] > 0)]


def setting_bands(bands: pd.DataFrame, price_key: list[str]) -> pd.DataFrame:
    """Those at the price that no target rules out, with their `source`. Beside stronger ones, a band ties by chance."""
    found = bands_at_the_price(bands)
    into_band_mw = found["target_mw"] - found["ahead_mw"]
    # A band that is just full did supply the last MW, so it stays, unconfirmed.
    found = found[~((into_band_mw <= _AT_AN_EDGE_MW) | (into_band_mw > found["available_mw"] + _AT_AN_EDGE_MW))]
    is_confirmed = is_part_way(found["dispatched_mw"].to_numpy(), found["available_mw"].to_numpy())
    sources = np.select(
        [found["lacks_forecast"].to_numpy(bool), is_confirmed], [Source.NO_FORECAST, Source.CONFIRMED], Source.OFFER
    )
    found = found.assign(source=sources, rank=pd.Index(list(Source)).get_indexer(pd.Index(sources)))
    return found[found["rank"] == found.groupby(price_key)["rank"].transform("min")].drop(columns="rank")


def follow_links(own: pd.DataFrame, joined: pd.DataFrame) -> pd.DataFrame:
    """Where each region's price was set: in itself, or else in the nearest region along uncongested links.

    `own` has the interval_end, region and `source` of each setting band. Stronger evidence outranks weaker evidence
    that is nearer. `joined` has interval_end, region and neighbour, both ways round. The result has interval_end,
    region, set_in and path, a tuple of regions.
    """
    places = pd.concat([_nearest(own[own["source"] == source], joined) for source in Source])
    return places.drop_duplicates(["interval_end", "region"])


def _nearest(own: pd.DataFrame, joined: pd.DataFrame) -> pd.DataFrame:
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
