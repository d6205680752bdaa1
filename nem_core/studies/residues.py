"""Settlement residues of the loaded links, before and after administered pricing."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from nem_core.administered import money
from nem_core.administered.corridors import LinkFlow
from nem_core.administered.whatif import History, Outcome
from nem_core.market import INTERVAL_HOURS, Floats
from nem_core.studies.administered import prices_before
from nem_core.studies.history import Loaded

_COLUMNS = "interval_end interconnector from_region to_region regulated flow_mw residue_before residue_after"
_TOTALS = "intervals counter_price_intervals negative_residue_intervals residue_before residue_after negative_residue"


def link_residues(history: History, outcome: Outcome, shown: slice) -> Iterator[tuple[LinkFlow, Floats, Floats]]:
    """Each link over the shown intervals, with its residue in $ for each, before and after."""
    before, after = (
        dict(zip(history.regions, price[:, shown], strict=True))
        for price in (prices_before(outcome), outcome.priced.price)
    )

    def residue(link: LinkFlow, price: Mapping[str, Floats]) -> Floats:
        unknown = np.full(len(link.flow_mw), np.nan)
        ends = price.get(link.from_region, unknown), price.get(link.to_region, unknown)
        return money.residue_per_hour(link, *ends) * INTERVAL_HOURS

    for link in (link.at(shown) for link in history.links_under(outcome.scenario)):
        yield link, residue(link, before), residue(link, after)


def residue_rows(loaded: Loaded, outcome: Outcome) -> pd.DataFrame:
    columns, times, parts = [*_COLUMNS.split(), "loss_share_assumed"], loaded.history.times[loaded.shown], []
    for link, before, after in link_residues(loaded.physical, outcome, loaded.shown):
        assumed = loaded.share_assumed[link.name][loaded.shown] if link.name in loaded.share_assumed else True
        values = (
            times,
            link.name,
            link.from_region,
            link.to_region,
            link.regulated,
            link.flow_mw,
            before,
            after,
            assumed,
        )
        parts.append(pd.DataFrame(dict(zip(columns, values, strict=True))))
    rows = pd.concat(parts) if parts else pd.DataFrame(columns=columns)
    return rows.dropna(subset="flow_mw").sort_values(columns[:2], ignore_index=True)


def link_totals(loaded: Loaded, outcome: Outcome) -> pd.DataFrame:
    """Each link's residues over the span in $, and how often it flowed from a dearer region to a cheaper one."""
    price, rows = dict(zip(loaded.history.regions, outcome.priced.price[:, loaded.shown], strict=True)), []
    for link, before, after in link_residues(loaded.physical, outcome, loaded.shown):
        if known := int((~np.isnan(after)).sum()):
            against = link.flow_mw * (price[link.to_region] - price[link.from_region]) < 0
            totals = np.nansum(before), np.nansum(after), after[after < 0].sum()
            rows.append((link.name, known, int(against.sum()), int((after < 0).sum()), *totals))
    return pd.DataFrame(rows, columns=["interconnector", *_TOTALS.split()])
