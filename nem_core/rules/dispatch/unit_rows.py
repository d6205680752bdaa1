"""One unit's columns and rows: its bands, availability, ramp rates and FCAS trapeziums."""

from dataclasses import dataclass
from math import inf

import numpy as np

from nem_core.market import ENERGY, INTERVAL_HOURS
from nem_core.rules.dispatch.case import Bands, Case, FcasOffer, Trapezium, Unit
from nem_core.rules.dispatch.programme import Programme
from nem_core.rules.dispatch.setters import Mover, Movers
from nem_core.rules.losses.generators import price_at_reference_node, price_in_dispatch
from nem_core.rules.offers import filled_mw

# Penalty weights, as multiples of the market cap. Their order decides which limit gives way first.
RAMP_WEIGHT = 1155
FAST_START_WEIGHT = 1130
AVAILABILITY_WEIGHT = 370
JOINT_RAMP_WEIGHT = 155
TRAPEZIUM_WEIGHT = 70


@dataclass(frozen=True)
class UnitRows:
    targets: dict[str, int]
    """The column of its MW in each market for which it is enabled."""
    injection: dict[int, float]
    """Its terms in the energy balance."""
    movers: Movers
    profile_row: int | None
    columns: slice
    rows: slice


def add_unit(lp: Programme, unit: Unit, case: Case) -> UnitRows:
    first_column = lp.columns
    first_row = lp.rows
    targets: dict[str, int] = {}
    injection: dict[int, float] = {}
    movers: Movers = {}
    profile_row = None
    if unit.sell or unit.buy:
        targets[ENERGY], injection, movers = _add_energy(lp, unit, case)
        if unit.fast_start:  # left wide open until the second pass
            penalty = FAST_START_WEIGHT * case.market_cap
            profile_row = lp.row({targets[ENERGY]: 1}, -1e6, 1e6, penalty, f"{unit.name} fast-start profile")
    enabled = [offer for offer in unit.fcas if is_enabled(unit, offer)]
    for offer in enabled:
        targets[offer.service] = lp.column(upper=offer.bands.available_mw)
        bands = _add_fcas_bands(lp, unit, offer)
        lp.row({targets[offer.service]: 1.0} | dict.fromkeys(bands, -1.0), 0, 0)
        movers |= bands
    if ENERGY in targets:
        _add_joint_limits(lp, unit, enabled, targets, case.market_cap)
    columns = slice(first_column, lp.columns)
    return UnitRows(targets, injection, movers, profile_row, columns, slice(first_row, lp.rows))


def _add_fcas_bands(lp: Programme, unit: Unit, offer: FcasOffer) -> Movers:
    return {
        lp.column(price, upper=mw): (Mover(unit.name, price, offer.service, band), 1.0)
        for band, (price, mw) in enumerate(zip(offer.bands.prices, offer.bands.mw, strict=True), 1)
        if mw
    }


def ramp_range_mw(unit: Unit) -> tuple[float, float]:
    if unit.initial_mw is None:
        return -inf, inf
    return (
        unit.initial_mw - unit.ramp_down_mw_per_hour * INTERVAL_HOURS,
        unit.initial_mw + unit.ramp_up_mw_per_hour * INTERVAL_HOURS,
    )


def _available_range_mw(unit: Unit) -> tuple[float, float]:
    selling, buying = (bands.available_mw if bands else 0.0 for bands in (unit.sell, unit.buy))
    return (0.0, buying) if unit.is_load else (-buying, selling)


