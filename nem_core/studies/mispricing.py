"""Local prices, league tables and attribution for the loaded data."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from nem_core.market import DAY, INTERVAL, INTERVAL_HOURS, Span
from nem_core.mispricing import rules
from nem_core.mispricing.attribution import UNEXPLAINED, Attribution, attribute
from nem_core.store import Store, constraints, local_prices, regions, units
from nem_core.units import LOAD

NO_CONSTRAINT = f"({UNEXPLAINED})"
LONGEST_ATTRIBUTION = 31 * DAY
_SHORTEST_LEARNING = 7 * DAY  # a few intervals alone rarely determine any coefficient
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


NO_FILTERS = Filters()


def local_price_rows(store: Store, span: Span, duid: str | None = None) -> pd.DataFrame:
    rows = units.register(store).describe(local_prices.adjustments(store, span, duid))
    rows = rows.merge(regions.prices(store, span).astype({"region": "str"}), "left", ["interval_end", "region"])
    is_load = rows["unit_type"] == LOAD
    return rows.assign(
        mpa=rules.mpa(rows["adjustment"], is_load),
        local_price=rules.local_price(rows["rrp"], rows["adjustment"], is_load),
        local_price_on_rop=rules.local_price(rows["rop"], rows["adjustment"], is_load),
    )


def unit_series(store: Store, span: Span, duid: str) -> pd.DataFrame:
    """One unit's prices in every covered interval, including those in which it was not mis-priced."""
    rows = pd.DataFrame({"interval_end": local_prices.covered_intervals(store, span), "duid": duid})
    published = local_prices.adjustments(store, span, duid).set_index("interval_end")["adjustment"]
    rows = units.register(store).describe(
        rows.assign(adjustment=published.reindex(rows["interval_end"], fill_value=0.0).to_numpy())
    )
    rows = rows.merge(regions.prices(store, span).astype({"region": "str"}), "left", ["interval_end", "region"])
    return rows.assign(mpa=rules.mpa(rows["adjustment"], rows["unit_type"] == LOAD))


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
    if with_mw:
        dollars = rules.mpa(sums["total_by_mw"], is_load) * INTERVAL_HOURS
        sums["dollars"] = pd.Series(dollars).where(sums["intervals_with_mw"] == sums["intervals"])
    for column, kept in (("region", filters.regions), ("unit_type", filters.unit_types), ("fuel", filters.fuels)):
        sums = sums[sums[column].isin(kept)] if kept else sums
    return sums if filters.constrained_off is None else sums[(sums["total_mpa"] > 0) == filters.constrained_off]


def unit_league(store: Store, span: Span, filters: Filters = NO_FILTERS) -> pd.DataFrame:
    """Worst first. Means are over every covered interval, since a unit without a row had no adjustment."""
    return league_of(mpa_sums(store, span, _ONE_BUCKET, filters), len(local_prices.covered_intervals(store, span)))


def league_of(sums: pd.DataFrame, covered_intervals: int) -> pd.DataFrame:
    sums = sums.assign(off=sums["intervals"] * (sums["total_mpa"] > 0), size=sums["total_mpa"].abs())
    groups = sums.groupby(["duid", "region"])
    latest = sums.loc[groups["interval_end"].idxmax()].set_index(["duid", "region"])
    totals = groups[["intervals", "off", "total_mpa", "size"]].sum()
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
        }
    ).join(latest[["unit_type", "station", "fuel"]])
    return league.sort_values("mean_absolute_mpa", ascending=False, kind="stable").reset_index()


def attribution(store: Store, span: Span) -> Attribution:
    """Coefficients for a span of up to about a month."""
    margin = max(_SHORTEST_LEARNING - (span.last - span.first), 0 * DAY) / 2
    window = span.widened(margin, margin)
    adjustments = local_prices.adjustments(store, window)
    ends = pd.concat(adjustments.drop_duplicates("duid", keep=end) for end in ("first", "last"))
    points = units.register(store).describe(ends.drop_duplicates()).groupby("duid")["connection_point"]
    # No one column of published coefficients fits a unit that changed its connection point, so its own are inferred.
    steady = points.last()[points.nunique() == 1]
    binding = constraints.binding(store, window)
    published = constraints.energy_coefficients(store, list(binding["constraint"].unique()))
    return attribute(adjustments, steady, binding, published, local_prices.covered_intervals(store, window))


def attributions(store: Store, span: Span) -> Iterator[tuple[Span, Attribution]]:
    """A span of any length, a month at a time, so that memory stays flat."""
    covered = local_prices.covered_intervals(store, span)
    while len(covered):
        month = covered[covered < covered[0] + LONGEST_ATTRIBUTION]
        piece, covered = Span(month[0], month[-1]), covered[len(month) :]
        yield piece, attribution(store, piece)


def month_around(span: Span, moment: pd.Timestamp) -> Span:
    """The part of a span, a month at most, that holds a moment."""
    if span.last - span.first < LONGEST_ATTRIBUTION:
        return span
    start = (moment - INTERVAL).normalize().replace(day=1)
    return Span(max(span.first, start + INTERVAL), min(span.last, start + pd.offsets.MonthBegin()))


def recent_moment(store: Store, span: Span) -> pd.Timestamp:
    """The last interval of the latest month that has a fair share of local prices."""
    covered = local_prices.covered_intervals(store, span)
    months = covered.to_series().groupby((covered - INTERVAL).to_period("M")).agg(["size", "max"])
    return months["max"][months["size"] >= months["size"].max() / 2].iloc[-1] if len(covered) else span.last


def contributions(store: Store, span: Span) -> pd.DataFrame:
    """Attribution rows for up to about a month, with each contribution also as MPA."""
    rows = attribution(store, span).rows(span)
    described = units.register(store).describe(rows[["interval_end", "duid"]])
    return rows.assign(region=described["region"], mpa=rules.mpa(rows["contribution"], described["unit_type"] == LOAD))


def league_by(rows: pd.DataFrame, subject: str) -> pd.DataFrame:
    """Contributions totalled by `constraint`, or by `duid` for one constraint's rows. Worst first."""
    rows = rows.assign(constraint=rows["constraint"].fillna(NO_CONSTRAINT), size=rows["mpa"].abs(), off=rows["mpa"] > 0)
    groups = rows.groupby(subject)
    league = pd.DataFrame(
        {
            "intervals": groups["interval_end"].nunique(),
            "units": groups["duid"].nunique(),
            "coefficient": groups["coefficient"].last(),
            "total_absolute_mpa": groups["size"].sum(),
            "mean_mpa": groups["mpa"].mean(),
            "largest_absolute_mpa": groups["size"].max(),
            "share_constrained_off": groups["off"].mean(),
            "source": groups["source"].min(),  # "inferred" if any part is
        }
    ).drop(columns="coefficient" if subject == "constraint" else "units")
    return league.sort_values("total_absolute_mpa", ascending=False, kind="stable").reset_index()
