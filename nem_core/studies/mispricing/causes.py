"""Which constraints caused the loaded adjustments, a month at a time."""

import numpy as np
import pandas as pd

from nem_core.market import Span, span_of
from nem_core.rules.mispricing import rules
from nem_core.rules.mispricing.attribution import EXPLAINED_WITHIN, Attribution, attribute
from nem_core.rules.units import LOAD
from nem_core.store import Store, constraints, local_prices, units
from nem_core.store.caching import kept_until_written
from nem_core.store.calculation import calculation, published_intervals
from nem_core.studies.meanings import NO_CONSTRAINT
from nem_core.studies.mispricing.local_prices import Filters
from nem_core.studies.months import by_month, learning_window, months_of


@kept_until_written  # a constraint's page and the heatmap ask for the same month
def attribution(store: Store, span: Span) -> Attribution:
    """Coefficients for a span of up to about a month. The result is shared, and must not be changed."""
    span = covered_part(store, span)
    window = learning_window(span)
    adjustments = local_prices.adjustments(store, window)
    binding = _binding(store, window)
    published = constraints.energy_coefficients(store, list(binding["constraint"].unique()))
    points = _connection_points(store, span, adjustments, published)
    return attribute(adjustments, points, binding, published, local_prices.covered_intervals(store, window))


def _binding(store: Store, span: Span) -> pd.DataFrame:
    """A calculated adjustment holds only the equations that went into it, so no other may be inferred from it."""
    published = published_intervals(store, span)
    rows = constraints.binding(store, span_of(published))
    calculated = calculation(store, span).binding[rows.columns]
    return pd.concat([rows[rows["interval_end"].isin(published)], calculated], ignore_index=True)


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
    return months_of(local_prices.covered_intervals(store, span))


def attribution_rows(store: Store, span: Span) -> pd.DataFrame:
    """For a span of any length."""
    return pd.concat([attribution(store, month).rows(month) for month in months(store, span) or [span]])


def recent_moment(store: Store, span: Span) -> pd.Timestamp:
    """The last interval of the latest month that has a fair share of local prices."""
    months = by_month(local_prices.covered_intervals(store, span))
    return months["max"][months["size"] >= months["size"].max() / 2].iloc[-1] if len(months) else span.last


def contributions(store: Store, span: Span) -> pd.DataFrame:
    """Attribution rows for up to about a month, with each contribution also as MPA."""
    rows = attribution(store, span).rows(span)
    described = units.register(store).describe(rows[["interval_end", "duid"]])
    is_load = described["unit_type"] == LOAD
    mpa = rules.mpa(rows["contribution"], is_load)
    return rows.assign(region=described["region"], mpa=mpa, constrained_off=rules.is_constrained_off(mpa, is_load))


def filtered_contributions(store: Store, span: Span, filters: Filters) -> pd.DataFrame:
    """Every constraint's part of the adjustments that the filters keep, which are those that the heatmap shows."""
    rows = units.register(store).describe(local_prices.adjustments(store, span))
    is_load = rows["unit_type"] == LOAD
    rows["constrained_off"] = rules.is_constrained_off(rules.mpa(rows["adjustment"], is_load), is_load)
    if filters.locally_constrained is not None:
        rows = rows[rows["locally_constrained"] == filters.locally_constrained]
    return contributions(store, span).merge(filters.of_units_and_sign(rows)[["interval_end", "duid"]])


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


def sizes_by_constraint(store: Store, span: Span) -> pd.DataFrame:
    """By constraint and unit: the sum over a month of the size of its contribution. One row is what is unexplained."""
    found = attribution(store, span)
    in_span = np.flatnonzero(span.holds(found.times))
    values = found.marginal_values[in_span]
    totals = abs(values).sum(axis=0)
    sizes = pd.DataFrame(abs(found.coefficients) * totals[:, None], found.constraints, found.duids)
    sizes = sizes.groupby(level=0).sum()
    unexplained = abs(found.adjustments[in_span] - values @ found.coefficients)
    row = pd.DataFrame([unexplained.sum(axis=0, where=unexplained > EXPLAINED_WITHIN)], [NO_CONSTRAINT], found.duids)
    return pd.concat([sizes, row])
