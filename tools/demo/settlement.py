"""Turning simulated dispatch into published prices, flags and loss factors, by the engine's own rules."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from nem_core.market import ENERGY, Floats
from nem_core.rules import review
from nem_core.rules.administered.corridors import LinkFlow
from nem_core.rules.administered.history import ADMINISTERED_FLAG, MARKET_LIMIT_FLAG, SCALED_FLAG
from nem_core.rules.administered.simulated import simulated_history
from nem_core.rules.administered.whatif import every_market
from nem_core.rules.dispatch.result import Result
from nem_core.tables import pre_ap_column
from tools.demo.weather import BAD_INPUT_AT
from tools.demo.world import LINKS, MARKET_CAP, MEAN_DEMAND_MW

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
    # A rejected interval takes the prices of the one before it, in every region and market.
    rejected = times == BAD_INPUT_AT
    accepted = {market: np.where(rejected, np.roll(rop, 1, axis=1), rop) for market, rop in original.items()}
    history = simulated_history(times, REGIONS, accepted, link_flows(results))
    outcomes = every_market(history)
    columns: dict[str, Floats] = {}
    for market, outcome in outcomes.items():
        prefix, record = market.removeprefix(ENERGY), history.markets[market]
        columns |= {
            prefix + "RRP": outcome.priced.price,
            prefix + "ROP": original[market],
            pre_ap_column(market): record.pre_ap_price,
        }
        columns["CUMUL_" + pre_ap_column(market)] = np.where(outcome.trigger.complete, outcome.trigger.sums, np.nan)
    energy = outcomes[ENERGY]
    columns["APCFLAG"] = np.select(
        [energy.priced.is_scaled, energy.administered, energy.priced.is_limited],
        [SCALED_FLAG, ADMINISTERED_FLAG, MARKET_LIMIT_FLAG],
    )
    unknown = np.full(original[ENERGY].shape, np.nan)
    flows = [
        review.LinkTargets(link.name, (link.from_region, link.to_region), link.flow_mw) for link in link_flows(targets)
    ]
    doubted = review.not_firm(times, review.screen(times, REGIONS, original[ENERGY], flows, unknown).triggered)
    prices = pd.DataFrame({"SETTLEMENTDATE": times.repeat(len(REGIONS)), "REGIONID": REGIONS * len(times)})
    prices = prices.assign(
        **{name: values.T.ravel().round(5) for name, values in columns.items()}, MARKETSUSPENDEDFLAG=0
    )
    prices["PRICE_STATUS"] = np.where(doubted & ~rejected, "NOT FIRM", "FIRM").repeat(len(REGIONS))
    statuses = np.select([rejected, doubted], ["MII_PRICE_REJECTED", "MII_SUBJECT_TO_REVIEW"], "NOT_MII")
    prices["MII_STATUS"] = statuses.repeat(len(REGIONS))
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
        for (a, b), corridor in history.corridors.items()
    ]
    return prices, pd.concat(factors)


def revisions(prices: pd.DataFrame) -> pd.DataFrame:
    """DISPATCH_PRICE_REVISION rows for the rejected interval."""
    rows, markets = prices[prices["SETTLEMENTDATE"] == BAD_INPUT_AT], []
    for market in (ENERGY, *SERVICES):
        prefix = market.removeprefix(ENERGY)
        change = {"RRP_OLD": rows[prefix + "ROP"].clip(upper=MARKET_CAP), "RRP_NEW": rows[prefix + "RRP"]}
        markets.append(
            rows[["SETTLEMENTDATE", "REGIONID", "INTERVENTION"]].assign(BIDTYPE=market, VERSIONNO=1, **change)
        )
    return pd.concat(markets)
