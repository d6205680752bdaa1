"""Adjustments that AEMO did not publish, from its marginal values and equations."""

from dataclasses import dataclass

import pandas as pd

from nem_core.market import INTERVAL, Span, span_of
from nem_core.rules.constraints import is_system_normal
from nem_core.rules.mispricing.attribution import is_likely_intervention, network_constraints
from nem_core.store import constraints
from nem_core.store.caching import kept_until_written
from nem_core.store.constraints import NAMED_VERSION
from nem_core.store.database import Store
from nem_core.store.sql import ENTRIES, IN_SPAN

# Each unit's coefficient in the equations of `binding`, and when it held.
_UNIT_TERMS = f"""
    SELECT {NAMED_VERSION}, CONNECTIONPOINTID, DUID, FACTOR, START_DATE, ends, SCHEDULE_TYPE
    FROM SPDCONNECTIONPOINTCONSTRAINT JOIN {ENTRIES} USING (CONNECTIONPOINTID)
    WHERE BIDTYPE = 'ENERGY' AND FACTOR <> 0 AND START_DATE < $last AND ends >= $first
        AND GENCONID IN (SELECT "constraint" FROM binding)"""

# To the cent, and without zeros, as AEMO publishes them. The first rounding keeps the order of the sum from deciding
# a half cent. The query needs `Calculation.binding`, under that name.
CALCULATED = f"""
    SELECT interval_end AS SETTLEMENTDATE, DUID,
        round(round(sum(FACTOR * marginal_value), 9), 2) AS LOCAL_PRICE_ADJUSTMENT,
        CASE WHEN bool_or(NOT system_normal) THEN 2 WHEN count(system_normal) = count(*) THEN 1 END
            AS LOCALLY_CONSTRAINED,
        complete
    FROM binding JOIN ({_UNIT_TERMS}) USING ("constraint", version)
    WHERE START_DATE < interval_end AND interval_end <= ends AND upper(coalesce(SCHEDULE_TYPE, '')) NOT LIKE 'NON%'
    GROUP BY interval_end, DUID, complete HAVING LOCAL_PRICE_ADJUSTMENT <> 0"""


@dataclass(frozen=True)
class Calculation:
    """What a span has to calculate from, in the intervals that have constraint results and no published prices."""

    complete: pd.DatetimeIndex
    incomplete: pd.DatetimeIndex
    """Some binding constraint could hold any unit, so an absent unit is not known to be zero."""
    binding: pd.DataFrame
    """The rows of `constraints.binding` that move some unit, with `system_normal` and their interval's `complete`."""
    lacking: pd.DataFrame
    """The interval_end and constraint of those that cannot be used. One that `has_equation` lacks its units."""
    assumed_interventions: list[str]
    """The constraints that were left out on their ids' evidence alone."""


def published_intervals(store: Store, span: Span) -> pd.DatetimeIndex:
    """The intervals whose published local prices are loaded. In them, a unit without a row had no adjustment."""
    return store.times(f"SELECT SETTLEMENTDATE FROM LOCAL_PRICE_INTERVALS WHERE {IN_SPAN}", span)


@kept_until_written
def calculation(store: Store, span: Span) -> Calculation:
    published = published_intervals(store, span)
    gaps = _around_gaps(store, span, published)
    times = constraints.solved_intervals(store, gaps).difference(published)
    binding = constraints.binding(store, gaps)
    binding = network_constraints(binding[binding["interval_end"].isin(times) & ~binding["absent_from_pricing_run"]])
    is_assumed = is_likely_intervention(binding)
    assumed_interventions = list(binding.loc[is_assumed, "constraint"].value_counts().index)
    binding = binding[~is_assumed]
    binding = binding.merge(_equations(store, gaps, binding), on=["constraint", "version"])
    is_lacking = ~binding["has_equation"] | (binding["has_points"] & ~binding["has_units"])
    lacking = binding.loc[is_lacking, ["interval_end", "constraint", "has_equation"]]
    is_incomplete = times.isin(lacking["interval_end"])
    usable = binding[binding["has_units"]]
    usable = usable.assign(complete=~usable["interval_end"].isin(times[is_incomplete]))
    return Calculation(times[~is_incomplete], times[is_incomplete], usable, lacking, assumed_interventions)


def unplaced_points(store: Store, span: Span) -> list[str]:
    """The connection points in the equations that were used, at which the register has no unit."""
    used = calculation(store, span).binding
    rows = store.query(
        f"""SELECT DISTINCT CONNECTIONPOINTID FROM (
            SELECT {NAMED_VERSION}, CONNECTIONPOINTID FROM SPDCONNECTIONPOINTCONSTRAINT
            WHERE BIDTYPE = 'ENERGY' AND FACTOR <> 0 AND GENCONID IN (SELECT "constraint" FROM binding))
        SEMI JOIN binding USING ("constraint", version)
        ANTI JOIN ({_UNIT_TERMS}) USING (CONNECTIONPOINTID) ORDER BY 1""",
        span_of(used["interval_end"]),
        binding=used[["constraint", "version"]].drop_duplicates(),
    )
    return list(rows["CONNECTIONPOINTID"])


def _around_gaps(store: Store, span: Span, published: pd.DatetimeIndex) -> Span:
    """The part of a span that is worth reading. A year of constraint results is 100 million rows."""
    loaded = constraints.loaded_span(store)
    times = pd.date_range(max(span.first, loaded.first).ceil(INTERVAL), min(span.last, loaded.last), freq=INTERVAL)
    return span_of(times.difference(published))


def _equations(store: Store, span: Span, binding: pd.DataFrame) -> pd.DataFrame:
    """What is loaded of each version that bound.

    An equation may have only link or region terms. That cannot be told while no unit's terms are loaded at all.
    """
    bound = 'WHERE GENCONID IN (SELECT "constraint" FROM binding)'
    rows = store.query(
        f"""WITH points AS (
            SELECT {NAMED_VERSION}, bool_or(BIDTYPE = 'ENERGY' AND FACTOR <> 0) AS in_energy
            FROM SPDCONNECTIONPOINTCONSTRAINT {bound} GROUP BY ALL),
        others AS (
            SELECT {NAMED_VERSION}, true AS has_others FROM SPDINTERCONNECTORCONSTRAINT {bound}
            UNION SELECT {NAMED_VERSION}, true FROM SPDREGIONCONSTRAINT {bound}),
        placed AS (SELECT DISTINCT "constraint", version, true AS is_placed FROM ({_UNIT_TERMS}))
        SELECT "constraint", version, coalesce(in_energy, false) AS has_points, is_placed NOTNULL AS has_units,
            in_energy NOTNULL OR (has_others NOTNULL AND EXISTS (FROM SPDCONNECTIONPOINTCONSTRAINT)) AS has_equation
        FROM binding LEFT JOIN points USING ("constraint", version) LEFT JOIN others USING ("constraint", version)
        LEFT JOIN placed USING ("constraint", version)""",
        span,
        binding=binding[["constraint", "version"]].drop_duplicates(),
    )
    described = constraints.descriptions(store, list(rows["constraint"]))["description"].dropna()
    system_normal = [is_system_normal(name, described.get(name, "")) for name in rows["constraint"]]
    return rows.assign(system_normal=pd.array(system_normal, "boolean"))