def _add_energy(lp: Programme, unit: Unit, case: Case) -> tuple[int, dict[int, float], Movers]:
    """Prices are divided by the loss factor, and MW are not (SNSP losses report, section 3.2; or else 4.1)."""
    target = lp.column(lower=-inf)
    total = {target: -1.0 if unit.is_load else 1.0}
    injection = {}
    movers: Movers = {}
    has_two_sides = bool(unit.sell and unit.buy)
    for bands, sign in ((unit.sell, 1.0), (unit.buy, -1.0)):
        if bands:
            factor = bands.loss_factor if case.losses_in_balance else 1.0
            referred = price_in_dispatch if case.offers_to_the_cent else price_at_reference_node
            prices = referred(bands.prices, bands.loss_factor / factor).tolist()
            for band, (price, mw) in enumerate(zip(prices, _two_way_safe(unit, bands, sign), strict=True), 1):
                if mw:
                    column = lp.column(sign * price, upper=mw)
                    total[column] = -sign
                    injection[column] = sign * factor
                    movers[column] = Mover(unit.name, sign * price, ENERGY, band, sign < 0, has_two_sides), 1.0
    lp.row(total, 0, 0)
    lowest, highest = _available_range_mw(unit)
    lp.row({target: 1}, lowest or -inf, highest, AVAILABILITY_WEIGHT * case.market_cap, f"{unit.name} availability")
    lp.row({target: 1}, *ramp_range_mw(unit), RAMP_WEIGHT * case.market_cap, f"{unit.name} ramp rate")
    return target, injection, movers


def _two_way_safe(unit: Unit, bands: Bands, sign: float) -> list[float]:
    """A bidirectional unit's bands end at that side's availability, which a limit on its net MW cannot enforce."""
    if not (unit.sell and unit.buy):
        return list(bands.mw)
    order = np.argsort(np.multiply(sign, bands.prices), kind="stable")
    mw = np.take(bands.mw, order)
    return list(filled_mw(bands.available_mw, mw.cumsum() - mw, mw)[order.argsort()])


def is_enabled(unit: Unit, offer: FcasOffer) -> bool:
    """A unit that starts outside a trapezium is stranded there, and is not dispatched for that service."""
    if not (offer.bands.available_mw > 0 and any(offer.bands.mw)):
        return False
    if offer.trapezium is None or not (unit.sell or unit.buy):
        return True
    low = offer.trapezium.enablement_min_mw
    high = offer.trapezium.enablement_max_mw
    lowest, highest = _available_range_mw(unit)
    return (
        highest >= low and lowest <= high and (unit.initial_mw is None or low <= max(unit.initial_mw, lowest) <= high)
    )


def _add_joint_limits(
    lp: Programme, unit: Unit, enabled: list[FcasOffer], targets: dict[str, int], market_cap: float
) -> None:
    """Energy, regulation and each contingency service share the unit's range and its ramp rates."""
    energy = targets[ENERGY]
    upward, downward = ("LOWERREG", "RAISEREG") if unit.is_load else ("RAISEREG", "LOWERREG")
    up = {targets[upward]: 1.0} if upward in targets else {}
    down = {targets[downward]: -1.0} if downward in targets else {}
    lowest, highest = ramp_range_mw(unit)
    if up:
        lp.row({energy: 1} | up, -inf, highest, JOINT_RAMP_WEIGHT * market_cap, f"{unit.name} joint ramping")
    if down:
        lp.row({energy: 1} | down, lowest, inf, JOINT_RAMP_WEIGHT * market_cap, f"{unit.name} joint ramping")
    for offer in enabled:
        if shape := offer.trapezium:
            lower_slope, upper_slope = slopes(shape, min(offer.bands.available_mw, 1e9))
            at_top = {energy: 1, targets[offer.service]: upper_slope}
            at_bottom = {energy: 1, targets[offer.service]: -lower_slope}
            if not offer.service.endswith("REG"):
                at_top = at_top | up
                at_bottom = at_bottom | down
            penalty = TRAPEZIUM_WEIGHT * market_cap
            name = f"{unit.name} {offer.service} trapezium"
            lp.row(at_top, -inf, shape.enablement_max_mw, penalty, name)
            lp.row(at_bottom, shape.enablement_min_mw, inf, penalty, name)


def slopes(shape: Trapezium, available_mw: float) -> tuple[float, float]:
    """MW of energy given up at the lower and upper edge, for each MW of the service."""
    return (
        (shape.low_breakpoint_mw - shape.enablement_min_mw) / available_mw,
        (shape.enablement_max_mw - shape.high_breakpoint_mw) / available_mw,
    )
