"""Dated market settings from `data/`, with loaded AEMO tables taking precedence."""

import tomllib
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from nem_core.market import INTERVAL, Floats, financial_year_end
from nem_core.paths import DATA


@cache
def read_toml(name: str) -> dict[str, Any]:
    return tomllib.loads((DATA / name).read_text(encoding="utf-8"))


def read_csv(name: str) -> pd.DataFrame:
    return pd.read_csv(DATA / name, comment="#")


def as_of(starts: Any, values: Any, times: pd.DatetimeIndex) -> Floats:
    """The value in force for each interval, or NaN before the first. Of equal starts, the last listed wins.

    The interval that ends at a start's midnight still belongs to the day before.
    """
    values, starts = np.asarray(values, float), pd.DatetimeIndex(starts).to_numpy("datetime64[us]")
    known = np.flatnonzero(~np.isnan(values))
    in_order = known[np.argsort(starts[known], kind="stable")]
    starts_passed = starts[in_order].searchsorted(times.to_numpy("datetime64[us]"))
    return np.append(np.nan, values[in_order])[starts_passed]


@dataclass(frozen=True)
class PriceLimits:
    """By interval: $/MWh, and $ for the threshold."""

    market_cap: Floats
    market_floor: Floats
    threshold: Floats
    administered_cap: Floats
    known_until: pd.Timestamp
    """Later intervals carry the last known year's values."""


def price_limits(times: pd.DatetimeIndex, loaded: pd.DataFrame | None = None) -> PriceLimits:
    rows = read_csv("price_limits.csv").astype({"effective_from": "datetime64[us]"})
    rows = rows if loaded is None else pd.concat([rows, loaded])
    caps, start = read_csv("administered_caps.csv"), times - INTERVAL
    is_peak = (start.day_of_week < 5) & (start.hour >= 7) & (start.hour < 23)  # public holidays are not known
    peak, off_peak = (as_of(caps["effective_from"], caps[column], times) for column in ("peak", "off_peak"))
    return PriceLimits(
        market_cap=as_of(rows["effective_from"], rows["market_cap"], times),
        market_floor=as_of(rows["effective_from"], rows["market_floor"], times),
        threshold=as_of(rows["effective_from"], rows["threshold"], times),
        administered_cap=np.where(is_peak, peak, off_peak),
        known_until=financial_year_end(rows["effective_from"].max()),
    )
