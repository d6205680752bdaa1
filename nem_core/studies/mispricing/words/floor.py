"""The sentences about offering at the floor."""

import pandas as pd

from nem_core.rules.mispricing.floor import AT_FLOOR_WITHIN
from nem_core.studies.mispricing.floor import FloorOffers
from nem_core.wording import count

MEANING = (
    "A unit behind a constraint is still paid the regional price, so it can offer at the market floor to keep its "
    "volume. Dispatch then cannot tell cheap plant from dear. Some units offer there at all times, so compare the two "
    f"figures. An offer within {AT_FLOOR_WITHIN:.0%} of the floor, after its loss factor, counts."
)


def headline(found: FloorOffers) -> str:
    behind = f"It lowered the local price of {count(len(found.duids), 'unit')}, not counting loads."
    during = f"While it bound, {_mean_offer(found.during)}."
    if found.before.empty:
        return f"{behind} {during} No offers are loaded from just before it bound."
    return f"{behind} In the hour before each time it bound, {_mean_offer(found.before)}. {during}"


def _mean_offer(series: pd.DataFrame) -> str:
    floor_mw = series["floor_mw"].mean()
    available_mw = series["available_mw"].mean()
    share = f" ({floor_mw / available_mw:.0%})" if available_mw else ""
    return (
        f"{floor_mw:,.0f} MW of their available {available_mw:,.0f} MW{share} was offered at the floor, "
        f"on average over {count(len(series), 'interval')}"
    )


def notes(found: FloorOffers) -> list[str]:
    said = []
    if left_out := len(found.duids) - found.series["units"].min():
        said.append(f"The MW leave out up to {count(left_out, 'unit')} with no offer to sell, or no loss factor.")
    if farms := found.series["farms_at_capacity"].max():
        said.append(
            f"Without a forecast from DISPATCHLOAD, the MW of {count(farms, 'wind or solar farm')} are all that was "
            "offered, which can be far more than the weather allowed."
        )
    return said
