"""What is said of a replay with one thing undone."""

import pandas as pd

from nem_core.rules.events.spikes import Event
from nem_core.studies.events.rebids import Basis, Rebids, change_mw
from nem_core.studies.events.undo import MovedLimit, Rebid, Undone
from nem_core.studies.events.words.listing import level_words
from nem_core.studies.events.words.rebids import made_words, move_words
from nem_core.wording import count, dollars

HELD_FIXED = (
    "Simulated. All other bids, and each interval's starting point, are held fixed. So no rival responds, and a unit "
    "moves at most five minutes' ramp from where it really was. Prices are before any cap."
)
_OF_A_REBID = "Only the rebid's energy MW and availability are put back. Its ramp rates, and any later rebid, stay."
_OF_A_LIMIT = "The constraint is no tighter than its earlier right-hand side. Every other limit stays as it was."
_MOST_LIMITS = 10


def choices(limits: pd.DataFrame, rebids: Rebids) -> dict[Undone, str]:
    """What can be undone, in words: the dearest of `moved_limits`, and then the rebids, largest first."""
    found: dict[Undone, str] = {
        MovedLimit(row["constraint"], row["rhs_before"]): (
            f"The limit of {row['constraint']} moved from {row['rhs_before']:,.1f} to {row['rhs']:,.1f}."
        )
        for row in limits.head(_MOST_LIMITS).to_dict("records")
    }
    if rebids.basis is Basis.VERSIONS:
        for _, row in rebids.rows.loc[change_mw(rebids.rows).abs().sort_values(ascending=False).index].iterrows():
            words = f"At {made_words(row['made_at'], rebids.at)}, {row['duid']} {move_words(row)}."
            found[Rebid(row["duid"], row["made_at"])] = words
    return found


def undone_words(undone: Undone, event: Event) -> str:
    if isinstance(undone, MovedLimit):
        return f"{undone.constraint} back at {undone.rhs_before:,.1f}"
    return f"{undone.duid}'s rebid of {made_words(undone.made_at, event.at)} undone"


def match_sentence(rows: pd.DataFrame) -> str:
    out_by = (rows["replayed_price"] - rows["published_price"]).abs()
    if out_by.isna().all():
        return "No interval could be replayed and compared with AEMO's price."
    words = (
        f"Unchanged, the replay is within 1% or $1 of AEMO's price in {rows['matched'].sum():,} of "
        f"{count(len(rows), 'interval')}, and at worst {dollars(out_by.max())} out."
    )
    if unknown := out_by.isna().sum():
        words += f" {count(unknown, 'interval')} could not be replayed."
    return words if rows["matched"].all() else f"{words} No figure is given where it does not match."


def outcome_sentence(rows: pd.DataFrame, undone: Undone, event: Event) -> str:
    """Of the intervals that have a figure. At least one must have matched."""
    known = rows.dropna(subset="undone_price")
    if known.empty:
        lacking = "its equation" if isinstance(undone, MovedLimit) else "the unit's dispatch or region"
        return f"There is no figure for {undone_words(undone, event)}, because the replay lacks {lacking}."
    start = f"With {undone_words(undone, event)}, {event.region}'s simulated price"
    over = f"the {count(len(known), 'interval')} with a figure" if len(known) < len(rows) else "these intervals"
    if (known["change"].abs() < 0.005).all():
        return f"{start} is the same over {over}."
    replayed, without = known["replayed_price"].mean(), known["undone_price"].mean()
    above = (known["undone_price"] > event.level).sum()
    return (
        f"{start} averages {dollars(without)} over {over}, against {dollars(replayed)}. "
        f"It is above {level_words(event.level)} in {above or 'none'} of them."
    )


def undo_notes(undone: Undone) -> list[str]:
    return [HELD_FIXED, _OF_A_LIMIT if isinstance(undone, MovedLimit) else _OF_A_REBID]
