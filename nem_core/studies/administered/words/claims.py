"""What could be claimed, in words."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from nem_core.studies.administered.compensation import Blank, Design, Exposures, Gaps, Total, blank_claims, total
from nem_core.wording import count, dollars, round_dollars

EXPOSURE_MEANS = (
    "An exposure is what could be claimed. A link's residue is what its importing region pays for the flow, less what "
    "its exporting region is paid, and residue holders have bought the right to it. A market link trades for itself."
)
_RECOVERY = (
    "A claim is assumed to fall on customers in the region whose own cap or floor set the price. The last row is "
    "another way to fund residue holders: customers in the importing region fund the residue that is negative."
)
_WHY_BLANK = {
    Blank.NO_OFFER: "an offer for its dispatch is not loaded",
    Blank.NO_DIRECT_COST: "no direct cost is given for its fuel, or its fuel is not known",
    Blank.NO_RESIDUE: "a loss, a price or a flow that its residue rests on is not loaded",
}


def recovery_sentence(claims: pd.DataFrame) -> str:
    sentences = [_RECOVERY]
    if claims["exposure"].hasnans:
        sentences.append("Claims that are unknown are not counted.")
    if claims["is_upper_bound"].any():
        sentences.append("A market link's is counted at the most that it could be, here and in the chart.")
    return " ".join(sentences)


def short_total(claims: pd.DataFrame) -> str:
    return _total(total(claims), round_dollars, at_least="≥", at_most="≤")


def sandbox_sentence(claims: pd.DataFrame) -> str:
    return f"Generators could claim up to {dollars(claims['claim_per_hour'].sum())} an hour, at their offer prices."


def _total(found: Total, written: Callable[[float], str], at_least: str = "at least", at_most: str = "at most") -> str:
    """A part that is the most it could be never counts towards a least."""
    if not found.is_whole:
        return f"{at_least} {written(found.known)}" if found.known else "unknown"
    return f"{at_most} {written(found.known + found.upper_bounds)}" if found.upper_bounds else written(found.known)


def claims_sentence(rows: pd.DataFrame, scaling: bool) -> str:
    if rows.empty:
        return "Under these settings, the loaded prices, offers and flows leave nobody with a claim."
    totals = {design: total(rows[rows["design"] == design]) for design in Design}
    at_offer, at_cost, made_good = (_total(own, partial(dollars, decimals=0)) for own in totals.values())
    if scaling:
        sentence = (
            f"The exposure is {at_offer} with scaling and claims at offer price, {at_cost} with claims limited to "
            f"direct cost, and {made_good} with no scaling and residue holders made good."
        )
    else:
        sentence = (
            f"Scaling is switched off. The exposure is {at_offer} with claims at offer price, {at_cost} with claims "
            f"limited to direct cost, and {made_good} with residue holders made good too."
        )
    first = totals[Design.AT_OFFER]
    if first.upper_bounds and not first.is_whole:
        sentence += f" Market links could add up to {dollars(first.upper_bounds, 0)} to the first."
    return f"{sentence} These are not awards."


def tables_lacking(gaps: Gaps) -> list[str]:
    offers = ["BIDPEROFFER_D", "BIDDAYOFFER_D"] if gaps.intervals_without_offers else []
    return offers + (["DISPATCHLOAD"] if gaps.intervals_without_targets else [])


def claim_notes(found: Exposures) -> list[str]:
    gaps, notes = found.gaps, []
    for intervals, what, tables in (
        (gaps.intervals_without_offers, "offers", "BIDDAYOFFER_D and BIDPEROFFER_D"),
        (gaps.intervals_without_targets, "targets", "DISPATCHLOAD, with its FCAS columns"),
    ):
        if intervals:
            notes.append(
                f"Units' {what} are missing in {intervals:,} of {count(gaps.affected_intervals, 'affected interval')}, "
                f"so their claims in those are unknown. Load {tables}."
            )
    if units := gaps.units_without_region:
        notes.append(f"Not counted, for want of a region: {count(units, 'unit')}. Load DUDETAILSUMMARY.")
    if units := gaps.units_without_loss_factor:
        notes.append(f"A loss factor of 1 is assumed for {count(units, 'unit')}. Load DUDETAILSUMMARY.")
    if units := gaps.units_without_secondary_tlf:
        notes.append(
            f"SECONDARY_TLF is missing for {count(units, 'bidirectional unit')}, so the load side's loss factor "
            "is assumed for generation too. Load DUDETAILSUMMARY with that column."
        )
    notes += gaps.stale_factor_notes
    if gaps.settled_by_half_hour:
        notes.append(
            "Units' claims are at each interval's own price. Before October 2021 they were paid the half hour's mean."
        )
    if gaps.lacks_fcas_prices:
        notes.append("No FCAS prices are loaded, so FCAS providers' claims are not counted. Load DISPATCHPRICE whole.")
    for reason, names in blank_claims(found.rows).items():
        named = ", ".join(names) if len(names) <= 5 else f"{', '.join(names[:5])} and others"
        notes.append(f"The exposure of {named} is unknown: {_WHY_BLANK[reason]}.")
    for link in found.rows["name"][found.rows["is_upper_bound"]].unique():
        notes.append(
            f"Where {link}'s offers are not loaded, its claim is all of its lost residue, which is the most that "
            "it could be. Load MNSP_DAYOFFER, and MNSP_PEROFFER or MNSP_BIDOFFERPERIOD."
        )
    return notes
