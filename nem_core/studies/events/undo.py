"""What would it have been? An event's intervals replayed, with one rebid or one moved limit undone."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from nem_core.errors import MissingDataError, SolveError
from nem_core.market import INTERVAL, Run, Span
from nem_core.rules.dispatch.case import Bands, Case
from nem_core.rules.dispatch.offers import bands_of
from nem_core.rules.events import undo as rules
from nem_core.store import Store, regions
from nem_core.studies.dispatch.inputs import Inputs, read_inputs
from nem_core.studies.events.rebids import read_versions

COLUMNS = ["interval_end", "published_price", "replayed_price", "matched", "undone_price", "change"]


@dataclass(frozen=True)
class Rebid:
    duid: str
    made_at: pd.Timestamp

    @property
    def key(self) -> str:
        return f"{self.duid}_{self.made_at.isoformat()}"


@dataclass(frozen=True)
class MovedLimit:
    constraint: str
    rhs_before: float

    @property
    def key(self) -> str:
        return self.constraint


Undone: TypeAlias = Rebid | MovedLimit
Progress: TypeAlias = Callable[[int, int], object]
"""Is told the intervals that are done, and how many there are."""


def _version_pairs(store: Store, times: pd.DatetimeIndex, rebid: Rebid) -> dict[pd.Timestamp, tuple[Bands, Bands]]:
    """What the rebid and the version before it held, for each interval in which the rebid had taken effect."""
    versions = read_versions(store, pd.DataFrame({"interval_end": times, "duid": rebid.duid}))
    rows = versions[~versions["buying"]].rename(columns={"max_mw": "available_mw"}).to_dict("records")
    by_number = {(row["interval_end"], row["version"]): row for row in rows}
    return {
        at: (bands_of(by_number[at, number - 1]), bands_of(row))
        for (at, number), row in by_number.items()
        if row["made_at"] == rebid.made_at and (at, number - 1) in by_number
    }


def _with_limit(inputs: Inputs, at: pd.Timestamp, case: Case, region: str, limit: MovedLimit) -> tuple[float, float]:
    """One that was not invoked changes nothing. One that was, and is not in the case, has an unknown effect."""
    replayed, without = rules.prices_with_limit(case, region, limit.constraint, limit.rhs_before)
    was_invoked = limit.constraint in set(inputs.invoked.loc[inputs.invoked["interval_end"] == at, "constraint"])
    is_left_out = was_invoked and all(each.name != limit.constraint for each in case.constraints)
    return replayed, np.nan if is_left_out else without


def _pricing(
    store: Store, inputs: Inputs, times: pd.DatetimeIndex, region: str, undone: Undone
) -> Callable[[pd.Timestamp, Case], tuple[float, float]]:
    if isinstance(undone, MovedLimit):
        return lambda at, case: _with_limit(inputs, at, case, region, undone)
    pairs = _version_pairs(store, times, undone)
    return lambda at, case: rules.prices_without_rebid(case, region, undone.duid, pairs.get(at))


def undo(store: Store, span: Span, region: str, undone: Undone, progress: Progress = lambda *_: None) -> pd.DataFrame:
    """COLUMNS for each interval, in prices before any cap.

    `replayed_price` is blank where the inputs are not loaded, or cannot be solved. `undone_price` and its `change`
    from the replay are blank unless the replay `matched` AEMO's ROP, and holds the unit or the constraint.
    """
    times = pd.date_range(span.first, span.last, freq=INTERVAL)
    inputs = read_inputs(store, times)
    prices_of = _pricing(store, inputs, times, region, undone)
    loaded = regions.prices(store, span, Run.PRICING)
    published = loaded[loaded["region"] == region].set_index("interval_end")["dispatch_price"].reindex(times)
    rows, missing = [], []
    for at, published_price in zip(times, published, strict=True):
        replayed = without = np.nan
        try:
            if region in (case := inputs.case(at)).demand_mw:
                replayed, without = prices_of(at, case)
        except MissingDataError as error:
            missing.append(error)
        except SolveError:
            pass  # one interval without an optimum need not cost the others
        matched = rules.matches(replayed, published_price)
        undone_price = without if matched else np.nan
        rows.append((at, published_price, replayed, matched, undone_price, undone_price - replayed))
        progress(len(rows), len(times))
    if len(missing) == len(times):
        raise missing[0]
    return pd.DataFrame(rows, columns=COLUMNS)
