"""Local prices, league tables and attribution for the loaded data."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from nem_core.market import DAY, INTERVAL, INTERVAL_HOURS, Span
from nem_core.mispricing import rules
from nem_core.mispricing.attribution import INFERRED, UNEXPLAINED, Attribution, attribute
from nem_core.store import Store, constraints, local_prices, regions, units
from nem_core.tables import where_to_get
from nem_core.units import LOAD, UNKNOWN
from nem_core.wording import count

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


def base_prices(store: Store, span: Span) -> pd.DataFrame:
    """The two prices that an adjustment can be added to, by interval and region.

    `rrp` is the one that settles. `rop` is the one that dispatch saw, which in an intervention is the target run's.
    """
    key = ["interval_end", "region"]
    runs = regions.prices(store, span, run=None).astype({"region": "str"})
    settled = runs.loc[runs["intervention"] == 0, [*key, "rrp"]]
    dispatched = runs.drop_duplicates(key, keep="last")[[*key, "intervention", "rop"]]
    return dispatched.merge(settled, "left", key)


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
    """One unit's prices in every covered interval, including those in which it was not mis-priced."""
    covered = local_prices.covered_intervals(store, span).rename("interval_end")
    published = local_prices.adjustments(store, span, duid).set_index("interval_end")["adjustment"]
    return _with_local_prices(store, span, published.reindex(covered, fill_value=0.0).reset_index().assign(duid=duid))


def register_notes(rows: pd.DataFrame) -> list[str]:
    """What the register does not say about the units in some described rows."""
    notes = []
    source = where_to_get("DUDETAILSUMMARY")
    if unplaced := rows.loc[rows["region"] == UNKNOWN, "duid"].nunique():
        notes.append(f"No region, and so no local price, is known for {count(unplaced, 'unit')}. Load {source}.")
    if untyped := rows.loc[rows["unit_type"] == UNKNOWN, "duid"].nunique():
        notes.append(
            f"No DISPATCHTYPE is known for {count(untyped, 'unit')}, so each is signed as a generator, "
            "which is wrong for a scheduled load."
        )
    return notes


def local_price_notes(rows: pd.DataFrame) -> list[str]:
    notes = register_notes(rows)
    placed = rows[rows["region"] != UNKNOWN]
    if unpriced := placed["rrp"].isna().sum():
        notes.append(f"No RRP is loaded for {count(unpriced, 'row')}. Load {where_to_get('DISPATCHPRICE')}.")
    if without_rop := (placed["rrp"].notna() & placed["rop"].isna()).sum():
        notes.append(f"No ROP is loaded for {count(without_rop, 'row')}, so the local price on ROP is blank there.")
    if (rows["intervention"] == 1).any():
        notes.append("In an intervention, ROP is the target run's, like the adjustment. RRP is the pricing run's.")
    return notes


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
        dollars = rules.mpa(sums["total_by_mw"], is_load) * INTERVAL_HOURS
        sums["dollars"] = pd.Series(dollars).where(sums["intervals_with_mw"] == sums["intervals"])
    for column, kept in (("region", filters.regions), ("unit_type", filters.unit_types), ("fuel", filters.fuels)):
        sums = sums[sums[column].isin(kept)] if kept else sums
    return sums if filters.constrained_off is None else sums[sums["constrained_off"] == filters.constrained_off]


def unit_league(store: Store, span: Span, filters: Filters = NO_FILTERS) -> pd.DataFrame:
    """Worst first. Means are over every covered interval, since a unit without a row had no adjustment."""
    return league_of(mpa_sums(store, span, _ONE_BUCKET, filters), len(local_prices.covered_intervals(store, span)))


def league_of(sums: pd.DataFrame, covered_intervals: int) -> pd.DataFrame:
    sums = sums.assign(off=sums["intervals"].where(sums["constrained_off"], 0), size=sums["total_mpa"].abs())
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
    span = covered_part(store, span)
    margin = max(_SHORTEST_LEARNING - (span.last - span.first), 0 * DAY) / 2
    window = span.widened(margin, margin)
    adjustments, binding = local_prices.adjustments(store, window), constraints.binding(store, window)
    published = constraints.energy_coefficients(store, list(binding["constraint"].unique()))
    points = _connection_points(store, span, adjustments, published)
    return attribute(adjustments, points, binding, published, local_prices.covered_intervals(store, window))


