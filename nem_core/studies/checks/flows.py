"""Losses, loss factors and price gaps against AEMO's, and how far the loaded flows can be trusted to give them."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from nem_core.market import Floats, Run, Span
from nem_core.rules.administered.corridors import net_corridors
from nem_core.rules.losses.regulated import Origin
from nem_core.rules.prices.separation import Caveat
from nem_core.rules.review import links_with_thresholds
from nem_core.store import Store, regions
from nem_core.studies.checks.words import Why
from nem_core.studies.grid import first_reason
from nem_core.studies.links import known_links, link_flows
from nem_core.studies.losses import equations as losses
from nem_core.studies.losses.loss_factors import FactorSource, loss_factor_rows
from nem_core.studies.prices import separation, words

PAIR = ["interval_end", "from_region", "to_region"]
_FEWEST_DECIMALS = 2  # of TradingIS
_MOST_DECIMALS = 5  # of DispatchIS
_NEVER_CLOSE = (Caveat.NOT_LOADED, Caveat.MARKET_LINK, Caveat.DEGENERATE, Caveat.BREAKPOINT)


def comparisons(store: Store, span: Span) -> Iterator[tuple[str, pd.DataFrame]]:
    yield "loss factors", _loss_factors(store, span)
    yield "separation", _separation(store, span)
    names = {"interconnector": "subject", "modelled_loss_mw": "ours", "published_loss_mw": "aemo"}
    rows = losses.loss_study(store, span).rows.rename(columns=names).dropna(subset="aemo")
    rows["untestable"] = first_reason((rows["ours"].isna(), Why.NO_EQUATION))
    yield "losses", rows[rows["source"] != Origin.FITTED]
    yield "losses (fit)", rows[rows["source"] == Origin.FITTED]


def _loss_factors(store: Store, span: Span) -> pd.DataFrame:
    rows = loss_factor_rows(store, span)
    rows = rows[rows["source"] == FactorSource.PUBLISHED].merge(factor_doubts(store, span, Run.PRICING), "left", PAIR)
    return rows.rename(columns={"calculated_irlf": "ours", "irlf": "aemo"}).assign(
        subject=rows["from_region"].astype("str") + "-" + rows["to_region"].astype("str"),
        rounding=rows["irlf"] * rows["relative_rounding"],
        untestable=first_reason(
            (rows["calculated_irlf"].isna(), Why.NO_FLOWS),
            (rows["share_assumed"].eq(True), Why.SHARE_ASSUMED),
        ),
        lacking=first_reason((rows["link_missing"].eq(True), Why.LINK_MISSING)),
    )


def half_last_decimal(values: Floats) -> Floats:
    """For an array by name and interval, the most that rounding can have moved each interval's values."""
    half_step = np.zeros(values.shape[1])
    for decimals in range(_MOST_DECIMALS, _FEWEST_DECIMALS - 1, -1):
        has_more = (abs(values - values.round(decimals)) > 1e-9).any(axis=0)
        half_step[~has_more] = 0.5 / 10**decimals
    return half_step


def factor_doubts(store: Store, span: Span, run: Run) -> pd.DataFrame:
    """By interval and pair of regions: relative_rounding, share_assumed and link_missing, of the calculated factor."""
    rows = regions.flows(store, span, run)
    known = known_links(store)
    times = pd.DatetimeIndex(rows["interval_end"].unique())
    links = link_flows(rows, times, known)
    if not links:
        return pd.DataFrame({"interval_end": times[:0], "from_region": "", "to_region": ""}).assign(
            relative_rounding=0.0, share_assumed=False, link_missing=False
        )
    step_mw = half_last_decimal(np.array([mw for link in links for mw in (link.flow_mw, link.loss_mw)]))
    # The factors again, with every flow and loss moved as far up or down as rounding allows.
    extremes = [
        net_corridors(replace(link, flow_mw=link.flow_mw + flow, loss_mw=link.loss_mw + loss) for link in links)
        for flow, loss in product((step_mw, -step_mw), repeat=2)
    ]
    loaded = {link.name: ~np.isnan(link.flow_mw + link.loss_mw) for link in links}
    parts = []
    for pair, corridor in net_corridors(links).items():
        assumed, missing = np.full((2, len(times)), False)
        for name in {*loaded, *links_with_thresholds()}:
            if set(known.ends(name) or ()) == set(pair):
                counts = known.regulated(name, times)
                is_loaded = loaded.get(name, np.False_)
                assumed |= counts & is_loaded & np.isnan(known.loss_share(name, times))
                missing |= counts & ~is_loaded
        rounding = np.max([abs(extreme[pair].irlf / corridor.irlf - 1) for extreme in extremes], axis=0)
        key = dict(zip(PAIR, (times, *pair), strict=True))
        parts.append(pd.DataFrame(key).assign(relative_rounding=rounding, share_assumed=assumed, link_missing=missing))
    return pd.concat(parts, ignore_index=True)


def _separation(store: Store, span: Span) -> pd.DataFrame:
    """Losses plus congestion, against the gap between AEMO's prices."""
    rows = separation.separation_rows(store, span)
    caveats = words.of_caveats(rows["caveat"])
    return rows.assign(
        subject=rows["interconnector"],
        ours=rows["loss_part"] + rows["congestion_part"],
        aemo=rows["price_gap"],
        untestable=caveats.where(rows["caveat"].isin(_NEVER_CLOSE)),
        lacking=caveats,
    )
