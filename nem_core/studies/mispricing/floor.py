"""How many of the MW behind a constraint were offered at the floor, before it bound and while it did."""

from dataclasses import dataclass

import pandas as pd

from nem_core.market import DAY, Run, Span, trading_day
from nem_core.rules.mispricing import floor as rules
from nem_core.rules.settings import price_limits
from nem_core.rules.units import LOAD
from nem_core.store import Store, constraints, standing, units
from nem_core.studies.mispricing import causes
from nem_core.studies.offers import read_bands

_DAYS_AT_ONCE = 8  # a month of fifty units' bands would take a gigabyte


@dataclass(frozen=True)
class FloorOffers:
    duids: tuple[str, ...]
    """The units behind the constraint: it lowered the price of what they sell."""
    series: pd.DataFrame
    """As `offered`, for the intervals in which it `bound`, and the hour before each."""
    bound: pd.DatetimeIndex

    @property
    def before(self) -> pd.DataFrame:
        return self.series[~self.series.index.isin(self.bound)]

    @property
    def during(self) -> pd.DataFrame:
        return self.series[self.series.index.isin(self.bound)]

    def bound_nearest(self, at: pd.Timestamp) -> pd.Timestamp:
        """The closest interval in which the constraint bound and offers are loaded."""
        return min(pd.DatetimeIndex(self.during.index), key=lambda time: abs(time - at))


def floor_offers(store: Store, span: Span, constraint: str) -> FloorOffers:
    """For up to about a month."""
    duids = _sellers_behind(store, span, constraint)
    with_lead_up = span.widened(rules.LEAD_UP)  # in which it may have been binding already
    values = constraints.marginal_values(store, with_lead_up, constraint)
    ever_bound = pd.DatetimeIndex(values.loc[values["marginal_value"].abs() > 0, "interval_end"])
    bound = ever_bound[span.holds(ever_bound)]
    before = rules.lead_up(bound, constraints.solved_intervals(store, with_lead_up).difference(ever_bound))
    return FloorOffers(duids, offered(store, pd.DatetimeIndex(bound.union(before)), duids), bound)


def _sellers_behind(store: Store, span: Span, constraint: str) -> tuple[str, ...]:
    rows = causes.attribution(store, span).rows(span)
    rows = rows.loc[(rows["constraint"] == constraint) & (rows["contribution"] < 0), ["interval_end", "duid"]]
    rows = units.register(store).describe(rows)
    return tuple(sorted(rows.loc[rows["unit_type"] != LOAD, "duid"].unique()))


def day_around(store: Store, span: Span, duids: tuple[str, ...], at: pd.Timestamp) -> pd.DataFrame:
    """As `offered`, for every interval within twelve hours of one."""
    day = Span(max(span.first, at - DAY / 2), min(span.last, at + DAY / 2))
    return offered(store, constraints.solved_intervals(store, day), duids)


def offered(store: Store, times: pd.DatetimeIndex, duids: tuple[str, ...]) -> pd.DataFrame:
    """By interval with offers: the units' `available_mw` to sell, and the `floor_mw` among them.

    `units` counts those with an offer and a loss factor, and `farms_at_capacity` those of them that lack a forecast.
    """
    wanted = pd.DataFrame({"interval_end": times}).merge(pd.DataFrame({"duid": pd.array(duids, "str")}), "cross")
    days = pd.factorize(trading_day(pd.DatetimeIndex(wanted["interval_end"])))[0]
    parts = [part for _, part in wanted.groupby(days // _DAYS_AT_ONCE)] or [wanted]
    return pd.concat([_offered(store, part) for part in parts])


def _offered(store: Store, wanted: pd.DataFrame) -> pd.DataFrame:
    bands = read_bands(store, wanted, Run.PHYSICAL)
    bands = bands[~bands["buying"] & bands["price_in_dispatch"].notna()]
    floor = price_limits(pd.DatetimeIndex(bands["interval_end"]), standing.price_limits(store)).market_floor
    offers = bands.drop_duplicates("offer").groupby("interval_end")
    return pd.DataFrame(
        {
            "available_mw": bands.groupby("interval_end")["available_mw"].sum(),
            "floor_mw": rules.mw_at_or_below(bands, rules.near_floor_price(floor)),
            "units": offers.size(),
            "farms_at_capacity": offers["lacks_forecast"].sum(),
        }
    )
