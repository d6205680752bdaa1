"""Each region's supply by price, beside its demand."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nem_core.market import ENERGY, Run, Span, span_of
from nem_core.rules.events.spikes import DEFAULT_LEVEL
from nem_core.rules.events.supply import TRANCHES, offered_by_price, scheduled_sellers
from nem_core.rules.units import UNKNOWN
from nem_core.store import Store, offers, regions
from nem_core.store.repeated_offers import distinct_offers
from nem_core.studies.offers import read_offers
from nem_core.studies.stand_ins import stale_factor_notes

REPORTED = ["interval_end", "region", "demand_mw", "semi_scheduled_mw", *TRANCHES, "available_mw"]
_KEY = ["interval_end", "region"]
_SUMS = [*TRANCHES, "cheap_mw", "response_mw"]
_INTERVALS_AT_ONCE = 4 * 288  # so that memory stays flat


@dataclass(frozen=True)
class Supply:
    rows: pd.DataFrame
    """By interval and region, where offers are loaded: REPORTED, the sums of `offered_by_price`, `import_mw` and
    `load_mw`. `available_mw` is AEMO's total. `is_forecast` marks a `semi_scheduled_mw` that is only the UIGF, and
    `unplaced_mw` is what was offered then by units of no known region."""
    unplaced: tuple[str, ...]
    """Those units."""
    without_factor: tuple[str, ...]
    factor_notes: tuple[str, ...]


def supply_by_price(store: Store, span: Span, level: float = DEFAULT_LEVEL) -> Supply:
    times = offers.intervals_with_offers(store, span)
    sums, sellers = [], []
    for start in range(0, max(len(times), 1), _INTERVALS_AT_ONCE):
        own = _sellers(store, times[start : start + _INTERVALS_AT_ONCE], level)
        sums.append(_regional_sums(own))
        sellers.append(own[own[list(TRANCHES)].sum(axis=1) > 0].drop_duplicates(["duid", "factor_year"], keep="last"))
    seen = pd.concat(sellers, ignore_index=True)
    is_placed = seen["region"] != UNKNOWN
    return Supply(
        _beside_regional_figures(store, pd.concat(sums, ignore_index=True)),
        unplaced=tuple(sorted(set(seen["duid"][~is_placed]))),
        without_factor=tuple(sorted(set(seen["duid"][is_placed & ~(seen["loss_factor"] > 0)]))),
        factor_notes=tuple(stale_factor_notes(seen)),
    )


def _sellers(store: Store, times: pd.DatetimeIndex, level: float) -> pd.DataFrame:
    """Each distinct offer, with its MW by price and the `intervals` that it stands for."""
    duids = offers.every_unit(store, times[:1].union(times[-1:]))["duid"].unique()
    wanted = distinct_offers(store, times, list(duids))
    rows = scheduled_sellers(read_offers(store, wanted, Run.PRICING, [ENERGY])).merge(wanted)
    return rows.join(offered_by_price(rows, level))


def _regional_sums(sellers: pd.DataFrame) -> pd.DataFrame:
    each = sellers[["region", *_SUMS]].astype({"region": "category"})
    each = each.take(np.arange(len(sellers)).repeat([len(own) for own in sellers["intervals"]]))
    each["interval_end"] = np.concatenate([np.array([], "datetime64[us]"), *sellers["intervals"]])
    return each.groupby(_KEY, as_index=False)[_SUMS].sum().astype({"region": "str"})


def _beside_regional_figures(store: Store, sums: pd.DataFrame) -> pd.DataFrame:
    span = span_of(sums["interval_end"])
    is_placed = sums["region"] != UNKNOWN
    unplaced_mw = sums[~is_placed].set_index("interval_end")[list(TRANCHES)].sum(axis=1)
    rows = sums[is_placed].merge(regions.demand(store, span, Run.PRICING), "left", _KEY)
    rows = rows.merge(regions.farms_and_imports(store, span, Run.PRICING), "left", _KEY)
    return rows.assign(
        is_forecast=rows["is_forecast"].eq(True),
        unplaced_mw=unplaced_mw.reindex(rows["interval_end"], fill_value=0.0).to_numpy(),
    )
