"""One interval's dispatch as it was, and with one rebid or one moved limit undone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from nem_core.market import Floats
from nem_core.rules.dispatch.case import NO_CHANGE, Bands, Case, Change, Constraint
from nem_core.rules.dispatch.model import solve, solve_each

MATCH_SHARE, MATCH_DOLLARS = 0.01, 1.0


def matches(replayed_price: float, published_price: float) -> bool:
    """Within 1% or $1, whichever is more. An unknown price matches nothing."""
    return bool(abs(replayed_price - published_price) <= max(MATCH_DOLLARS, MATCH_SHARE * abs(published_price)))


def _moved_back(now: ArrayLike, before: ArrayLike, after: ArrayLike) -> Floats:
    """Never beyond `before`, so that what a later rebid has already put back is not put back twice."""
    return np.clip(np.add(now, before) - np.asarray(after), np.minimum(now, before), np.maximum(now, before))


def without_rebid(now: Bands, before: Bands, after: Bands) -> Bands:
    """The offer in force, less what a rebid changed from `before` to `after`. Later rebids stay.

    The MW up to each band are moved back, and so is the availability. Band prices cannot be rebid.
    """
    up_to_band_mw = _moved_back(np.cumsum(now.mw), np.cumsum(before.mw), np.cumsum(after.mw))
    mw = np.diff(np.maximum.accumulate(up_to_band_mw), prepend=0)
    available_mw = float(_moved_back(now.available_mw, before.available_mw, after.available_mw))
    return replace(now, mw=tuple(mw.tolist()), available_mw=available_mw)


def _prices(case: Case, changes: Sequence[Change], region: str) -> tuple[float, float]:
    """As it was, and undone. With one change, nothing was undone."""
    results = solve_each(case, changes)
    return results[0].prices[region], results[-1].prices[region]


def prices_without_rebid(case: Case, region: str, duid: str, pair: tuple[Bands, Bands] | None) -> tuple[float, float]:
    """The region's price as it was, and undone. `pair` is the versions before and after, once the rebid applies.

    A unit that the case lacks could have changed the price, so its undone price is unknown.
    """
    unit = next((unit for unit in case.units if unit.name == duid), None)
    if pair is None:
        return _prices(case, [NO_CHANGE], region)
    if unit is None or unit.sell is None:
        return solve(case).prices[region], np.nan
    # The case gets the unit twice, and each solve takes one out. That costs far less than building two cases.
    twin = replace(unit, name=f"{duid} undone", sell=without_rebid(unit.sell, *pair))
    constraints = tuple(_also_on(constraint, duid, twin.name) for constraint in case.constraints)
    both = replace(case, units=(*case.units, twin), constraints=constraints)
    return _prices(both, [Change(units_out=frozenset([name])) for name in (twin.name, duid)], region)


def _also_on(constraint: Constraint, duid: str, twin: str) -> Constraint:
    terms = {(twin, market): factor for (name, market), factor in constraint.unit_terms.items() if name == duid}
    return replace(constraint, unit_terms={**constraint.unit_terms, **terms}) if terms else constraint


def prices_with_limit(case: Case, region: str, name: str, rhs_before: float) -> tuple[float, float]:
    """The region's price as it was, and with a constraint no tighter than its earlier right-hand side."""
    limit = next((constraint for constraint in case.constraints if constraint.name == name), None)
    if limit is not None and limit.sense == "=":
        moved = tuple(replace(each, rhs=rhs_before) if each is limit else each for each in case.constraints)
        return solve(case).prices[region], solve(replace(case, constraints=moved)).prices[region]
    if limit is None or (looser_by := (rhs_before - limit.rhs) * (1 if limit.sense == "<=" else -1)) <= 0:
        return _prices(case, [NO_CHANGE], region)
    return _prices(case, [NO_CHANGE, Change(relaxed_mw={name: looser_by})], region)
