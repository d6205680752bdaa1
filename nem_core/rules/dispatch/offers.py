"""Building a unit from its loaded offers and telemetry."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from math import inf, isnan, nan
from operator import itemgetter
from typing import Any, TypeAlias

from nem_core.market import ENERGY, FCAS
from nem_core.rules.dispatch.case import Bands, FastStart, FcasOffer, Trapezium, Unit
from nem_core.rules.dispatch.unit_rows import slopes
from nem_core.rules.offers import OFFER_MW, OFFER_PRICES

Row: TypeAlias = Mapping[Any, Any]
_OFF_BELOW_MW = 0.5
_PRICES, _MW = itemgetter(*OFFER_PRICES), itemgetter(*OFFER_MW)


def _number(row: Row, column: str, default: float) -> float:
    value = row.get(column)
    return default if value is None or isnan(value) else float(value)


def bands_of(offer: Row) -> Bands:
    """A band without a price is left out, and blank MW are none."""
    priced = [band for band in zip(_PRICES(offer), _MW(offer), strict=True) if not isnan(band[0])]
    prices = tuple([price for price, _ in priced])
    mw = tuple([mw if mw > 0 else 0.0 for _, mw in priced])
    return Bands(prices, mw, max(_number(offer, "available_mw", sum(mw)), 0), _number(offer, "loss_factor", 1) or 1)


def unit_from_rows(offers: Sequence[Row], state: Row, previous: Row) -> Unit:
    """The fast-start mode comes from the `previous` state, since this interval's is a result of its dispatch."""
    energy = [offer for offer in offers if offer["market"] == ENERGY]
    by_side = {offer["buying"]: bands_of(offer) for offer in energy}
    profiles = (_fast_start(offer, _number(state, "initial_mw", 0), previous) for offer in energy)
    fcas = {
        offer["market"]: fitted
        for offer in offers
        if offer["market"] in FCAS and (fitted := _fcas_offer(offer, state, bool(energy)))
    }
    return Unit(
        state["duid"],
        offers[0]["region"],
        by_side.get(False),
        by_side.get(True),
        None if isnan(state["initial_mw"]) else state["initial_mw"],  # ramping from zero would be a guess
        _number(state, "ramp_up_mw_per_hour", inf),
        _number(state, "ramp_down_mw_per_hour", inf),
        tuple(fcas.values()),
        next(filter(None, profiles), None),
    )


def _fast_start(offer: Row, initial_mw: float, previous: Row) -> FastStart | None:
    t1, t2, t3, t4 = (_number(offer, f"t{n}", 0) for n in (1, 2, 3, 4))
    if not t1 + t2 + t3 + t4:
        return None
    mode = int(_number(previous, "mode", 0))
    if 1 <= mode <= 4 and not isnan(in_mode := _number(previous, "minutes_in_mode", nan)):
        since: float | None = sum((t1, t2, t3)[: mode - 1]) + in_mode
    else:  # assumed from the meter: either off, or past the end of its profile
        since = None if initial_mw < _OFF_BELOW_MW else t1 + t2 + t3 + t4
    return FastStart(_number(offer, "min_load_mw", 0), (t1, t2, t3, t4), since)


def _fcas_offer(offer: Row, state: Row, has_energy: bool) -> FcasOffer | None:
    """The offered trapezium, narrowed to what the control system or the weather allows. Its slopes stay."""
    service = offer["market"]
    if offer.get("available_mw") == 0 or not (bands := bands_of(offer)).available_mw:
        return None
    shape = Trapezium(*(_number(offer, corner.name, 0) for corner in fields(Trapezium)))
    lower_slope, upper_slope = slopes(shape, bands.available_mw)
    low = shape.enablement_min_mw
    high = shape.enablement_max_mw
    available_mw = bands.available_mw
    if service.endswith("REG"):
        if _number(state, "agc_status", 1) == 0:
            return None
        low = max(low, _number(state, f"{service.lower()}_min_mw", 0) or low)  # zero means no reading
        high = min(high, _number(state, f"{service.lower()}_max_mw", 0) or high)
        available_mw = min(available_mw, _number(state, f"{service.lower()}_available_mw", 0) or inf)
    high = min(high, _number(state, "forecast_mw", 0) or high)
    narrowed = Trapezium(low, low + lower_slope * available_mw, high - upper_slope * available_mw, high)
    return FcasOffer(service, replace(bands, available_mw=available_mw), narrowed if has_energy else None)
