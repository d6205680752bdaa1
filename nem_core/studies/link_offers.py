"""What market links offered, in each direction, and the price gap that they needed before they flowed."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nem_core.market import HALF_HOUR, INTERVAL_HOURS, Floats, Run, Span, time_of_largest
from nem_core.rules.administered.corridors import LinkFlow
from nem_core.rules.losses.regulated import LossEquation
from nem_core.rules.losses.snsp import delivered_price
from nem_core.rules.offers import offer_bands
from nem_core.rules.settings import read_toml
from nem_core.store import Store, offers, regions, standing
from nem_core.studies.links import known_links


def directed_offers(store: Store, times: pd.DatetimeIndex) -> pd.DataFrame:
    """Each offer with its `interconnector` and `sender`, from MNSP_INTERCONNECTOR or else the built-in ids."""
    built_in = [
        (link_id, name, sender)
        for name, link in read_toml("links.toml").items()
        for link_id, sender in link.get("link_ids", {}).items()
    ]
    ids = pd.concat([pd.DataFrame(built_in, columns=["link_id", "interconnector", "sender"]), standing.link_ids(store)])
    rows = offers.link_offers(store, times).merge(ids.drop_duplicates("link_id", keep="last"), on="link_id")
    return rows.assign(buying=False, loss_factor=1.0, available_mw=rows["max_mw"], target_mw=np.nan)


def asked_for_flows(
    store: Store, links: Iterable[LinkFlow], times: pd.DatetimeIndex, wanted: "pd.Series[pd.Timestamp]"
) -> dict[str, Floats]:
    """By market link and interval: offer price x MW over the bands that flowed, in $. NaN without an offer."""
    market_links = [link for link in links if not link.regulated.all()]
    if not market_links:
        return {}
    rows = directed_offers(store, times[times.ceil(HALF_HOUR).isin(wanted.dt.ceil(HALF_HOUR))])
    asked = {}
    for link in market_links:
        own = rows[rows["interconnector"] == link.name]
        flow_mw = link.flow_mw[times.get_indexer(pd.Index(own["interval_end"]))]
        used = own.assign(target_mw=abs(flow_mw))[(own["sender"] == link.from_region) == (flow_mw >= 0)]
        bands = offer_bands(used)
        per_hour = (bands["offer_price"] * bands["dispatched_mw"]).groupby(bands["offer"]).sum(skipna=False)
        per_hour = per_hour.reindex(used.index, fill_value=0).set_axis(pd.Index(used["interval_end"]))
        asked[link.name] = per_hour.reindex(times).to_numpy(float) * INTERVAL_HOURS
    return asked


@dataclass(frozen=True)
class GapNeeded:
    """Each gap is the to-region's price less the from-region's."""

    curve: "pd.Series[float]"
    """By flow. Blank beyond what was offered."""
    loaded: pd.DataFrame
    """Each interval's flow_mw and price_gap."""
    at: pd.Timestamp
    """The interval whose sending prices and offers the curve has."""
    has_offers: bool
    has_terminal_factors: bool
    stale_terminal_year: float

    @property
    def first_mw_gaps(self) -> tuple[float, float]:
        """The receiver's price less the sender's that starts a flow forward, and one in reverse."""
        return self.curve[self.curve.index > 0].iloc[0], -self.curve[self.curve.index < 0].iloc[-1]


def gap_needed(store: Store, span: Span, equation: LossEquation, at: pd.Timestamp | None) -> GapNeeded | None:
    """The gap at which a market link's next MW pays for its losses and its offer. None without both ends' prices."""
    name = equation.interconnector
    links = known_links(store)
    ends = links.ends(name) or ()
    prices = regions.dispatch_prices(store, span).pivot(index="interval_end", columns="region", values="dispatch_price")
    flows = regions.flows(store, span, Run.PRICING).query("interconnector == @name").set_index("interval_end")
    loaded = flows[["flow_mw"]].join(prices.reindex(columns=list(ends))).dropna()
    if not ends or loaded.empty:
        return None
    loaded["price_gap"] = loaded[ends[1]] - loaded[ends[0]]
    if at is None or at not in loaded.index:  # one whose prices are typical
        at = time_of_largest(-(loaded[ends[0]] - loaded[ends[0]].median()).abs())
    when = pd.DatetimeIndex([at])
    offered = directed_offers(store, when).query("interconnector == @name").set_index("sender")
    curves = []
    for sender, sign, most_mw in ((ends[1], -1, -equation.min_mw), (ends[0], 1, equation.max_mw)):
        mw = np.linspace(0.01, most_mw, 120)
        price = float(loaded[sender][at])
        mlfs = {
            end: float(np.nan_to_num(mlf[0], nan=1)) for end, mlf in links.terminal_factors(name, sender, when).items()
        }
        offer = _offer_prices(offered.loc[[sender]], mw) if sender in offered.index else 0.0
        dynamic = 1 + sign * (equation.marginal_factor(sign * mw, dict.fromkeys(equation.demand_coefficients, 0)) - 1)
        needed = delivered_price(price, mlfs["sending_mlf"], dynamic, offer, mlfs["receiving_mlf"])
        curves.append(pd.Series(sign * (needed - price), sign * mw))
    has_factors = not np.isnan([list(links.terminal_factors(name, end, when).values()) for end in ends]).any()
    curve = pd.concat(curves).sort_index()
    stale_year = links.stale_terminal_years(name, when)[0]
    return GapNeeded(curve, loaded[["flow_mw", "price_gap"]], at, len(offered) == 2, has_factors, stale_year)


def _offer_prices(offer: pd.DataFrame, mw: Floats) -> Floats:
    """The price of the band that each flow falls in, or NaN beyond the offer."""
    bands = offer_bands(offer)
    return np.append(bands["offer_price"], np.nan)[bands["available_mw"].cumsum().searchsorted(mw)]
