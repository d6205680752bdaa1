"""Splitting each unit's adjustment among the constraints that caused it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from nem_core.market import Bools, Floats, Span
from nem_core.rules.constraints import (
    FIXED_LOADING_PREFIX,
    NOT_NETWORK_PREFIXES,
    OUTAGE_RAMP,
    TEMPORARY_PREFIX,
    Source,
    contribution,
)
from nem_core.rules.mispricing.recovery import recover_coefficients

EXPLAINED_WITHIN = 0.01  # $/MWh: AEMO rounds adjustments to the cent


@dataclass(frozen=True)
class Attribution:
    """Adjustments, marginal values, and the coefficients that link them. Each constraint version is one column."""

    times: pd.DatetimeIndex
    duids: "pd.Index[str]"
    constraints: "pd.Index[str]"
    adjustments: Floats
    """By interval and unit."""
    marginal_values: sparse.csr_array
    """By interval and constraint version."""
    coefficients: Floats
    """By constraint version and unit. Zero where there is none, or it is not known."""
    published: Bools
    undetermined: Bools
    """By constraint version and unit: the data cannot pin the coefficient down."""

    def rows(self, span: Span) -> pd.DataFrame:
        """One row for each constraint in each mis-priced unit's interval, and one for any remainder."""
        wanted = (self.adjustments != 0) & span.holds(self.times)[:, None]
        remainder = self.adjustments - self.marginal_values @ self.coefficients
        time, unit = np.nonzero(wanted & (abs(remainder) > EXPLAINED_WITHIN))
        rest = pd.DataFrame({"time": time, "unit": unit, "contribution": remainder[time, unit]})
        both = pd.concat([self._explained(wanted), rest.assign(source=Source.UNEXPLAINED.value)], ignore_index=True)
        return self._named(both.take(np.argsort(both["time"] * len(self.duids) + both["unit"], kind="stable")))

    def terms(self) -> pd.DataFrame:
        """Every binding constraint's terms, even where they cancel."""
        return self._named(self._explained(np.full(self.adjustments.shape, True)))

    def _named(self, rows: pd.DataFrame) -> pd.DataFrame:
        rows.insert(0, "interval_end", self.times.take(rows.pop("time").to_numpy()))
        rows.insert(1, "duid", self.duids.take(rows.pop("unit").to_numpy()))
        return rows.reset_index(drop=True)

    def _explained(self, wanted: Bools) -> pd.DataFrame:
        """Each binding constraint's terms, for the `wanted` intervals and units, which it gives by position."""
        binding = self.marginal_values.tocoo()
        entry, unit = sparse.csr_array(self.coefficients)[binding.col].nonzero()
        is_wanted = wanted[binding.row[entry], unit]
        entry = entry[is_wanted]
        unit = unit[is_wanted]
        version = binding.col[entry]
        sources = pd.Index([Source.INFERRED, Source.PUBLISHED], dtype="str")
        return pd.DataFrame(
            {
                "time": binding.row[entry],
                "unit": unit,
                "constraint": self.constraints.take(version),
                "coefficient": self.coefficients[version, unit],
                "marginal_value": binding.data[entry],
                "contribution": contribution(self.coefficients[version, unit], binding.data[entry]),
                "source": sources.take(self.published[version, unit].astype(int)),
            }
        )


