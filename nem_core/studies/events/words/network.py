"""What is said of an event's links and constraints."""

from typing import Any

import pandas as pd

from nem_core.rules.events.limits import Change
from nem_core.rules.links import link_name
from nem_core.studies.events.evidence import Evidence
from nem_core.studies.events.network import bears_on_region
from nem_core.wording import count, listed, megawatts

_CHANGES = {Change.INVOKED: "newly invoked", Change.BEGAN_TO_BIND: "began to bind", Change.LIMIT_MOVED: "limit moved"}
LIMITS_FOLLOW_DISPATCH = (
    "AEMO works out a link's limits after dispatch, with every other term of each constraint at its target, and a "
    "right-hand side can follow metered flows. So a limit can move as a result of dispatch, as well as cause it."
)


def changes_table(changes: pd.DataFrame) -> pd.DataFrame:
    """Rows of `changed_constraints`, as a table shows them."""
    shown = changes.drop(columns=["tightened_by", "marginal_value_before"])
    return shown.assign(change=shown["change"].map(_CHANGES)).rename(columns={"change": "what_changed"})


def change_words(change: "pd.Series[Any]") -> str:
    """Such as `began to bind as its right-hand side went from 900 to 500`."""
    if change["change"] == Change.INVOKED:
        return f"was newly invoked, with a right-hand side of {change['rhs']:,.0f}"
    moved = f"its right-hand side went from {change['rhs_before']:,.0f} to {change['rhs']:,.0f}"
    if change["change"] == Change.LIMIT_MOVED:
        return f"was binding already, and {moved}"
    return f"began to bind as {moved}" if abs(change["tightened_by"]) >= 1 else "began to bind"


def link_names(links: pd.DataFrame) -> str:
    return listed(map(link_name, links["interconnector"]))


def links_sentence(evidence: Evidence) -> str:
    event, links = evidence.event, evidence.network.links
    now = links[links["interval_end"] == event.at]
    if now.empty:
        return f"No flows are loaded for {event.at:%H:%M}."
    net_mw = now["import_mw"].sum()
    carried = f"{megawatts(abs(net_mw))} {'into' if net_mw >= 0 else 'out of'} {event.region}"
    words = f"At {event.at:%H:%M}, the loaded links carried a net {carried}, before losses."
    if now["is_full"].any():
        return f"{words} No more could come in on {link_names(now[now['is_full']])}."
    return words + (" None was at its import limit." if now["import_limit_mw"].notna().all() else "")


def changes_sentence(evidence: Evidence) -> str:
    event, changes = evidence.event, evidence.network.changes
    between = f"{event.before:%H:%M} and {event.at:%H:%M}"
    if changes is None:
        return f"Constraints are not loaded for both {between}."
    if changes.empty:
        return f"Between {between}, no constraint began to bind, and no binding limit moved."
    return (
        f"Between {between}, {count(len(changes), 'constraint')} began to bind or had a binding limit move. "
        f"Of those, {bears_on_region(changes).sum() or 'none'} can be seen to limit {event.region}'s imports or lower "
        "its units' local prices."
    )
