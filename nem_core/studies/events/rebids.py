"""The rebids that moved MW across a level. Without every version of the offers, what changed between intervals."""

from dataclasses import dataclass
from enum import Enum, auto

import pandas as pd

from nem_core.errors import InputError
from nem_core.market import ENERGY, INTERVAL, Run, Span
from nem_core.rules.events import rebids as rules
from nem_core.rules.events.spikes import Event
from nem_core.rules.events.supply import scheduled_sellers
from nem_core.rules.offers import KEY, with_sides
from nem_core.rules.units import UNKNOWN
from nem_core.store import Store, offers, units
from nem_core.studies.events.listing import check_level
from nem_core.studies.offers import energy_offers, read_offers

COLUMNS = ["made_at", "duid", "station", "region", *rules.MOVES, "reason", "interval_end", "new_version"]
_SIDE = [*KEY, "load_side"]


class Basis(Enum):
    VERSIONS = auto()
    """Each row is a rebid, and its MW are for one interval."""
    INTERVALS = auto()
    """Each row is a change from the interval before `interval_end`. `made_at` is that of a new version."""
    NO_OFFERS = auto()


@dataclass(frozen=True)
class Rebids:
    basis: Basis
    at: pd.Timestamp
    level: float
    region: str | None
    """None for every region."""
    rows: pd.DataFrame
    """COLUMNS, oldest first."""
    sellers: pd.DataFrame
    """An offer of each unit that was looked at, with its entry in the register."""
    unmeasured: tuple[str, ...] = ()
    """The sellers whose versions are not all loaded."""


def _scheduled_sellers(rows: pd.DataFrame, region: str | None) -> pd.DataFrame:
    """A unit that the register lacks could be in any region."""
    return scheduled_sellers(rows[rows["region"].isin([region, UNKNOWN])] if region else rows)


def read_versions(store: Store, wanted: pd.DataFrame) -> pd.DataFrame:
    """`offers.energy_versions`, with each unit's entry in the register, and its side."""
    versions = offers.energy_versions(store, wanted)
    sides = units.register(store).describe(versions[_SIDE].drop_duplicates())
    return versions.merge(with_sides(sides.assign(target_mw=float("nan"))), "left", _SIDE)


def find_rebids(
    store: Store, at: pd.Timestamp, level: float, region: str | None = None, around: Span | None = None
) -> Rebids:
    """Those for one interval. Without versions, the changes `around` it, or else from the interval before."""
    check_level(level)
    if at != at.floor(INTERVAL):
        raise InputError(f"{at} is not the end of a five-minute interval. Try {at.ceil(INTERVAL):%Y-%m-%d %H:%M}.")
    wanted = offers.every_unit(store, pd.DatetimeIndex([at]))
    versions = read_versions(store, wanted)
    if versions.empty:
        return _between_intervals(store, at, level, region, around or Span(at - INTERVAL, at))
    sellers = _scheduled_sellers(versions, region)
    in_force = _scheduled_sellers(read_offers(store, wanted, Run.PRICING, [ENERGY]), region)
    unmeasured = pd.concat([rules.unmeasured(sellers), in_force[~in_force["duid"].isin(sellers["duid"])]])
    rows = rules.rebids(sellers, level).assign(new_version=True).sort_values(["made_at", "duid"], ignore_index=True)
    return Rebids(Basis.VERSIONS, at, level, region, rows[COLUMNS], in_force, tuple(unmeasured["duid"].unique()))


def _between_intervals(store: Store, at: pd.Timestamp, level: float, region: str | None, span: Span) -> Rebids:
    in_force = energy_offers(store, span)
    basis = Basis.INTERVALS if in_force["interval_end"].nunique() > 1 else Basis.NO_OFFERS
    times = offers.energy_offer_times(store, span)
    sellers = _scheduled_sellers(in_force, region).merge(times, "left", ["interval_end", "duid", "load_side"])
    rows = rules.changes_between_intervals(sellers, level).sort_values(["interval_end", "duid"], ignore_index=True)
    return Rebids(basis, at, level, region, rows[COLUMNS], sellers.drop_duplicates("duid"))


def event_rebids(store: Store, event: Event, every_region: bool = False) -> Rebids:
    return find_rebids(store, event.at, event.level, None if every_region else event.region, event.window)


def lead_up(found: Rebids, event: Event) -> pd.DataFrame:
    """The rows that came before the event's first price. Any other was too late to have a part in it."""
    rows = found.rows
    if found.basis is Basis.VERSIONS:
        return rows[rows["made_at"] < event.first_interval - INTERVAL]
    return rows[rows["interval_end"] <= event.first_interval]


def change_mw(rows: pd.DataFrame) -> "pd.Series[float]":
    return rows["after_mw"] - rows["before_mw"]


def as_shown(found: Rebids) -> pd.DataFrame:
    """The table of a page or a brief. The rows nearest to the explained interval come first."""
    rows = found.rows
    moves = ["duid", "region", "before_mw", "after_mw", "by_availability_mw", "by_price_mw"]
    if found.basis is Basis.VERSIONS:
        return rows[["made_at", *moves, "reason", "station"]][::-1].reset_index(drop=True)
    rows = rows.sort_values("interval_end", key=lambda times: abs(times - found.at), kind="stable", ignore_index=True)
    return rows[["interval_end", *moves, "new_version", "made_at", "station"]]


def by_interval(found: Rebids, window: Span) -> pd.DataFrame:
    """MW moved in each interval, and the running `net_mw`. That includes any rebids from before the window.

    A rebid counts in the interval in which it was made.
    """
    rows = found.rows
    is_rebids = found.basis is Basis.VERSIONS
    when = rows["made_at"].dt.ceil(INTERVAL) if is_rebids else rows["interval_end"]
    times = pd.date_range(window.first, found.at if is_rebids else window.last, freq=INTERVAL, name="interval_end")
    moved = rows.groupby(when)[["by_availability_mw", "by_price_mw"]].sum().reindex(times, fill_value=0.0)
    return moved.assign(net_mw=moved.sum(axis=1).cumsum() + change_mw(rows)[when < window.first].sum())
