"""Days of demand, sun, wind and outages, as the intervals that were planned. `surprises.py` then changes some."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from nem_core.market import INTERVAL, Floats, trading_day
from nem_core.rules.dispatch.case import Bands, Case, FcasOffer, Link, Trapezium, Unit
from nem_core.rules.intervention.methodology import Equation
from nem_core.rules.intervention.simulation import Interval
from tools.demo.world import (
    CONSTRAINTS,
    DAYS,
    FORECAST_DAYS,
    LINKS,
    MARKET_CAP,
    MEAN_DEMAND_MW,
    START,
    TECHNOLOGIES,
    Plant,
)

TIMES = pd.date_range(START + INTERVAL, periods=(DAYS + FORECAST_DAYS) * 288, freq=INTERVAL)
HOURS = np.arange(1, len(TIMES) + 1) / 12
_CLOCK = HOURS % 24
# The second day's heat helps to start a period on the eighth, and ends it by leaving the seven-day window.
_HEAT_BY_DAY = (0, 1.12, 0, 0, 0.1, 0.45, 0.985, 1.1, 0.97, 0, 0)
_HEAT_SHARE = {"NSW1": 0.46, "QLD1": 0.3, "VIC1": 0.3, "SA1": 0.42, "TAS1": 0.0}
# Planned outages: unit, first and last hour, and the share of its capacity that is left.
_OUTAGES = (
    ("TALLSTAC", 33, 37, 0.3),
    ("COALCLIF", 38, 47, 0.5),
    ("COALCLIF", 150, 216, 0.5),
    ("DEEPGORG", 232.5, 238.5, 0.0),
)
# The farms that will rebid to the floor, and an hour of the trading day on which they do.
_WITH_FLOOR_BAND, _FLOOR_HOUR = ("MIRAGE", "SALTPAN"), 224
# A faulty meter adds this much to South Australia's demand for one interval, whose prices are then rejected.
BAD_INPUT_AT, _BAD_INPUT_MW = pd.Timestamp("2026-12-04 04:30"), 1900


def _wander(random: np.random.Generator, hours: float) -> Floats:
    series = gaussian_filter1d(random.normal(size=len(TIMES)), hours * 12)
    return np.asarray(series / series.std())


def _bump(centre_hour: float, width_hours: float) -> Floats:
    return np.exp(-(((_CLOCK - centre_hour) / width_hours) ** 2))


def _heat() -> Floats:
    return np.repeat(_HEAT_BY_DAY, 288) * _bump(17.6, 4.6)


def _rooftop_solar() -> Floats:
    """As a share of mean demand. Air conditioners use it up on a hot day."""
    return np.where(np.repeat(_HEAT_BY_DAY, 288) > 0.4, 0.1, 0.34) * _bump(12.3, 2.6)


def demands(random: np.random.Generator) -> dict[str, Floats]:
    shape = 0.9 + 0.1 * _bump(7.5, 1.8) - _rooftop_solar() + 0.27 * _bump(18.5, 2.5) - 0.07 * _bump(3.5, 2)
    found = {
        region: (
            mw * (shape + _HEAT_SHARE[region] * _heat() + 0.015 * _wander(random, 3) + 0.003 * _wander(random, 0.2))
        ).round(2)
        for region, mw in MEAN_DEMAND_MW.items()
    }
    found["SA1"][TIMES == BAD_INPUT_AT] += _BAD_INPUT_MW
    return found


def availabilities(plants: list[Plant], random: np.random.Generator) -> dict[str, Floats]:
    breeze = {region: _wander(random, 5) for region in MEAN_DEMAND_MW}
    cloud = {region: _wander(random, 6) for region in MEAN_DEMAND_MW}
    sun = np.clip(1.35 * np.cos((_CLOCK - 12.2) / 13.6 * np.pi), 0, 1)
    sun[abs(_CLOCK - 12.2) >= 6.8] = 0
    found = {}
    for plant in plants:
        share = {
            "wind": np.clip(0.42 + 0.2 * breeze[plant.region] + 0.06 * _wander(random, 0.7), 0.03, 0.97)
            * (1 - 0.7 * _heat()),
            "solar": sun * np.clip(0.9 + 0.1 * cloud[plant.region] + 0.04 * _wander(random, 0.4), 0.3, 1),
            "battery": np.where((_CLOCK > 17) & (_CLOCK <= 21), 1, 0),
            "pump": np.where((_CLOCK > 9) & (_CLOCK <= 15), 1, 0),
        }.get(plant.technology, np.ones(len(TIMES)))
        found[plant.duid] = (plant.capacity_mw * share).round()
    for duid, first, last, left in _OUTAGES:
        found[duid][(first <= HOURS) & (last > HOURS)] *= left
    return found


def _with_floor_band(bands: Bands, plant: Plant, hour: float) -> Bands:
    """A band's price is fixed for a trading day, so the floor's band is there all that day, and empty until needed."""
    if np.ceil((hour - 4) / 24) != np.ceil((_FLOOR_HOUR - 4) / 24):
        return bands
    return replace(bands, prices=(round(-1000 * plant.mlf, 2), *bands.prices), mw=(0, *bands.mw))


def _unit(plant: Plant, available_mw: float, day_scale: float, hour: float) -> Unit:
    _, prices, shares, ramp = TECHNOLOGIES[plant.technology]
    offered = np.clip(
        np.multiply(prices, plant.price_scale * day_scale), -1000 * plant.mlf, MARKET_CAP * plant.mlf
    ).round(2)
    bands = Bands(tuple(offered), tuple(round(share * plant.capacity_mw) for share in shares), available_mw, plant.mlf)
    if plant.duid in _WITH_FLOOR_BAND:
        bands = _with_floor_band(bands, plant, hour)
    sell, buy = (None, bands) if plant.technology == "pump" else (bands, None)
    if plant.technology == "battery":
        charge_mw = 0.8 * plant.capacity_mw if 10 < hour % 24 <= 15 else 0.0
        buy = Bands((round(35 * plant.price_scale, 2),), (plant.capacity_mw,), charge_mw, plant.load_mlf)
    fcas = []
    if plant.technology == "battery" or plant.duid in ("SNOWGRAS", "ALPENGLO"):
        low_mw = -plant.capacity_mw if buy else 0.0
        shape = Trapezium(low_mw, low_mw, plant.capacity_mw - 150, plant.capacity_mw)
        for service, price in (("RAISE6SEC", 3), ("RAISEREG", 11)):
            # The dear band is needed only when a region must hold its own reserve.
            band_prices = round(price * plant.price_scale * day_scale, 2), 14_500
            fcas.append(FcasOffer(service, Bands(band_prices, (90, 60), 150.0), shape))
    return Unit(
        plant.duid, plant.region, sell, buy, None, ramp * plant.capacity_mw, ramp * plant.capacity_mw, tuple(fcas)
    )


def intervals(plants: list[Plant], random: np.random.Generator) -> Iterator[Interval]:
    demand, available = demands(random), availabilities(plants, random)
    day_scales = random.uniform(0.93, 1.07, (DAYS + FORECAST_DAYS + 1, len(plants)))
    days = (trading_day(TIMES) - START).days + 1
    for n, time in enumerate(TIMES):
        demand_mw = {region: float(mw[n]) for region, mw in demand.items()}
        units = tuple(
            _unit(plant, available[plant.duid][n], scale, HOURS[n])
            for plant, scale in zip(plants, day_scales[days[n]], strict=True)
        )
        links = tuple(
            Link(
                e.interconnector,
                *ends,
                e.min_mw,
                e.max_mw,
                partial(e.loss_mw, demand_mw=demand_mw),
                e.loss_share,
                e.breakpoints_mw,
            )
            for ends, equations in LINKS.items()
            for e in equations
        )
        equations = tuple(
            Equation(constraint) for constraint, _, (first, last) in CONSTRAINTS if first < HOURS[n] <= last
        )
        # The meter shows an outage at once, whatever the unit's ramp rate.
        metered_mw = {duid: available[duid][n] for duid, first, _, _ in _OUTAGES if HOURS[n] == first}
        yield Interval(time, Case(demand_mw, units, links, market_cap=MARKET_CAP), equations, metered_mw)
