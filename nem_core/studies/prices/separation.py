"""The price gap across each loaded link, split into losses and congestion."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nem_core.market import Run, Span
from nem_core.rules.constraints import NOT_NETWORK_PREFIXES
from nem_core.rules.losses.regulated import market_link_share
from nem_core.rules.prices import separation as rules
from nem_core.rules.prices.separation import Caveat, Hold
from nem_core.store import Store, regions
from nem_core.studies.grid import first_reason
from nem_core.studies.links import known_links
from nem_core.studies.prices import words

REPORTED = [
    *("interval_end", "interconnector", "price_gap", "loss_part", "congestion_part", "remainder", "constraint"),
    *("from_region", "to_region", "flow_mw", "remainder_reason", "held_by"),
]
COLUMNS = [
    *REPORTED,
    *("caveat", "rounding", "passes_price_on", "regulated", "hold"),
    *("without_rop", "share_assumed"),
]


def separation_rows(store: Store, span: Span, only: str | None = None) -> pd.DataFrame:
    """The pricing run's links, or `only` one, where both ends have a price. `caveat` holds even if the gap closes.

    Where a link has a `hold`, that is what its remainder is, and `held_by` is the constraint, if there is one.
    """
    rows = _with_prices(store, span, only)
    from_price, to_price, factor, share, adjustment = (
        rows[name].to_numpy() for name in ("from_price", "to_price", "marginal_loss_factor", "share", "adjustment")
    )
    gap = to_price - from_price
    losses = rules.loss_part(factor, share, from_price, to_price)
    congestion = rules.congestion_part(adjustment)
    degenerate = rules.is_degenerate(gap, losses, congestion, from_price, to_price)
    rows["price_gap"] = gap
    rows["loss_part"] = losses
    rows["congestion_part"] = np.where(degenerate, np.nan, congestion)
    rows["constraint"] = rows["constraint"].mask(degenerate)
    rows["remainder"] = gap - np.nan_to_num(losses) - rows["congestion_part"].fillna(0)
    second_rounding = np.where(rows["has_two_adjustments"], rules.SECOND_ROUNDING, 0)
    rows["rounding"] = rules.factor_rounding(from_price, to_price) + second_rounding
    rows["passes_price_on"] = rules.passes_price_on(factor, from_price, to_price) & ~(abs(adjustment) > 0)

    rows = _with_holds(rows)
    rows["caveat"] = first_reason(
        (rows["loss_part"].isna() | rows["adjustment"].isna(), Caveat.NOT_LOADED),
        (~rows["regulated"], Caveat.MARKET_LINK),
        (pd.Series(degenerate), Caveat.DEGENERATE),
        (rows["hold"].notna(), Caveat.NOT_NETWORK),
        (rows["on_breakpoint"], Caveat.BREAKPOINT),
        (~rows["has_breakpoints"] & (rows["flow_mw"] == rows["flow_mw"].round()), Caveat.LIKELY_BREAKPOINT),
        (rows["without_rop"], Caveat.WITHOUT_ROP),
        (rows["share_assumed"] & (rows["adjustment"] != 0), Caveat.SHARE_ASSUMED),
    )
    is_left = rows["remainder"].abs() > rules.CENT_ROUNDING + rows["rounding"]
    is_too_large = rules.exceeds_a_loss_step(rows["remainder"].to_numpy(), from_price, to_price)
    reasons = rows["caveat"].mask(is_too_large & rows["caveat"].isin([Caveat.BREAKPOINT, Caveat.LIKELY_BREAKPOINT]))
    rows["remainder_reason"] = reasons.fillna(Caveat.NO_REASON).where(is_left)
    return rows[COLUMNS]


def _with_holds(rows: pd.DataFrame) -> pd.DataFrame:
    remainder = rows["remainder"].where(rows["loss_part"].notna() & rows["adjustment"].notna())
    side = rules.pressed_side(remainder.to_numpy(), rows["rounding"].to_numpy())
    limit = rows["at_export_limit_of"].where(side == 1, rows["at_import_limit_of"].where(side == -1)).astype("str")
    is_not_network = limit.str.startswith(NOT_NETWORK_PREFIXES)
    hold = first_reason(
        (limit.str.startswith("F_"), Hold.FCAS),
        (is_not_network, Hold.OTHER),
        ((limit == "") | (rows["capacity_side"] == side), Hold.CAPACITY),
    )
    return rows.assign(hold=hold, held_by=limit.where(is_not_network))


@dataclass(frozen=True)
class LinkGaps:
    """What keeps loaded prices from being compared across links."""

    lacks_marginal_loss: bool
    unpriced: list[str]
    """The regions at the end of a loaded link that lack a price in an interval in which another region has one."""


def link_gaps(store: Store, span: Span, prices: pd.DataFrame) -> LinkGaps:
    results = regions.link_results(store, span, Run.PRICING)
    results = results[results["interval_end"].isin(prices["interval_end"])]
    links = known_links(store)
    unpriced = {
        region
        for link, times in results.groupby("interconnector")["interval_end"]
        for region in links.ends(str(link)) or ()
        if not times.isin(prices["interval_end"][prices["region"] == region]).all()
    }
    return LinkGaps(bool(results["marginal_loss_factor"].isna().all()), sorted(unpriced))


def notes(store: Store, span: Span, rows: pd.DataFrame) -> list[str]:
    is_whole = len(rows) == regions.count_link_results(store, span)
    unpriced = [] if is_whole else link_gaps(store, span, regions.dispatch_prices(store, span)).unpriced
    return words.separation_notes(rows) + words.unfollowed_links(False, unpriced)


def in_report(rows: pd.DataFrame) -> pd.DataFrame:
    held_by = rows["held_by"].mask(rows["hold"] == Hold.CAPACITY, words.OWN_CAPACITY)
    return rows[REPORTED].assign(remainder_reason=words.of_caveats(rows["remainder_reason"]), held_by=held_by)


def _with_prices(store: Store, span: Span, only: str | None) -> pd.DataFrame:
    """Each link's results, with its two regions, their prices, and what is known of its losses."""
    rows = regions.link_results(store, span, Run.PRICING)
    links = known_links(store)
    ends = {
        link: ends for link in rows["interconnector"].unique() if only in (None, link) and (ends := links.ends(link))
    }
    prices = regions.dispatch_prices(store, span)
    rows = rows.join(pd.DataFrame(ends.values(), list(ends), ["from_region", "to_region"], "str"), "interconnector")
    for end in ("from", "to"):
        own = prices[["interval_end", "region", "dispatch_price", "rop"]]
        rows = rows.merge(own.set_axis(["interval_end", f"{end}_region", f"{end}_price", f"{end}_rop"], axis=1))
    rows["without_rop"] = rows["from_rop"].isna() | rows["to_rop"].isna()
    share, capacity_side = np.zeros((2, len(rows)))
    regulated, assumed, has_breakpoints, on_breakpoint = np.full((4, len(rows)), False)
    flow_mw = rows["flow_mw"].to_numpy()
    for link, at in rows.groupby("interconnector").indices.items():
        times = pd.DatetimeIndex(rows["interval_end"].iloc[at])
        in_use = links.loss_share_in_use(str(link), times)
        share[at] = in_use.share
        assumed[at] = in_use.assumed
        regulated[at] = links.regulated(str(link), times)
        has_breakpoints[at], on_breakpoint[at] = links.breakpoints(str(link), times, flow_mw[at])
        capacity_side[at] = links.capacity_side(str(link), times, flow_mw[at])
    return rows.assign(
        regulated=regulated,
        share=np.where(regulated, share, market_link_share(flow_mw)),
        share_assumed=regulated & assumed,
        has_breakpoints=has_breakpoints,
        on_breakpoint=on_breakpoint,
        capacity_side=capacity_side,
    )