def _connection_points(
    store: Store, span: Span, adjustments: pd.DataFrame, published: pd.DataFrame
) -> "pd.Series[str]":
    """By DUID, for each unit that was mis-priced, and each that a published equation says may have been."""
    in_equations = published.loc[published["coefficient"] != 0, "connection_point"]
    named = set(constraints.scheduled_units_at(store, span, list(in_equations.unique())))
    silent = sorted(named - set(adjustments["duid"].unique()))
    ends = [adjustments.drop_duplicates("duid", keep=end)[["duid", "interval_end"]] for end in ("first", "last")]
    if silent:
        ends += [pd.DataFrame({"duid": silent, "interval_end": end}) for end in (span.first, span.last)]
    points = units.register(store).describe(pd.concat(ends, ignore_index=True)).groupby("duid")["connection_point"]
    # No one column of published coefficients fits a unit that changed its connection point, so its own are inferred.
    return points.last()[points.nunique() == 1]


def covered_part(store: Store, span: Span) -> Span:
    """From a span's first interval with local prices to its last."""
    covered = local_prices.covered_intervals(store, span)
    return Span(covered[0], covered[-1]) if len(covered) else span


def months(store: Store, span: Span) -> list[Span]:
    """The parts of a span that are attributed one at a time, so that memory stays flat."""
    covered, whole, found = local_prices.covered_intervals(store, span), covered_part(store, span), []
    while len(covered):
        found.append(month_around(whole, covered[0]))
        covered = covered[covered > found[-1].last]
    return found


def attributions(store: Store, span: Span) -> Iterator[tuple[Span, Attribution]]:
    """A span of any length, a month at a time."""
    for month in months(store, span):
        yield month, attribution(store, month)


def attribution_notes(store: Store, span: Span, rows: pd.DataFrame) -> list[str]:
    """What some attribution rows rest on."""
    if rows.empty:
        return []
    sizes = rows["contribution"].abs().groupby(rows["source"]).sum()
    shares = ", ".join(f"{size / sizes.sum():.1%} {source}" for source, size in sizes.items())
    notes = [f"Source of these figures: {shares}."]
    if INFERRED in sizes:
        notes.append("Inferred coefficients are recovered from the adjustments themselves.")
    if UNEXPLAINED in sizes:
        notes.append("What the loaded constraints and equations do not account for is left unexplained.")
    if len(constraints.intervals_without_versions(store, span)):
        notes.append(constraints.VERSION_ASSUMED)
    return notes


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
    is_load = described["unit_type"] == LOAD
    mpa = rules.mpa(rows["contribution"], is_load)
    return rows.assign(region=described["region"], mpa=mpa, constrained_off=rules.is_constrained_off(mpa, is_load))


def league_by(rows: pd.DataFrame, subject: str) -> pd.DataFrame:
    """Contributions totalled by `constraint`, or by `duid` for one constraint's rows. Worst first.

    The mean is over the rows alone, unlike a unit's `mean_mpa`, which is over every covered interval.
    """
    rows = rows.assign(constraint=rows["constraint"].fillna(NO_CONSTRAINT), size=rows["mpa"].abs())
    groups = rows.groupby(subject)
    league = pd.DataFrame(
        {
            "intervals": groups["interval_end"].nunique(),
            "units": groups["duid"].nunique(),
            "coefficient": groups["coefficient"].last(),
            "total_absolute_mpa": groups["size"].sum(),
            "mean_mpa_when_binding": groups["mpa"].mean(),
            "largest_absolute_mpa": groups["size"].max(),
            "share_constrained_off": groups["constrained_off"].mean(),
            "source": groups["source"].min(),  # "inferred" if any part is
        }
    ).drop(columns="coefficient" if subject == "constraint" else "units")
    return league.sort_values("total_absolute_mpa", ascending=False, kind="stable").reset_index()
