"""The cheap MW that a region's units were not dispatched for, by unit and reason."""

from dataclasses import dataclass

import pandas as pd

from nem_core.market import Run, span_of
from nem_core.rules.events.unused import Reason, unused_mw
from nem_core.rules.offers import BAND_INPUTS, offer_bands
from nem_core.store import Store, local_prices, regions, units

_KEY = ["interval_end", "duid"]


@dataclass(frozen=True)
class Unused:
    rows: pd.DataFrame
    """interval_end, duid, station, fuel, reason and unused_mw."""
    covered: pd.DatetimeIndex
    """The intervals that have offers, targets and a price. In any other, nothing is known."""
    with_local_prices: pd.DatetimeIndex
    """In any other, MW that the network held back may be given a later reason."""
    left_out: list[str]
    """The sellers that lack a target, a forecast or a loss factor in a covered interval."""

    def by_reason(self) -> pd.DataFrame:
        """MW by covered interval, with a column for each reason."""
        sums = self.rows.groupby(["interval_end", "reason"])["unused_mw"].sum().unstack(fill_value=0)
        reasons = [reason.value for reason in Reason]
        return sums.reindex(index=self.covered.rename("interval_end"), columns=reasons, fill_value=0.0)


def find_unused(store: Store, offers: pd.DataFrame, level: float) -> Unused:
    """`offers` is from `read_offers` in the physical run, which is the run that targets and local prices follow."""
    span = span_of(offers["interval_end"])
    prices = regions.prices(store, span, Run.PHYSICAL, columns=["dispatch_price"]).dropna()
    sellers = offers[~offers["buying"]].merge(prices[["interval_end", "region", "dispatch_price"]])
    is_known = sellers["target_mw"].notna() & ~sellers["lacks_forecast"] & (sellers["loss_factor"] > 0)
    covered = pd.DatetimeIndex(sellers.loc[is_known, "interval_end"].unique()).sort_values()
    carried = [*_KEY, "dispatch_price", *BAND_INPUTS]
    known = sellers.loc[is_known, carried].merge(units.upward_limits(store, span, Run.PHYSICAL), "left", _KEY)
    known = known.merge(local_prices.adjustments(store, span)[[*_KEY, "adjustment"]], "left", _KEY)
    rows = unused_mw(offer_bands(known), level).merge(sellers[[*_KEY, "station", "fuel"]].drop_duplicates(_KEY))
    return Unused(
        rows[[*_KEY, "station", "fuel", "reason", "unused_mw"]],
        covered,
        local_prices.complete_intervals(store, span),
        sorted(set(sellers["duid"][~is_known & (sellers["max_mw"] > 0) & sellers["interval_end"].isin(covered)])),
    )


def by_unit(unused: Unused, at: pd.Timestamp, lowering: pd.DataFrame) -> pd.DataFrame:
    """One interval's rows, largest first. `lowering` gives the `constraint` of those that the network held back."""
    rows = unused.rows[unused.rows["interval_end"] == at].drop(columns="interval_end")
    largest = lowering.drop_duplicates("duid")[["duid", "constraint", "source"]].assign(reason=Reason.NETWORK.value)
    return rows.merge(largest, "left").sort_values("unused_mw", ascending=False, kind="stable", ignore_index=True)