def attribute(
    adjustments: pd.DataFrame,
    connection_points: "pd.Series[str]",
    binding: pd.DataFrame,
    published: pd.DataFrame,
    covered: pd.DatetimeIndex,
) -> Attribution:
    """Use published coefficients where there are some, and recover the rest.

    `adjustments` has interval_end, duid and adjustment. `connection_points` is by duid, and may hold units that have
    no adjustment. `binding` has interval_end, constraint, version, marginal_value, binds_only_in_target_run
    and absent_from_pricing_run. `published` has constraint, version, connection_point and coefficient.
    In a `covered` interval, a unit without a row had no adjustment.
    """
    binding = network_constraints(binding[binding["interval_end"].isin(covered)])
    duids = pd.Index(adjustments["duid"].unique(), dtype="str").union(connection_points.index).sort_values()
    observed = np.zeros((len(covered), len(duids)), order="F")
    times = covered.get_indexer(pd.Index(adjustments["interval_end"]))
    observed[times, duids.get_indexer(pd.Index(adjustments["duid"]))] = adjustments["adjustment"].fillna(0)

    by_version = binding.groupby(["constraint", "version"])
    versions = by_version.size().index
    cells = covered.get_indexer(pd.Index(binding["interval_end"])), by_version.ngroup().to_numpy()
    values = sparse.csc_array((binding["marginal_value"].to_numpy(), cells), shape=(len(covered), len(versions)))

    points = connection_points.reindex(duids)
    table = published.pivot(index=["constraint", "version"], columns="connection_point", values="coefficient")
    coefficients = table.reindex(index=versions, columns=points.to_numpy()).fillna(0.0).to_numpy(float)
    only_in_target_runs = by_version["binds_only_in_target_run"].all().to_numpy(bool)
    coefficients = _without_directions(coefficients, values, observed, only_in_target_runs)

    # A published equation says nothing about a unit whose connection point is not known.
    has_equation = versions.isin(table.index)
    has_point = points.notna().to_numpy()
    undetermined = np.full(coefficients.shape, False)
    for units, unknowns in ((has_point, ~has_equation), (~has_point, np.full(len(versions), True))):
        left_over = observed[:, units] - values @ coefficients[:, units]
        recovered = recover_coefficients(values[:, unknowns], np.asfortranarray(left_over))
        coefficients[np.ix_(unknowns, units)] = recovered.coefficients
        undetermined[np.ix_(unknowns, units)] = recovered.undetermined
    names = pd.Index(versions.get_level_values("constraint"), dtype="str")
    is_published = np.outer(has_equation, has_point)
    return Attribution(covered, duids, names, observed, values.tocsr(), coefficients, is_published, undetermined)


def network_constraints(binding: pd.DataFrame) -> pd.DataFrame:
    """Only these move local prices (the mis-pricing guide, section 3.1, footnote 2).

    No name marks an intervention constraint, but the pricing run goes without it.
    """
    is_intervention = binding.groupby("constraint")["absent_from_pricing_run"].transform("all").astype(bool)
    is_other_kind = binding["constraint"].astype("str").str.startswith((*NOT_NETWORK_PREFIXES, FIXED_LOADING_PREFIX))
    return binding[~is_intervention & ~is_other_kind]


def is_likely_intervention(binding: pd.DataFrame) -> "pd.Series[bool]":
    """For when no published adjustment shows which constraints AEMO left out. Each interval is judged alone.

    Assumed: a temporary constraint that binds in the target run, and not in the pricing run, is the intervention.
    An outage's ramp is not: AEMO's own adjustments of 16 May 2019 include those.
    """
    names = binding["constraint"].str
    return names.startswith(TEMPORARY_PREFIX) & ~names.contains(OUTAGE_RAMP) & binding["binds_only_in_target_run"]


def _without_directions(
    coefficients: Floats, marginal_values: sparse.csc_array, adjustments: Floats, only_in_target_runs: Bools
) -> Floats:
    """The published coefficients, less those of intervention constraints that the pricing run lists and ignores.

    Such a constraint binds only in target runs, and AEMO's adjustments are closer without it.
    """
    kept = coefficients.copy()
    for version in np.flatnonzero(only_in_target_runs):
        units = np.flatnonzero(kept[version])
        error = adjustments[:, units] - marginal_values @ kept[:, units]
        own_part = marginal_values[:, [version]] @ kept[[version]][:, units]
        if abs(error + own_part).sum() < abs(error).sum():
            kept[version] = 0.0
    return kept
