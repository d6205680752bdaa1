"""What is said of supply by price, and of the cheap MW that were not used."""

import pandas as pd

from nem_core.rules.constraints import Source
from nem_core.rules.events.unused import Reason
from nem_core.studies.events.evidence import Evidence
from nem_core.studies.events.supply import Supply
from nem_core.studies.events.unused import by_unit
from nem_core.studies.events.words.listing import level_words
from nem_core.wording import count, listed, megawatts, some

REASONS = {
    Reason.STARTING: "Starting",
    Reason.RAMP: "Ramp rate",
    Reason.NETWORK: "Network",
    Reason.FCAS: "Held for FCAS",
    Reason.UNEXPLAINED: "Not explained",
}
_CLAUSES = {
    Reason.STARTING: "still starting",
    Reason.RAMP: "beyond ramp rates",
    Reason.NETWORK: "held back by the network",
    Reason.FCAS: "held for FCAS",
    Reason.UNEXPLAINED: "not explained",
}


def supply_notes(supply: Supply) -> list[str]:
    notes = []
    if supply.unplaced:
        notes.append(f"Left out for want of a region: {some(supply.unplaced, 'unit')}. Load DUDETAILSUMMARY.")
    if supply.without_factor:
        notes.append(f"A loss factor of 1 is assumed for {some(supply.without_factor, 'unit')}.")
    if supply.rows["is_forecast"].any():
        notes.append("Where wind and solar availability is not loaded, their forecast, UIGF, stands in for it.")
    if unknown := supply.rows.loc[supply.rows["semi_scheduled_mw"].isna(), "interval_end"].nunique():
        notes.append(
            f"Wind and solar are unknown in {count(unknown, 'interval')}. They need DISPATCHREGIONSUM. "
            "If an earlier release loaded it, load those files again."
        )
    return [*notes, *supply.factor_notes]


def unused_table(evidence: Evidence) -> pd.DataFrame:
    rows = by_unit(evidence.unused, evidence.event.at, evidence.network.lowering)
    return rows.assign(reason=rows["reason"].map(REASONS)).fillna({"constraint": "", "source": ""})


def unused_sentence(evidence: Evidence) -> str:
    """The interval that is explained must have targets."""
    event = evidence.event
    by_reason = evidence.unused.by_reason()
    totals, now = by_reason.sum(axis=1), by_reason.reindex([event.at]).iloc[0].sort_values(ascending=False)
    is_part = bool(evidence.unused.left_out) or pd.isna(evidence.balance(event.at)["cheap_mw"])
    of_part = " That counts only the units whose offers and targets are loaded." if is_part else ""
    if totals[event.at] < 1:
        return f"At {event.at:%H:%M}, no cheap MW offered below {event.region}'s price went unused.{of_part}"
    now = now[(now >= 1) | (now == now.max())]
    parts = [
        f"{megawatts(mw) if len(now) > 1 else 'all'} {_CLAUSES[Reason(str(reason))]}"
        + (_held_by(evidence, mw) if reason == Reason.NETWORK else "")
        for reason, mw in now.items()
    ]
    then = f", against {totals[event.before]:,.0f} at {event.before:%H:%M}" if event.before in totals.index else ""
    return f"{megawatts(totals[event.at])} of cheap offers were not dispatched{then}: {listed(parts)}.{of_part}"


def _held_by(evidence: Evidence, network_mw: float) -> str:
    """Each unit's MW go to the constraint that lowered its local price most."""
    rows = by_unit(evidence.unused, evidence.event.at, evidence.network.lowering)
    held_mw = rows.groupby(["constraint", "source"])["unused_mw"].sum().nlargest(1)
    if held_mw.empty:
        return ""
    constraint, source = held_mw.index[0]
    part = f"{megawatts(held_mw.iloc[0])} of that " if network_mw - held_mw.iloc[0] >= 1 else ""
    return f" ({part}chiefly by {constraint}{', as inferred' if source == Source.INFERRED else ''})"


def unused_notes(evidence: Evidence) -> list[str]:
    event, unused = evidence.event, evidence.unused
    notes = [
        f"Unused MW were offered at or below {level_words(event.level)}, and below the price of their interval. Each "
        "has the first reason that fits: starting, ramp rate, network, FCAS."
    ]
    if not unused.covered.isin(unused.with_local_prices).all():
        notes.append("Local prices are not all known, so MW that the network held back may have a later reason.")
    if len(unused.left_out):
        notes.append(f"Left out for want of a target or a loss factor: {some(unused.left_out, 'unit')}.")
    if evidence.was_intervention:
        notes.append("AEMO intervened. Unused MW are from the target run, and all else is from the pricing run.")
    return notes
