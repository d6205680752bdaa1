"""Units' loaded offers, beside their register entries and their dispatch."""

from collections.abc import Sequence

import pandas as pd

from nem_core.market import ENERGY, FCAS, Run, Span, span_of
from nem_core.rules import offers as rules
from nem_core.store import Store, offers, units
from nem_core.store.caching import kept_until_written

_CARRIED = ["region", "station", "fuel", "lacks_forecast"]
_SIDE = [*rules.KEY, "buying"]


def read_offers(store: Store, wanted: pd.DataFrame, run: Run, markets: Sequence[str]) -> pd.DataFrame:
    """The offers of each `duid` in its `interval_end`, ready for `offer_bands`. `offers.every_unit` asks for all.

    The columns are those of `unit_offers`, `targets` and the register, with `buying`, `loss_factor`, `available_mw`
    and `lacks_forecast`, where `available_mw` is only a wind or solar farm's capacity.
    """
    rows = offers.unit_offers(store, wanted, markets)
    rows = rows.merge(units.targets(store, rows, run), "left", rules.KEY)
    rows = rules.with_sides(units.register(store).describe(rows))
    rows["available_mw"] = rules.available_mw(rows)
    rows["lacks_forecast"] = rules.lacks_forecast(rows)
    return rows.assign(target_mw=rules.shared_targets_mw(rows))


@kept_until_written
def energy_offers(store: Store, span: Span) -> pd.DataFrame:
    """Every unit's, over a few hours, with physical targets. The result is shared, and must not be changed."""
    wanted = offers.every_unit(store, offers.intervals_with_offers(store, span))
    return read_offers(store, wanted, Run.PHYSICAL, [ENERGY])


def read_bands(store: Store, wanted: pd.DataFrame, run: Run) -> pd.DataFrame:
    """The bands of those offers for energy."""
    rows = read_offers(store, wanted, run, [ENERGY])
    return rules.offer_bands(rows[[*rules.KEY, *_CARRIED, *rules.BAND_INPUTS]])


def dispatched_offers(store: Store, times: pd.DatetimeIndex) -> pd.DataFrame:
    """A row for each dispatched band, in those intervals that have offers. Without an offer, its price is blank."""
    span = span_of(times)
    targets = units.cleared(store, span, list(times.intersection(offers.intervals_with_offers(store, span))))
    targets = rules.with_sides(units.register(store).describe(targets.assign(load_side=targets["target_mw"] < 0)))
    offered = read_offers(store, targets, Run.PHYSICAL, (ENERGY, *FCAS)).dropna(subset=rules.OFFER_MW, how="all")
    with_target = offered.loc[offered["target_mw"] > 0, [*rules.KEY, *rules.BAND_INPUTS]]
    bands = rules.offer_bands(with_target).query("dispatched_mw > 0")
    rows = targets.merge(bands[[*_SIDE, "offer_price", "dispatched_mw"]], "left", _SIDE)
    has_offer = rows.set_index(_SIDE).index.isin(offered.set_index(_SIDE).index)
    return rows.fillna({"dispatched_mw": rows["target_mw"].mask(has_offer, 0)})
