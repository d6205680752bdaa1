"""Building a unit from its rows in AEMO's offer and dispatch tables."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import inf, isnan, nan
from typing import Any, TypeAlias

from nem_core.market import BANDS, ENERGY, FCAS
from nem_core.rules.dispatch.case import Bands, FastStart, FcasOffer, Trapezium, Unit
from nem_core.rules.dispatch.unit_rows import slopes
from nem_core.rules.units import BIDIRECTIONAL, LOAD

Row: TypeAlias = Mapping[Any, Any]
# The only parts of DISPATCHLOAD that were known before the interval was dispatched.
STATE_COLUMNS = [
    *("DUID", "INITIALMW", "AVAILABILITY", "RAMPUPRATE", "RAMPDOWNRATE", "UIGF", "AGCSTATUS"),
    *(
        way + "REG" + limit
        for way in ("RAISE", "LOWER")
        for limit in ("AVAILABILITY", "ENABLEMENTMIN", "ENABLEMENTMAX")
    ),
]
_OFF_BELOW_MW = 0.5


def _number(row: Row, column: str, default: float) -> float:
    value = row.get(column)
    return default if value is None or isnan(value) else float(value)


def bands_of(offer: Row, loss_factor: float = 1.0) -> Bands:
    priced = [band for band in BANDS if not isnan(offer[f"PRICEBAND{band}"])]
    prices = tuple(offer[f"PRICEBAND{band}"] for band in priced)
    mw = tuple(max(_number(offer, f"BANDAVAIL{band}", 0), 0) for band in priced)
    return Bands(prices, mw, max(_number(offer, "MAXAVAIL", sum(mw)), 0), loss_factor)


def unit_from_rows(entry: Row, offers: Sequence[Row], state: Row, previous: Row) -> Unit:
    """`entry` is from the register. `state` has STATE_COLUMNS, and `previous` the last interval's fast-start mode."""
    sell = buy = profile = None
    initial_mw = _number(state, "INITIALMW", 0)
    for offer in (offer for offer in offers if offer["BIDTYPE"] == ENERGY):
        buys = entry["unit_type"] == LOAD or (entry["unit_type"] == BIDIRECTIONAL and offer["DIRECTION"] == "LOAD")
        bands = bands_of(offer, _number(entry, "buy_loss_factor" if buys else "sell_loss_factor", 1) or 1)
        if not (buys and entry["unit_type"] == BIDIRECTIONAL):  # AVAILABILITY also carries a wind or solar forecast
            bands = replace(bands, available_mw=max(_number(state, "AVAILABILITY", bands.available_mw), 0))
        sell, buy = (sell, bands) if buys else (bands, buy)
        profile = profile or _fast_start(offer, initial_mw, previous)
    fcas = {
        offer["BIDTYPE"]: fitted
        for offer in offers
        if offer["BIDTYPE"] in FCAS and (fitted := _fcas_offer(offer, state, bool(sell or buy)))
    }
    return Unit(
        entry["duid"],
        entry["region"],
        sell,
        buy,
        None if isnan(_number(state, "INITIALMW", nan)) else initial_mw,  # ramping from zero would be a guess
        _number(state, "RAMPUPRATE", inf),
        _number(state, "RAMPDOWNRATE", inf),
        tuple(fcas.values()),
        profile,
    )


def _fast_start(offer: Row, initial_mw: float, previous: Row) -> FastStart | None:
    t1, t2, t3, t4 = (_number(offer, f"T{n}", 0) for n in (1, 2, 3, 4))
    if not t1 + t2 + t3 + t4:
        return None
    mode = int(_number(previous, "DISPATCHMODE", 0))
    if 1 <= mode <= 4 and not isnan(in_mode := _number(previous, "DISPATCHMODETIME", nan)):
        since: float | None = sum((t1, t2, t3)[: mode - 1]) + in_mode
    else:  # assumed from the meter: either off, or past the end of its profile
        since = None if initial_mw < _OFF_BELOW_MW else t1 + t2 + t3 + t4
    return FastStart(_number(offer, "MINIMUMLOAD", 0), (t1, t2, t3, t4), since)


def _fcas_offer(offer: Row, state: Row, has_energy: bool) -> FcasOffer | None:
    """The offered trapezium, narrowed to what the control system or the weather allows. Its slopes stay."""
    service, bands = offer["BIDTYPE"], bands_of(offer)
    if not bands.available_mw:
        return None
    shape = Trapezium(
        *(_number(offer, c, 0) for c in ("ENABLEMENTMIN", "LOWBREAKPOINT", "HIGHBREAKPOINT", "ENABLEMENTMAX"))
    )
    lower_slope, upper_slope = slopes(shape, bands.available_mw)
    low, high, available_mw = shape.enablement_min_mw, shape.enablement_max_mw, bands.available_mw
    if service.endswith("REG"):
        if _number(state, "AGCSTATUS", 1) == 0:
            return None
        low = max(low, _number(state, service + "ENABLEMENTMIN", 0) or low)  # zero means no reading
        high = min(high, _number(state, service + "ENABLEMENTMAX", 0) or high)
        available_mw = min(available_mw, _number(state, service + "AVAILABILITY", 0) or inf)
    high = min(high, _number(state, "UIGF", 0) or high)
    narrowed = Trapezium(low, low + lower_slope * available_mw, high - upper_slope * available_mw, high)
    return FcasOffer(service, replace(bands, available_mw=available_mw), narrowed if has_energy else None)
