"""Residues, in words."""

import numpy as np
import pandas as pd

from nem_core.market import FIVE_MINUTE_SETTLEMENT
from nem_core.rules.administered.corridors import parallel_links
from nem_core.rules.administered.history import History
from nem_core.rules.links import built_in_links, link_label
from nem_core.rules.residues import carries_regulated_flow
from nem_core.studies.administered.history import Loaded
from nem_core.studies.administered.words import caveats
from nem_core.wording import count, listed

_ESTIMATE = (
    "These are estimates of AEMO's bill, from the mean of the metered flows at each interval's start and end, and the "
    "losses in dispatch. A market link keeps its own residue, and is left out."
)


def billing_notes(loaded: Loaded, rows: pd.DataFrame, rows_on_targets: int) -> list[str]:
    history = loaded.history
    notes = [_ESTIMATE] if len(rows) else []
    if rows_on_targets:
        notes.append(
            f"Targets stand in for the meter in {rows_on_targets:,} of {count(len(rows), 'row')}, and can be far from "
            "the bill. An interval needs METEREDMWFLOW from its own row and from the next interval's."
        )
    if unpriced := int(rows["residue"].isna().sum()):
        notes.append(f"The residue is unknown in {count(unpriced, 'row')}, for want of a price or of a link's losses.")
    if absent := _absent_parallel_links(history):
        notes.append(
            f"Some flows of {listed(map(link_label, absent))} are not loaded, so a corridor's figures there are those "
            "of its other links alone. Load DISPATCHINTERCONNECTORRES whole."
        )
    if loaded.unplaced_links:
        names = listed(loaded.unplaced_links)
        notes.append(f"Left out, since the regions at its ends are not known: {names}. Load INTERCONNECTOR.")
    if (rows["interval_end"] <= FIVE_MINUTE_SETTLEMENT).any():
        notes.append(
            "Before October 2021 AEMO billed by the half hour. Prices here are the half hour's, but the direction and "
            "the payment to holders are taken from each five minutes."
        )
    return notes + caveats.of_loop(history) + caveats.of_loss_shares(history) + caveats.of_half_hours(history)


def _absent_parallel_links(history: History) -> list[str]:
    """Those that lack a flow while another link between the same regions has one."""
    absent = []
    for parallel in parallel_links(history.settled_links):
        has_flow = {link.name: ~np.isnan(link.flow_mw) for link in parallel}
        is_billed = np.any([carries_regulated_flow(link) for link in parallel], axis=0)
        for name in sorted({*has_flow, *built_in_links(parallel[0].regions)}):
            if (is_billed & ~has_flow.get(name, np.False_))[history.shown].any():
                absent.append(name)
    return absent
