"""The sentences that label calculated local prices, and say what they lack."""

import pandas as pd

from nem_core.studies.mispricing.basis import Basis
from nem_core.studies.stand_ins import VERSION_ASSUMED
from nem_core.tables import where_to_get
from nem_core.wording import count, listed

_MOST_NAMED = 3


def label(found: Basis) -> str:
    """Blank if all are published."""
    if not found.calculated_intervals:
        return _unknown_sentence(found) if found.incomplete_intervals else ""
    which = f" in {count(found.calculated_intervals, 'interval')}" if found.published_intervals else ""
    sentence = f"Local prices{which} are calculated from AEMO's marginal values and equations, not published by it."
    return f"{sentence} {_how_much_is_missing(found)}." if found.incomplete_intervals else sentence


def _how_much_is_missing(found: Basis) -> str:
    loaded = found.complete_intervals + found.incomplete_intervals
    return f"They are incomplete in {found.incomplete_intervals:,} of {count(loaded, 'interval')}"


def caveats(found: Basis) -> list[str]:
    sentences = []
    if found.without_equation:
        sentences.append(
            f"No equation is loaded for {_named(found.without_equation)}. Fetch constraint equations (--equations), or "
            f"load {where_to_get('SPDCONNECTIONPOINTCONSTRAINT')} and SPDINTERCONNECTORCONSTRAINT for the month in "
            "which each was last changed. Those last changed before 2015 cannot be fetched."
        )
    if found.without_units:
        sentences.append(
            f"The register has none of the units in {_named(found.without_units)}. "
            f"Load a newer {where_to_get('DUDETAILSUMMARY')}."
        )
    if found.unplaced_points:
        sentences.append(
            f"The register has no unit at {_named(found.unplaced_points, 'connection point')} in the binding "
            f"equations. Any unit there is left out, until a newer {where_to_get('DUDETAILSUMMARY')} is loaded."
        )
    if found.assumed_interventions:
        sentences.append(
            f"The calculation leaves out {_named(found.assumed_interventions, 'temporary constraint')} where only the "
            "target run was bound, which is assumed to be the intervention itself."
        )
    if found.incomplete_intervals and found.calculated_intervals:
        sentences.append(
            "In an incomplete interval, an adjustment is only the part that could be calculated. A unit without one is "
            "unknown, not zero, so its means leave that interval out."
        )
    if found.calculated_intervals:
        sentences.append(
            "For a calculated price, system normal or outage is read from its constraints' descriptions or names. "
            "Where they do not say, it counts as neither."
        )
    if found.assumes_versions:
        sentences.append(VERSION_ASSUMED)
    return sentences


def _named(ids: list[str], noun: str = "binding constraint") -> str:
    names = ids[:_MOST_NAMED]
    if others := len(ids) - len(names):
        names.append(count(others, "other"))
    return f"{count(len(ids), noun)} ({listed(names)})"


def basis_notes(found: Basis) -> list[str]:
    """For a report."""
    if not found.complete_intervals and not found.incomplete_intervals:
        return [
            "Where AEMO's archive has no local prices, they can be calculated: "
            "fetch the dates with constraint equations (--equations)."
        ]
    return list(filter(None, [label(found), *caveats(found)]))


def _unknown_sentence(found: Basis) -> str:
    intervals = count(found.incomplete_intervals, "interval")
    return f"Mis-pricing is unknown in {intervals}, for which AEMO's local prices are not loaded."


def no_units_sentence(found: Basis) -> str:
    sentences = []
    if found.complete_intervals:
        intervals = count(found.complete_intervals, "interval")
        sentences.append(f"No unit was mis-priced in the {intervals} whose local prices are known.")
    if found.incomplete_intervals:
        sentences.append(_unknown_sentence(found))
    return " ".join(sentences)


def not_archived_sentence(first_archived: pd.Timestamp) -> str:
    return (
        f"AEMO's archive has no local prices before {first_archived:%B %Y}, "
        "so they are calculated from its constraint results and equations."
    )
