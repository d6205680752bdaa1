"""What nobody knew the day before: trips, rebids and a falling limit. Each is a change to the intervals as planned."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TypeAlias

import pandas as pd

from nem_core.market import INTERVAL
from nem_core.rules.dispatch.case import Unit
from nem_core.rules.intervention.simulation import Interval
from tools.demo.world import STORM_LIMIT


@dataclass(frozen=True)
class _Change:
    made_at: pd.Timestamp
    last: pd.Timestamp

    @property
    def first(self) -> pd.Timestamp:
        """Dispatch reads its inputs a minute before an interval starts."""
        return (self.made_at + pd.Timedelta(minutes=1)).ceil(INTERVAL) + INTERVAL


@dataclass(frozen=True)
class Rebid(_Change):
    duid: str
    reason: str
    available_mw: float | None = None
    """What is left after a trip."""
    to_band: int | None = None
    """The band that all of the unit's MW move to."""

    def applied_to(self, interval: Interval) -> Interval:
        units = tuple(self._rebid(unit) if unit.name == self.duid else unit for unit in interval.case.units)
        metered_mw = dict(interval.metered_mw)
        if self.available_mw is not None and interval.time == self.first:
            metered_mw[self.duid] = self.available_mw  # the meter shows a trip at once, whatever the ramp rate
        return replace(interval, case=replace(interval.case, units=units), metered_mw=metered_mw)

    def _rebid(self, unit: Unit) -> Unit:
        bands = unit.sell
        assert bands, f"{self.duid} sells nothing"
        if self.available_mw is not None:
            bands = replace(bands, available_mw=self.available_mw)
        if self.to_band:
            mw = tuple(sum(bands.mw) if band == self.to_band else 0 for band in range(1, len(bands.mw) + 1))
            bands = replace(bands, mw=mw)
        return replace(unit, sell=bands)


@dataclass(frozen=True)
class LoweredLimit(_Change):
    constraint: str
    rhs: float

    def applied_to(self, interval: Interval) -> Interval:
        equations = tuple(
            replace(e, constraint=replace(e.constraint, rhs=self.rhs)) if e.constraint.name == self.constraint else e
            for e in interval.equations
        )
        return replace(interval, equations=equations)


def _on(day: str, made_at: str, last: str) -> tuple[pd.Timestamp, pd.Timestamp]:
    return pd.Timestamp(f"{day} {made_at}"), pd.Timestamp(f"{day} {last}")


Surprise: TypeAlias = Rebid | LoweredLimit
# In order of time.
SURPRISES: tuple[Surprise, ...] = (
    # Two trips are enough for a spike in Queensland.
    Rebid(*_on("2026-12-03", "18:23:05", "22:55"), "BRIGALOW", "1821 P Boiler trip", available_mw=260),
    Rebid(*_on("2026-12-03", "18:23:40", "18:55"), "BLACKSOI", "1822 P Coal mills tripped", available_mw=880),
    # Two farms behind an outage offer at the floor, to keep their volume. One is quicker to rebid.
    Rebid(*_on("2026-12-09", "08:12:30", "11:00"), "MIRAGE", "0805 A Constraint binding", to_band=1),
    Rebid(*_on("2026-12-09", "08:41:10", "11:00"), "SALTPAN", "0820 A Output constrained", to_band=1),
    # Tasmania rides through a trip, and spikes only when the one large seller left reprices.
    Rebid(*_on("2026-12-09", "18:33:15", "21:00"), "MYRTLE", "1831 P Unit trip, transformer fault", available_mw=0),
    Rebid(*_on("2026-12-09", "18:52:20", "19:40"), "TARNWATE", "1840 A Price above forecast, saving water", to_band=7),
    # South Australia has cheap supply to spare, but it cannot reach the city.
    LoweredLimit(*_on("2026-12-09", "21:07:00", "21:50"), STORM_LIMIT, 100),
)


def after(surprises: Iterable[Surprise], planned: Iterable[Interval]) -> list[Interval]:
    intervals = list(planned)
    for surprise in surprises:
        first, last = surprise.first, surprise.last
        intervals = [surprise.applied_to(each) if first <= each.time <= last else each for each in intervals]
    return intervals
