"""Local prices and the league of units, for the loaded data."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nem_core.market import DAY, Run, Span
from nem_core.rules.constraints import Source
from nem_core.rules.mispricing import rules
from nem_core.rules.units import LOAD
from nem_core.store import Store, local_prices, regions, units
from nem_core.store.calculation import published_intervals

_ONE_BUCKET = 100 * 365 * DAY


@dataclass(frozen=True)
class Filters:
    """An empty tuple keeps everything."""

    regions: tuple[str, ...] = ()
    unit_types: tuple[str, ...] = ()
    fuels: tuple[str, ...] = ()
    locally_constrained: int | None = None
    """1 for system normal, 2 for outage."""
    constrained_off: bool | None = None

    def of_units_and_sign(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The described rows that pass. The network's state is tested apart, since sums no longer have it."""
        for column, kept in (("region", self.regions), ("unit_type", self.unit_types), ("fuel", self.fuels)):
            rows = rows[rows[column].isin(kept)] if kept else rows
        return rows if self.constrained_off is None else rows[rows["constrained_off"] == self.constrained_off]


NO_FILTERS = Filters()


def base_prices(store: Store, span: Span, dispatched: str = "rop") -> pd.DataFrame:
    """By interval and region: the `rrp` that settles, and the price that the physical run of dispatch saw."""
    key = ["interval_end", "region"]
    settled = regions.prices(store, span, Run.PRICING, columns=["rrp"])[[*key, "rrp"]]
    seen = regions.prices(store, span, Run.PHYSICAL, columns=[dispatched])
    return seen.merge(settled, "outer", key).astype({"region": "str"})


def _with_local_prices(store: Store, span: Span, adjustments: pd.DataFrame) -> pd.DataFrame:
    rows = units.register(store).describe(adjustments)
    rows = rows.merge(base_prices(store, span), "left", ["interval_end", "region"])
    is_load = rows["unit_type"] == LOAD
    return rows.assign(
        mpa=rules.mpa(rows["adjustment"], is_load),
        local_price=rules.local_price(rows["rrp"], rows["adjustment"], is_load),
        local_price_on_rop=rules.local_price(rows["rop"], rows["adjustment"], is_load),
    )


def local_price_rows(store: Store, span: Span) -> pd.DataFrame:
    return _with_local_prices(store, span, local_prices.adjustments(store, span))


def unit_series(store: Store, span: Span, duid: str) -> pd.DataFrame:
    """One unit's prices in every interval in which they are known, including those in which it was not mis-priced."""
    own = local_prices.adjustments(store, span, duid).set_index("interval_end")["adjustment"]
    complete = local_prices.complete_intervals(store, span)
    rows = own.reindex(complete.union(pd.DatetimeIndex(own.index)).rename("interval_end"), fill_value=0.0).reset_index()
    is_published = rows["interval_end"].isin(published_intervals(store, span))
    source = np.where(is_published, Source.PUBLISHED, Source.CALCULATED)
    rows = _with_local_prices(store, span, rows.assign(duid=duid, source=source))
    rows["complete"] = local_prices.is_complete(store, span, rows)
    rows = rows[rows["complete"] | (rows["adjustment"] != 0)]
    rows = rows.merge(units.output(store, span, duid), "left", "interval_end")
    return rows.assign(dollars=rules.mispricing_dollars(rows["mpa"], rows["mw"], rows["unit_type"] == LOAD))


def mpa_sums(
    store: Store, span: Span, bucket: pd.Timedelta | None, filters: Filters, with_mw: bool = False
) -> pd.DataFrame:
    """MPA summed by unit, direction and bucket, with each unit described."""
    register = units.register(store)
    sums = local_prices.adjustment_sums(
        store, span, bucket, register.changes(span), filters.locally_constrained, with_mw
    )
    sums = register.describe(sums)
    is_load = sums["unit_type"] == LOAD
    sums["total_mpa"] = rules.mpa(sums["total"], is_load)
    sums["constrained_off"] = rules.is_constrained_off(sums["total_mpa"], is_load)
    if with_mw:
        mean_mw = sums["total_by_mw"] / sums["total"]  # weighted by the adjustments, which are all of one sign
        mean_mw = mean_mw.where(sums["intervals_with_mw"] == sums["intervals"])
        sums["dollars"] = rules.mispricing_dollars(sums["total_mpa"], mean_mw, is_load)
    return filters.of_units_and_sign(sums)


def unit_league(store: Store, span: Span, filters: Filters = NO_FILTERS) -> pd.DataFrame:
    """Worst first. Means are over the intervals in which the unit's adjustment is known, even as zero."""
    return league_of(mpa_sums(store, span, _ONE_BUCKET, filters), len(local_prices.complete_intervals(store, span)))


def league_of(sums: pd.DataFrame, complete_intervals: int) -> pd.DataFrame:
    sums = sums.assign(off=sums["intervals"].where(sums["constrained_off"], 0), size=sums["total_mpa"].abs())
    groups = sums.groupby(["duid", "region"])
    latest = sums.loc[groups["interval_end"].idxmax()].set_index(["duid", "region"])
    totals = groups[["intervals", "incomplete_intervals", "off", "total_mpa", "size"]].sum()
    totals = totals.sort_values("size", ascending=False, kind="stable")
    covered_intervals = complete_intervals + totals["incomplete_intervals"]
    league = pd.DataFrame(
        {
            "mispriced_intervals": totals["intervals"],
            "mean_mpa": totals["total_mpa"] / covered_intervals,
            "mean_absolute_mpa": totals["size"] / covered_intervals,
            "mean_mpa_when_mispriced": totals["total_mpa"] / totals["intervals"],
            "largest_absolute_mpa": groups["largest"].max(),
            "constrained_off_intervals": totals["off"],
            "constrained_on_intervals": totals["intervals"] - totals["off"],
            "covered_intervals": covered_intervals,
        },
        totals.index,
    ).join(latest[["unit_type", "station", "fuel"]])
    return league.reset_index()
