"""Recovering constraint coefficients from published adjustments, which are linear in the marginal values.

A coefficient is given only where the data pins it down. Otherwise it is left at zero, so that its share of an
adjustment shows as unexplained instead of being split by guess.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from nem_core.market import Bools, Floats

ROUNDING_SD = 0.01 / 12**0.5  # adjustments are published to the cent
FITS_WITHIN = 0.02  # $/MWh: a larger residual is more than rounding
_SIGNIFICANT_SDS = 3.5
# An estimate is kept if either the coefficient, or its largest contribution in $/MWh, is this certain.
_COEFFICIENT_SD = 0.005
_CONTRIBUTION_SD = 0.05
_REWEIGHTINGS = 12


@dataclass(frozen=True)
class _Fit:
    """What least squares can tell about a set of columns, whatever is fitted to them."""

    inverse: Floats
    sd: Floats
    """Infinite where a column is a combination of others, as when constraints only ever bind together."""


@dataclass(frozen=True)
class Recovered:
    """By constraint and unit."""

    coefficients: Floats
    undetermined: Bools
    """The constraint may have moved the unit, and the data cannot say by how much."""


def _analyse(gram: Floats) -> _Fit:
    scale = np.sqrt(np.maximum(gram.diagonal(), 1e-300))
    values, vectors = np.linalg.eigh(gram / scale / scale[:, None])
    kept = values > 1e-13 * max(values.max(initial=0), 1)
    inverse = (vectors[:, kept] / values[kept]) @ vectors[:, kept].T / scale / scale[:, None]
    tangled = (vectors[:, ~kept] ** 2).sum(axis=1) > 1e-12
    return _Fit(inverse, np.where(tangled, np.inf, ROUNDING_SD * np.sqrt(inverse.diagonal())))


def _plausible_causes(marginal_values: sparse.csc_array, adjustments: Floats) -> Bools:
    """A constraint that mostly bound while a unit had no adjustment is not a cause of that unit's."""
    weights = marginal_values.power(2)
    return np.asarray(weights.T @ (abs(adjustments) > FITS_WITHIN / 4) > 0.5 * weights.sum(axis=0)[:, None])


def recover_coefficients(marginal_values: sparse.csc_array, adjustments: Floats) -> Recovered:
    """From marginal values (interval, constraint) and adjustments (interval, unit)."""
    coefficients = np.zeros((marginal_values.shape[1], adjustments.shape[1]))
    undetermined = np.full(coefficients.shape, False)
    if not coefficients.size:
        return Recovered(coefficients, undetermined)
    gram = (marginal_values.T @ marginal_values).toarray()
    moments = marginal_values.T @ adjustments
    largest = abs(marginal_values).max(axis=0).toarray()
    together = _analyse(gram)
    significant = abs(together.inverse @ moments) > _SIGNIFICANT_SDS * together.sd[:, None]
    suspects = _plausible_causes(marginal_values, adjustments) & (
        significant | ~_certain(together.sd, largest)[:, None]
    )
    for unit in np.flatnonzero(suspects.any(axis=0)):
        columns = np.flatnonzero(suspects[:, unit])
        own = marginal_values[:, columns]
        observed = adjustments[:, unit]
        fit = _analyse(gram[np.ix_(columns, columns)])
        estimate = fit.inverse @ moments[columns, unit]
        undetermined[columns, unit] = ~_certain(fit.sd, largest[columns])
        trusted = np.full(len(columns), True)
        if not _fits(observed, own @ estimate)[own.indices].all():
            fit, estimate, trusted = _without_misfits(own.tocsr(), observed, estimate)
        trusted &= _certain(fit.sd, largest[columns]) & (abs(estimate) > _SIGNIFICANT_SDS * fit.sd)
        coefficients[columns, unit] = np.where(trusted, estimate, 0.0)
    return Recovered(coefficients, undetermined)


def _certain(sd: Floats, largest_marginal_value: Floats) -> Bools:
    return (sd <= _COEFFICIENT_SD) | (sd * largest_marginal_value <= _CONTRIBUTION_SD)


def _fits(observed: Floats, fitted: Floats) -> Bools:
    return abs(observed - fitted) <= FITS_WITHIN + 1e-6 * abs(observed)


def _without_misfits(own: sparse.csr_array, observed: Floats, estimate: Floats) -> tuple[_Fit, Floats, Bools]:
    """Fit again on the intervals that agree, when some hold an effect that is not among the columns."""
    rows = np.flatnonzero(np.diff(own.indptr))
    matrix = own[rows].toarray()
    observed = observed[rows]
    size = np.maximum(abs(matrix).max(axis=1), 1.0)  # or one huge marginal value would outvote every other interval
    for _ in range(_REWEIGHTINGS):  # tends to the least absolute error, which outliers do not drag
        weighted = matrix / (size * np.maximum(abs(observed - matrix @ estimate), ROUNDING_SD))[:, None]
        estimate = _analyse(weighted.T @ matrix).inverse @ (weighted.T @ observed)
    agree = abs(observed - matrix @ estimate) <= FITS_WITHIN + 1e-4 * size
    fit = _analyse(matrix[agree].T @ matrix[agree])
    estimate = fit.inverse @ (matrix[agree].T @ observed[agree])
    # Any one interval can be fitted exactly, so a coefficient needs several, and most of those in which it bound.
    binds = matrix != 0
    supporters = binds[_fits(observed, matrix @ estimate)].sum(axis=0)
    return fit, estimate, (supporters >= 3) & (supporters > binds.sum(axis=0) / 2)
