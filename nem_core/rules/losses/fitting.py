"""Fitting loss equations to dispatched flows and losses, when the standing tables are not loaded."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from nem_core.errors import InputError
from nem_core.market import INTERVAL, Floats, Span
from nem_core.rules.losses.regulated import LossEquation, Origin

MIN_POINTS = 24
MIN_DISTINCT_FLOWS = 6
_PUBLISHED_TO_MW = 1e-5
_PIECEWISE_NOISE_MW = 0.02  # about what breakpoints alone leave between dispatch and the smooth curve


def fit_equations(
    link: str, flow_mw: "pd.Series[float]", loss_mw: "pd.Series[float]", demand_mw: pd.DataFrame, loss_share: float
) -> list[LossEquation]:
    """Fit rows that are indexed by interval and lie in one financial year. A change of equation splits them."""
    if len(flow_mw) < MIN_POINTS or flow_mw.round().nunique() < MIN_DISTINCT_FLOWS:
        raise InputError(
            f"Too few points to fit {link}: {len(flow_mw)} intervals at "
            f"{flow_mw.round().nunique()} different flows, where "
            f"{MIN_POINTS} at {MIN_DISTINCT_FLOWS} are needed. "
            "Load more days, or INTERCONNECTORCONSTRAINT and LOSSFACTORMODEL."
        )
    times = pd.DatetimeIndex(flow_mw.index)
    demand_mw = demand_mw.reindex(times)
    demand_mw = demand_mw.loc[:, demand_mw.notna().mean() > 0.5]
    usable = demand_mw.notna().all(axis=1).to_numpy()
    flow = flow_mw.to_numpy(float)[usable]
    loss = loss_mw.to_numpy(float)[usable]
    terms = np.column_stack([flow, flow**2 / 2, flow[:, None] * demand_mw.to_numpy(float)[usable]])
    times = times[usable]
    equations = []
    for rows in _unchanged_stretches(terms, loss, times):
        kept = _needed_terms(terms[rows], loss[rows])
        solution, error_mw = _solve(terms[rows][:, kept], loss[rows])
        equations.append(
            LossEquation(
                link,
                Span(times[rows][0], times[rows][-1]),
                1 + solution[0],
                solution[1],
                {str(demand_mw.columns[term - 2]): value for term, value in zip(kept[2:], solution[2:], strict=True)},
                loss_share,
                min(flow[rows].min(), 0),
                max(flow[rows].max(), 0),
                Origin.FITTED,
                fit_error_mw=error_mw,
            )
        )
    return equations


def _solve(terms: Floats, loss_mw: Floats) -> tuple[Floats, float]:
    scale = np.maximum(abs(terms).max(axis=0), 1e-9)
    solution = np.linalg.lstsq(terms / scale, loss_mw, rcond=None)[0] / scale
    return solution, float(np.sqrt(np.mean((terms @ solution - loss_mw) ** 2)))


def _needed_terms(terms: Floats, loss_mw: Floats) -> list[int]:
    """Flow, flow squared, and only the demand terms without which the fit is clearly worse."""
    kept = list(range(terms.shape[1]))
    # The triangle of a QR factoring gives the same squared errors as all the rows, for any choice of terms.
    triangle = np.linalg.qr(np.column_stack([terms, loss_mw]), mode="r")
    triangle *= np.sqrt(len(triangle) / len(terms))
    terms, loss_mw = triangle[:, :-1], triangle[:, -1]
    acceptable_mw = 1.25 * _solve(terms, loss_mw)[1] + 1e-4
    while trials := [[term for term in kept if term != dropped] for dropped in kept[2:]]:
        error_mw, best = min((_solve(terms[:, trial], loss_mw)[1], trial) for trial in trials)
        if error_mw > acceptable_mw:
            break
        kept = best
    return kept


def _unchanged_stretches(terms: Floats, loss_mw: Floats, times: pd.DatetimeIndex, start: int = 0) -> Iterator[slice]:
    """Split at the midnight that fits best, if two equations fit several times better than one."""
    whole_error_mw = _solve(terms, loss_mw)[1]
    cuts = np.flatnonzero(np.diff((times - INTERVAL).normalize().to_numpy())) + 1
    cuts = cuts[(cuts >= MIN_POINTS) & (cuts <= len(times) - MIN_POINTS)]
    if len(cuts) and whole_error_mw > 3 * _PIECEWISE_NOISE_MW:
        # Running sums of the normal equations give every cut's squared error in one pass.
        data = np.column_stack([terms / np.maximum(abs(terms).max(axis=0), 1e-9), loss_mw])
        running = np.cumsum([day.T @ day for day in np.split(data, cuts)], axis=0)
        squares = _squared_error(running[:-1]) + _squared_error(running[-1] - running[:-1])
        if np.sqrt(max(squares.min(), 0) / len(times)) < whole_error_mw / 3:
            cut = int(cuts[squares.argmin()])
            yield from _unchanged_stretches(terms[:cut], loss_mw[:cut], times[:cut], start)
            yield from _unchanged_stretches(terms[cut:], loss_mw[cut:], times[cut:], start + cut)
            return
    yield slice(start, start + len(times))


def _squared_error(sums: Floats) -> Floats:
    moments = sums[:, :-1, -1]
    return np.asarray(sums[:, -1, -1] - np.einsum("ni,nij,nj->n", moments, np.linalg.pinv(sums[:, :-1, :-1]), moments))


def fit_loss_shares(losses_mw: Floats, from_side_mw: Floats) -> Floats | None:
    """The shares of parallel links, from their losses (interval, link) and the from-region's part of the total.

    AEMO sets shares to two decimals. None unless the data pins them down to that, and they then reproduce it.
    """
    shares, _, rank, sizes = np.linalg.lstsq(losses_mw, from_side_mw, rcond=None)
    if rank < losses_mw.shape[1] or _PUBLISHED_TO_MW / sizes.min() > 0.001:
        return None
    shares = shares.round(2)
    return shares if abs(losses_mw @ shares - from_side_mw).max() < 10 * _PUBLISHED_TO_MW else None
