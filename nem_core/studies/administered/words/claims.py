"""What could be claimed, in words."""

import pandas as pd

from nem_core.wording import dollars, round_dollars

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
