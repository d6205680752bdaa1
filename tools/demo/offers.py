"""Offers, in both of AEMO's forms: what applied in each interval, and every version with its time and reason."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from nem_core.market import BANDS, DAY, ENERGY, INTERVAL, TRADING_DAY_START, trading_day
from nem_core.rules.dispatch.case import Bands, Unit
from nem_core.rules.intervention.simulation import Interval
from tools.demo.surprises import SURPRISES, Rebid, after
from tools.demo.world import FARMS, Plant

_OFFER = ["DUID", "BIDTYPE", "DIRECTION"]
_PRICES, _MW = [f"PRICEBAND{n}" for n in BANDS], [f"BANDAVAIL{n}" for n in BANDS]
_TRAPEZIUM = ["ENABLEMENTMIN", "LOWBREAKPOINT", "HIGHBREAKPOINT", "ENABLEMENTMAX"]
_QUANTITIES = [*_MW, "MAXAVAIL", *_TRAPEZIUM]
_FIRST_OFFER_AT = pd.Timedelta(hours=11)  # on the day before, ahead of the 12:30 cut-off
# The versions say the same in far fewer rows, so these trading days do without the `_D` tables.
_VERSIONS_ONLY = pd.to_datetime(["2026-11-30", "2026-12-04", "2026-12-05", "2026-12-06"])


def as_dispatched(intervals: Sequence[Interval], plants: list[Plant]) -> dict[str, pd.DataFrame]:
    offers = _offers(intervals, plants)
    offers = offers[~offers["SETTLEMENTDATE"].isin(_VERSIONS_ONLY)]
    return {
        "BIDDAYOFFER_D": offers[["SETTLEMENTDATE", *_OFFER, *_PRICES]].drop_duplicates(),
        "BIDPEROFFER_D": offers[["INTERVAL_DATETIME", *_OFFER, *_QUANTITIES]],
    }


def every_version(planned: Sequence[Interval], plants: list[Plant]) -> dict[str, pd.DataFrame]:
    """Each day's first offers, and then each rebid. A version covers its whole trading day."""
    daily = _offers(planned, plants)
    made_at = daily["SETTLEMENTDATE"] - DAY + _FIRST_OFFER_AT
    versions = [daily.assign(OFFERDATE=made_at, ENTRYTYPE="DAILY", REBIDEXPLANATION="")]
    days = trading_day(pd.DatetimeIndex([interval.time for interval in planned]))
    for count, rebid in enumerate(SURPRISES, 1):
        if isinstance(rebid, Rebid):
            [day] = trading_day(pd.DatetimeIndex([rebid.first]))
            that_day = [interval for interval, its_day in zip(planned, days, strict=True) if its_day == day]
            rows = _offers(after(SURPRISES[:count], that_day), [plant for plant in plants if plant.duid == rebid.duid])
            rows = rows[rows["BIDTYPE"] == ENERGY]
            reason = f"{rebid.reason} (simulated)"
            versions.append(rows.assign(OFFERDATE=rebid.made_at, ENTRYTYPE="REBID", REBIDEXPLANATION=reason))
    offers = pd.concat(versions, ignore_index=True)
    prices = offers[["SETTLEMENTDATE", *_OFFER, "OFFERDATE", "ENTRYTYPE", "REBIDEXPLANATION", *_PRICES]]
    prices = prices.drop_duplicates()
    return {
        "BIDDAYOFFER": prices.assign(VERSIONNO=prices.groupby(["SETTLEMENTDATE", *_OFFER]).cumcount() + 1),
        "BIDOFFERPERIOD": _runs_of_periods(offers),
    }


def _runs_of_periods(offers: pd.DataFrame) -> pd.DataFrame:
    """One row stands for the periods from PERIODID to PERIODIDTO, while nothing changes."""
    version = ["TRADINGDATE", *_OFFER, "OFFERDATETIME"]
    rows = offers.rename(columns={"SETTLEMENTDATE": "TRADINGDATE", "OFFERDATE": "OFFERDATETIME"})
    rows["PERIODID"] = (rows["INTERVAL_DATETIME"] - rows["TRADINGDATE"] - TRADING_DAY_START) // INTERVAL
    rows = rows.sort_values([*version, "PERIODID"])
    stated = rows[[*version, *_QUANTITIES]].fillna(dict.fromkeys(_TRAPEZIUM, 0))
    starts = stated.ne(stated.shift()).any(axis=1)
    rows["PERIODIDTO"] = rows.groupby(starts.cumsum())["PERIODID"].transform("max")
    return rows.loc[starts, [*version, "PERIODID", "PERIODIDTO", *_QUANTITIES]]


def _offers(intervals: Sequence[Interval], plants: list[Plant]) -> pd.DataFrame:
    """A row for each interval and each offer of these plants."""
    plant_of = {plant.duid: plant for plant in plants}
    rows = pd.DataFrame(
        {"INTERVAL_DATETIME": interval.time} | row
        for interval in intervals
        for unit in interval.case.units
        if unit.name in plant_of
        for row in _unit_offers(unit, plant_of[unit.name])
    )
    return rows.assign(SETTLEMENTDATE=trading_day(pd.DatetimeIndex(rows["INTERVAL_DATETIME"]))).reindex(
        columns=["SETTLEMENTDATE", "INTERVAL_DATETIME", *_OFFER, *_PRICES, *_QUANTITIES]
    )


def _unit_offers(unit: Unit, plant: Plant) -> Iterator[dict[str, Any]]:
    for direction, bands in (("GEN", unit.sell), ("LOAD", unit.buy)):
        if bands:
            # A farm offers its capacity. What holds it back is AEMO's forecast, which is in DISPATCHLOAD.
            max_mw = plant.capacity_mw if plant.technology in FARMS else bands.available_mw
            yield dict(DUID=unit.name, BIDTYPE=ENERGY, DIRECTION=direction, MAXAVAIL=max_mw) | _ten_bands(bands)
    for fcas in unit.fcas:
        offer = dict(DUID=unit.name, BIDTYPE=fcas.service, DIRECTION="GEN", MAXAVAIL=fcas.bands.available_mw)
        yield offer | _ten_bands(fcas.bands) | dict(zip(_TRAPEZIUM, vars(fcas.trapezium).values(), strict=True))


def _ten_bands(bands: Bands) -> dict[str, float]:
    spare = len(BANDS) - len(bands.prices)
    prices, mw = (*bands.prices, *[bands.prices[-1]] * spare), (*bands.mw, *[0] * spare)
    return dict(zip([*_PRICES, *_MW], [*prices, *mw], strict=True))
