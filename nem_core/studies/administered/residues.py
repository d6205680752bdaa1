"""Settlement residues of the loaded links, before and after administered pricing."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nem_core.market import INTERVAL_HOURS, Bools, Floats
from nem_core.rules import residues as billing
from nem_core.rules.administered import money
from nem_core.rules.administered.corridors import LinkFlow
from nem_core.rules.administered.history import History
from nem_core.rules.administered.scenario import links_under
from nem_core.rules.administered.whatif import Outcome
from nem_core.rules.links import built_in_corridors

_NO_ROWS = pd.DataFrame(
    columns=[
        *("interval_end", "interconnector", "from_region", "to_region", "regulated", "flow_mw"),
        *("residue_before", "residue_after", "loss_share_assumed"),
    ]
)


@dataclass(frozen=True)
class Residue:
    """One link's, in $ for each interval of a history."""

    link: LinkFlow
    before: Floats
    after: Floats
    price_changed: Bools
    """Whether administered pricing changed the settled price at either end."""
    counter_price: Bools
    """Flowing from a dearer region to a cheaper one."""


def link_residues(history: History, outcome: Outcome) -> list[Residue]:
    """From settled prices and the physical run's targets. `studies/residues` has them on metered flow."""
    before = pd.DataFrame(money.settled_prices(outcome.price_before, history), history.regions)
    after = pd.DataFrame(money.settled_prices(outcome.priced.price, history), history.regions)
    residues = []
    for link in links_under(history.settled_links, outcome.scenario):
        ends = [link.from_region, link.to_region]
        from_before, to_before = before.reindex(ends).to_numpy()
        from_after, to_after = after.reindex(ends).to_numpy()
        residues.append(
            Residue(
                link,
                before=money.residue_per_hour(link, from_before, to_before) * INTERVAL_HOURS,
                after=money.residue_per_hour(link, from_after, to_after) * INTERVAL_HOURS,
                price_changed=(abs(from_after - from_before) > 0) | (abs(to_after - to_before) > 0),
                counter_price=link.flow_mw * (to_after - from_after) < 0,
            )
        )
    return residues


def loop_shortfalls(history: History, outcome: Outcome) -> dict[billing.Direction, Floats]:
    """How much less the netted loop pays each direction's holders after administered pricing, in $ by interval.

    It is unknown where one of the loop's prices changed and an arm's residue is not known.
    """
    arms = [link for link in links_under(history.settled_links, outcome.scenario) if link.regions <= set(billing.LOOP)]
    before, after = (
        dict(zip(history.regions, money.settled_prices(price, history), strict=True))
        for price in (outcome.price_before, outcome.priced.price)
    )
    changed = np.any([abs(after[region] - before[region]) > 0 for region in billing.LOOP if region in after], axis=0)
    paid_before, paid_after = (
        billing.paid_to_holders(billing.corridor_residues(arms, prices), prices, history.times)
        for prices in (before, after)
    )
    return {
        direction: np.where(changed, money.residue_shortfall(paid_before[direction], paid), 0)
        for direction, paid in paid_after.items()
    }


def corridors_without_flows(history: History) -> dict[frozenset[str], Bools]:
    """For each pair of joined regions: the intervals in which both have a price, and no link between them a flow."""
    priced = dict(zip(history.regions, ~np.isnan(history.energy.rrp), strict=True))
    absent = {}
    for ends, start in built_in_corridors().items():
        if ends <= set(priced):
            no_flow = [np.isnan(link.flow_mw) for link in history.settled_links if link.regions == ends]
            absent[ends] = np.all([history.times > start, *(priced[end] for end in ends), *no_flow], axis=0)
    return absent


def residue_rows(history: History, outcome: Outcome) -> pd.DataFrame:
    parts = [
        pd.DataFrame(
            {
                "interval_end": history.times,
                "interconnector": residue.link.name,
                "from_region": residue.link.from_region,
                "to_region": residue.link.to_region,
                "regulated": residue.link.regulated,
                "flow_mw": residue.link.flow_mw,
                "residue_before": residue.before,
                "residue_after": residue.after,
                "loss_share_assumed": residue.link.share_assumed,
            }
        ).iloc[history.shown]
        for residue in link_residues(history, outcome)
    ]
    rows = pd.concat(parts or [_NO_ROWS]).dropna(subset="flow_mw")
    return rows.sort_values(["interval_end", "interconnector"], ignore_index=True)


def link_totals(history: History, outcome: Outcome) -> pd.DataFrame:
    """Each link's residues in $, over those intervals of the range in which they are known."""
    rows = []
    for residue in link_residues(history, outcome):
        before, after = residue.before[history.shown], residue.after[history.shown]
        if not np.isnan(after).all():
            rows.append(
                {
                    "interconnector": residue.link.name,
                    "intervals": np.count_nonzero(~np.isnan(after)),
                    "counter_price_intervals": np.count_nonzero(residue.counter_price[history.shown]),
                    "negative_residue_intervals": np.count_nonzero(money.is_negative(after)),
                    "residue_before": np.nansum(before),
                    "residue_after": np.nansum(after),
                    "negative_residue": after[money.is_negative(after)].sum(),
                }
            )
    return pd.DataFrame(rows)
