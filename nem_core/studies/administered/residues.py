"""Settlement residues of the loaded links, before and after administered pricing."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nem_core.market import INTERVAL_HOURS, Bools, Floats
from nem_core.rules.administered import money
from nem_core.rules.administered.corridors import LinkFlow
from nem_core.rules.administered.history import History
from nem_core.rules.administered.scenario import links_under
from nem_core.rules.administered.whatif import Outcome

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
    """From settled prices and physical flows. Every page and report takes its residues from here."""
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
                    "negative_residue_intervals": np.count_nonzero(after < 0),
                    "residue_before": np.nansum(before),
                    "residue_after": np.nansum(after),
                    "negative_residue": after[after < 0].sum(),
                }
            )
    return pd.DataFrame(rows)
