"""What could be claimed, in words."""

import pandas as pd

from nem_core.studies.administered.compensation import Design, Exposures
from nem_core.wording import count, dollars, round_dollars

_RECOVERY = (
    "The report leaves the existing recovery to the Rules. It is assumed to fall on customers in the region whose own "
    "cap or floor set the price. The last row is the report's second way (section 6.4): customers in the importing "
    "region fund the residue that is negative."
)


def recovery_sentence(claims: pd.DataFrame) -> str:
    return _RECOVERY + (" Claims that are unknown are not counted." if claims["exposure"].hasnans else "")


def short_total(claims: pd.DataFrame) -> str:
    known = claims["exposure"].sum()
    if claims["exposure"].hasnans:
        return f"≥ {round_dollars(known)}" if known else "unknown"
    return round_dollars(known)


def sandbox_sentence(claims: pd.DataFrame) -> str:
    return f"Generators could claim up to {dollars(claims['claim_per_hour'].sum())} an hour, at their offer prices."


def _total(exposures: "pd.Series[float]") -> str:
    if exposures.notna().all():
        return dollars(exposures.sum(), 0)
    return f"at least {dollars(exposures.sum(), 0)}" if exposures.sum() else "unknown"


def claims_sentence(rows: pd.DataFrame, scaling: bool) -> str:
    if rows.empty:
        return "Under these settings, the loaded prices, offers and flows leave nobody with a claim."
    at_offer, at_cost, made_good = (_total(rows["exposure"][rows["design"] == design]) for design in Design)
    if scaling:
        return (
            f"The exposure is {at_offer} with scaling and claims at offer price, {at_cost} with claims limited to "
            f"direct cost, and {made_good} with no scaling and residue holders made good. These are not awards."
        )
    return (
        f"Scaling is switched off. The exposure is {at_offer} with claims at offer price, {at_cost} with claims "
        f"limited to direct cost, and {made_good} with residue holders made good too. These are not awards."
    )


def claim_notes(found: Exposures) -> list[str]:
    gaps, notes = found.gaps, []
    if intervals := gaps.intervals_without_offers:
        notes.append(
            f"{intervals:,} of {count(gaps.affected_intervals, 'affected interval')} lack offers or dispatch, so "
            "units' claims in them are unknown. Load BIDDAYOFFER_D, BIDPEROFFER_D and DISPATCHLOAD."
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
    if gaps.lacks_fcas_prices:
        notes.append("No FCAS prices are loaded, so FCAS providers' claims are not counted. Load DISPATCHPRICE whole.")
    if blank := list(found.rows["name"][found.rows["exposure"].isna()].dropna().unique()):
        named = ", ".join(blank) if len(blank) <= 5 else f"{', '.join(blank[:5])} and others"
        notes.append(f"The exposure of {named} is unknown: an offer, a direct cost, a price or a loss is missing.")
    for link in found.links_without_offers:
        notes.append(
            f"Where {link}'s offers are not loaded, its claim is all of its lost residue, which is the most that "
            "it could be. Load MNSP_DAYOFFER and MNSP_PEROFFER."
        )
    return notes
