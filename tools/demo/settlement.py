"""Turning simulated dispatch into published prices, flags and loss factors, by the engine's own rules."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from nem_core import review
from nem_core.administered import cumulative, whatif
from nem_core.administered.corridors import LinkFlow
from nem_core.administered.pricing import Cause, market_limits
from nem_core.dispatch.result import Result
from nem_core.market import ENERGY, Floats
from nem_core.settings import price_limits
from nem_core.tables import pre_ap_column
from tools.demo.world import LINKS, MEAN_DEMAND_MW

REGIONS = tuple(MEAN_DEMAND_MW)
SERVICES = ("RAISE6SEC", "RAISEREG")


def link_flows(results: Sequence[Result]) -> tuple[LinkFlow, ...]:
    return tuple(
        LinkFlow(
            e.interconnector,
            *ends,
            np.round([result.flows_mw[e.interconnector] for result in results], 5),
            np.round([result.losses_mw[e.interconnector] for result in results], 5),
            np.full(len(results), e.loss_share),
            np.full(len(results), True),
        )
        for ends, equations in LINKS.items()
        for e in equations
    )


def settle(
    times: pd.DatetimeIndex, results: Sequence[Result], targets: Sequence[Result]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """DISPATCHPRICE and DISPATCH_INTERCONNECTION rows for one run."""
    original = {ENERGY: np.round([[result.prices[region] for result in results] for region in REGIONS], 5)}
    original |= {
        s: np.round([[result.fcas_prices[region, s] for result in results] for region in REGIONS], 5) for s in SERVICES
    }
    unknown, no = np.full(original[ENERGY].shape, np.nan), np.full(original[ENERGY].shape, False)
    records: dict[str, whatif.MarketRecord] = {}
    history = whatif.History(times, REGIONS, price_limits(times), records, no.astype(int), no, link_flows(results))
    limits = history.limits
    whole = cumulative.window_sums(~no, history.clock) == cumulative.WINDOW_INTERVALS
    for market, rop in original.items():
        pre_ap: Floats = np.minimum(rop, limits.market_cap)
        if market == ENERGY:
            pre_ap = market_limits(rop, limits.market_cap, limits.market_floor, REGIONS, history.graph).price.round(5)
        records[market] = whatif.MarketRecord(
            rop, unknown, pre_ap, cumulative.window_sums(pre_ap, history.clock), whole, no
        )
    energy = whatif.what_if(history)
    columns: dict[str, Floats] = {}
    for market, outcome in ({ENERGY: energy} | whatif.fcas_outcomes(history, energy)).items():
        prefix, record = market.removeprefix(ENERGY), records[market]
        columns |= {
            prefix + "RRP": outcome.priced.price,
            prefix + "ROP": record.original,
            pre_ap_column(market): record.pre_ap,
        }
        columns["CUMUL_" + pre_ap_column(market)] = np.where(whole, record.sums, np.nan)
    own_limit = [
        whatif.ADMINISTERED_FLAG if cause >= Cause.ADMINISTERED_CAP else whatif.MARKET_LIMIT_FLAG * bool(cause)
        for cause in Cause
    ]
    columns["APCFLAG"] = np.array([whatif.SCALED_FLAG if cause.is_scaling else own_limit[cause] for cause in Cause])[
        energy.priced.cause
    ]
    flows = [
        review.LinkTargets(link.name, (link.from_region, link.to_region), link.flow_mw) for link in link_flows(targets)
    ]
    doubted = review.not_firm(times, review.screen(times, REGIONS, original[ENERGY], flows, unknown).triggered)
    prices = pd.DataFrame({"SETTLEMENTDATE": times.repeat(len(REGIONS)), "REGIONID": REGIONS * len(times)})
    prices = prices.assign(
        **{name: values.T.ravel().round(5) for name, values in columns.items()}, MARKETSUSPENDEDFLAG=0
    )
    prices["PRICE_STATUS"] = np.where(doubted, "NOT FIRM", "FIRM").repeat(len(REGIONS))
    prices["MII_STATUS"] = np.where(doubted, "MII_SUBJECT_TO_REVIEW", "NOT_MII").repeat(len(REGIONS))
    factors = [
        pd.DataFrame(
            {
                "SETTLEMENTDATE": times,
                "FROM_REGIONID": a,
                "TO_REGIONID": b,
                "IRLF": corridor.irlf.round(8),
                "MWFLOW": corridor.flow_mw.round(5),
            }
        )
        for (a, b), corridor in history.corridors().items()
    ]
    return prices, pd.concat(factors)
