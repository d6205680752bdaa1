"""Residues, in words."""

import numpy as np
import pandas as pd

from nem_core.market import FIVE_MINUTE_SETTLEMENT
from nem_core.rules.administered.corridors import parallel_links
from nem_core.rules.administered.history import History
from nem_core.rules.constraints import Source
from nem_core.rules.links import built_in_links, link_label
from nem_core.rules.prices.counter_price import Reason
from nem_core.rules.residues import Basis, carries_regulated_flow
from nem_core.studies.administered.history import Loaded
from nem_core.studies.administered.words import caveats
from nem_core.wording import count, dollars, listed, moment, round_dollars

_ESTIMATE = (
    "These are estimates of AEMO's bill. They use the losses in dispatch and, where it is loaded, the mean of the "
    "metered flow at each interval's start and end. A market link keeps its own residue, and is left out."
)
_REASONS = {
    Reason.CONSTRAINT: "Constraints that the data cannot name",
    Reason.LOSSES: "Losses",
    Reason.NOT_IN_DISPATCH: "A price cap or an intervention",
    Reason.UNEXPLAINED: "Not explained",
    Reason.NOT_LOADED: "Unknown: dispatch results not loaded",
}
ABOUT_RUNS = (
    "A run is an unbroken stretch in which dispatch sent power from a dearer region to a cheaper one. Its cause is "
    "what pushed hardest on the link that carried most, and need not hold in every interval. Losses can do it with no "
    "constraint: at negative prices, or where more flow means less loss. Click a run to follow it up."
)


def headline(by_direction: pd.DataFrame, rows: pd.DataFrame) -> str:
    known = rows["residue"].dropna()
    if known.empty:
        return "No residue is known, for want of prices at both ends of a link, or of its losses."
    metered_share = (rows["basis"] == Basis.METERED).mean()
    basis = f"{'mostly ' if 0 < metered_share < 1 else ''}on {'metered flow' if metered_share > 0.5 else 'targets'}"
    subject = "The residues that are known" if len(known) < len(rows) else "Residues"
    sentence = f"{subject} come to about {round_dollars(known.sum())}, {basis}."
    if len(known) < len(rows):
        return sentence
    worst = by_direction.sort_values("negative_residue").iloc[0]
    if not worst["negative_intervals"]:
        return f"{sentence} None is negative."
    return (
        f"{sentence} That is after {dollars(-by_direction['negative_residue'].sum(), 0)} of negative residues, with "
        f"the most, {dollars(-worst['negative_residue'], 0)}, from {worst['from_region']} to {worst['to_region']}."
    )


def with_causes(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs, with `cause` in place of `reason`: the constraint's name, or else the reason in words."""
    named = "Not determined. AEMO names " + runs["named_limit"].astype("str") + " for the limit"
    causes = runs["constraint"].astype("str").fillna(named).fillna(runs["reason"].map(_REASONS))
    return runs.assign(reason=causes).rename(columns={"reason": "cause"}).drop(columns="named_limit")


def runs_sentence(runs: pd.DataFrame) -> str:
    worst = runs.iloc[0]
    sentence = f"Power flowed against the price in {count(len(runs), 'run')}."
    if not worst["residue"] < 0:
        return sentence
    sentence += (
        f" The costliest, {worst['from_region']} to {worst['to_region']} from {moment(worst['first_interval'])}, "
        f"left a residue of {dollars(worst['residue'], 0 if worst['residue'] < -10 else 2)}."
    )
    if pd.isna(worst["constraint"]):
        return sentence
    inferred = ", by an inferred coefficient" if worst["source"] == Source.INFERRED else ""
    others = "" if pd.isna(worst["other_constraints"]) else " Other constraints pushed too."
    return (
        f"{sentence} {worst['constraint']} pushed it that way in {worst['intervals_explained']:,} of its "
        f"{count(worst['intervals'], 'interval')}{inferred}.{others}"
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
    notes += caveats.of_absent_corridors(history)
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
