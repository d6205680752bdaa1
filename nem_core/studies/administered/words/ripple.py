"""One plain sentence for each region's price in one interval."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd

from nem_core.market import FIVE_MINUTE_SETTLEMENT
from nem_core.rules.administered.explain import Spared, flows_at, limit_price, why_spared
from nem_core.rules.administered.history import History
from nem_core.rules.administered.pricing import Cause
from nem_core.rules.administered.whatif import Outcome
from nem_core.studies.administered.ripple import at_administered_cap, region_rows
from nem_core.wording import dollars

_WHY_SPARED = {
    Spared.WITHIN_OWN_CAP: "it is in an administered period, but within the cap",
    Spared.NO_LIMIT_APPLIED: "no cap or floor is seen to change a price",
    Spared.SCALING_OFF: "scaling is switched off",
    Spared.MARKET_LINK_ONLY: "it is joined only by a market link, which does not carry scaling",
    Spared.FLOWS_UNKNOWN: "no flows are loaded for its links, so scaling is not known",
    Spared.WITHIN_PASSED_LIMIT: "it is already within the limit passed on by {all}",
    Spared.NOT_IMPORTING: "it does not import from {any} over the regulated links that are loaded",
    Spared.NOT_EXPORTING: "it does not export towards {any} over the regulated links that are loaded",
}
_WHY_KEPT = {
    Cause.OVERWRITTEN: "AEMO overwrote it",
    Cause.SUSPENDED: "the market was suspended",
}


def explain_prices(history: History, outcome: Outcome, at: int) -> dict[str, str]:
    """By region, for those that have a price."""
    flows = flows_at(history, outcome, at)
    return {
        region: f"{region} {_explain(history, outcome, at, row, flows)}"
        for row, region in enumerate(history.regions)
        if not np.isnan(outcome.priced.price[row, at])
    }


def _explain(history: History, outcome: Outcome, at: int, row: int, flows: "nx.DiGraph[str]") -> str:
    """What follows the region's name."""
    cause = Cause(outcome.priced.cause[row, at])
    if np.isnan(outcome.priced.price[row, at]):
        return "has no loaded price."
    was, now = dollars(history.energy.dispatch_price[row, at]), dollars(outcome.priced.price[row, at])
    if cause in _WHY_KEPT:
        return f"keeps its published {now}, because {_WHY_KEPT[cause]}."
    if cause is Cause.AS_PUBLISHED:
        return f"is {now}, from AEMO's published price, which the loaded prices and flows do not reproduce."
    if cause.is_scaling:
        verb = "rises" if cause.is_floor else "falls"
        return f"{verb} from {was} to {now}: {_scaling_arithmetic(outcome, row, at, flows)}."
    if cause is Cause.NONE and at_administered_cap(outcome, at)[row]:
        return f"is at the administered cap of {now}. No higher price from before the cap is loaded."
    if cause is Cause.NONE:
        reason, others = why_spared(history, outcome, at, row, flows)
        why = _WHY_SPARED[reason].format(all=" and ".join(others), any=" or ".join(others))
        return f"stays at {now}: {why}."
    if was == now:
        return f"is held at the {cause.label} of {now}."
    return f"is held at the {cause.label} of {now}, from {was}."


def _scaling_arithmetic(outcome: Outcome, row: int, at: int, flows: "nx.DiGraph[str]") -> str:
    limit, path = Cause(outcome.priced.cause[row, at]).limit, outcome.priced.path_at(row, at)
    if not path:
        return f"inferred from AEMO's flag that a neighbour's {limit.label} scaled it, by flows that are not loaded"
    words = f"{path[0]}'s {limit.label} of {dollars(limit_price(outcome, limit, at))}"
    for nearer, further in pairwise(path):
        if limit.is_floor:
            words += f" ÷ {flows[nearer][further]['delivered']:.4f} ({nearer} to {further})"
        else:
            words += f" × {flows[further][nearer]['delivered']:.4f} ({further} to {nearer})"
    return words


def explained_regions(history: History, outcome: Outcome, at: int) -> pd.DataFrame:
    flows = flows_at(history, outcome, at)
    said = [_explain(history, outcome, at, row, flows) for row in range(len(history.regions))]
    return region_rows(history, outcome, at).assign(explanation=said)


def settlement_sentence(links: pd.DataFrame, at: pd.Timestamp) -> str | None:
    """Why the picture's residues are not the settled ones, if they are not."""
    if not links["residue_as_settled_per_hour"].sub(links["residue_after_per_hour"]).abs().gt(0.5).any():
        return None
    basis = "the flows of the run that dispatched, which differ while AEMO intervenes"
    if at <= FIVE_MINUTE_SETTLEMENT:
        basis = f"the half hour's mean prices, as before October 2021, and {basis}"
    return f"The picture's residues follow from this interval's own prices and flows. The settled residue uses {basis}."
