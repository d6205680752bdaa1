"""What is said of rebids: times, MW and the participant's own words."""

from typing import Any

import pandas as pd

from nem_core.rules.events.spikes import Event
from nem_core.studies.events.rebids import Basis, Rebids, change_mw, lead_up
from nem_core.studies.events.words.listing import level_words
from nem_core.studies.stand_ins import stale_factor_notes
from nem_core.wording import count, megawatts, moment, some

OWN_WORDS = "A reason is the participant's own claim. A rebid that came before a price is not shown to have caused it."
VERSIONS_LACKING = (
    "The versions of the offers are lacking, so rebids and their reasons cannot be listed. These are changes from one "
    "interval to the next, which one offer can also plan in advance. Rebids need BIDDAYOFFER and BIDOFFERPERIOD, or "
    "BIDPEROFFER until 2021."
)


def _mw(amount: float) -> str:
    return megawatts(abs(amount))


def _net(amount: float) -> str:
    return f"{'took away' if round(amount) < 0 else 'added'} a net {_mw(amount)}"


def made_words(made_at: pd.Timestamp, at: pd.Timestamp) -> str:
    """With the date, unless it is the interval's own."""
    return f"{made_at:%H:%M:%S}" + ("" if made_at.date() == at.date() else f" on {made_at.day} {made_at:%b}")


def move_words(row: "pd.Series[Any]") -> str:
    """Such as `withdrew 190 MW`. Repricing is up across the level or down across it."""
    parts = (
        (row["by_availability_mw"], "withdrew {}", "added {}"),
        (row["by_price_mw"], "repriced {} upwards", "repriced {} downwards"),
    )
    said = [(less if mw < 0 else more).format(_mw(mw)) for mw, less, more in parts if round(mw)]
    return " and ".join(said) or "moved under 1 MW"


def rebid_sentence(row: "pd.Series[Any]", at: pd.Timestamp) -> str:
    reason = f"The reason given was “{row['reason']}”." if pd.notna(row["reason"]) else "No reason is loaded."
    return f"At {made_words(row['made_at'], at)}, {row['duid']} {move_words(row)}. {reason}"


def rebids_headline(found: Rebids, event: Event) -> str:
    rows = found.rows
    where = f"in {found.region}" if found.region else "in all regions"
    cheap = f"at or below {level_words(found.level)}"
    if found.basis is Basis.INTERVALS:
        return _changes_headline(found, event, f"{cheap} {where}")
    if rows.empty:
        measured = " that can be measured" if found.unmeasured else ""
        return f"No rebid {where}{measured} changed the MW offered {cheap} for {found.at:%H:%M}."
    sentences = [
        f"For {found.at:%H:%M}, {count(len(rows), 'rebid')} {where} {_net(change_mw(rows).sum())} {cheap}.",
    ]
    if late := len(rows) - len(lead_up(found, event)):
        sentences.append(f"{late:,} of them came after the event began.")
    recent = rows[rows["made_at"] >= event.window.first]
    if change_mw(recent).min() < 0:
        largest = rebid_sentence(recent.iloc[int(change_mw(recent).argmin())], found.at)
        sentences.append(f"The largest fall since {event.window.first:%H:%M}: {largest[0].lower()}{largest[1:]}")
    return " ".join(sentences)


def _changes_headline(found: Rebids, event: Event, what: str) -> str:
    if found.rows.empty:
        return f"No scheduled unit's MW {what} changed from one interval to the next."
    if event.first_interval <= event.window.first:  # it began before the hours in view
        return f"Since {moment(event.window.first)}, changes of offers {_net(change_mw(found.rows).sum())} {what}."
    before = lead_up(found, event)
    after = found.rows.drop(before.index)
    after = after[after["interval_end"] <= event.last_interval]
    hours = f"From {event.window.first:%H:%M} to {event.first_interval:%H:%M}"
    words = f"{hours}, changes of offers {_net(change_mw(before).sum())} {what}."
    if before.empty:
        words = f"{hours}, no change is seen in the MW offered {what}."
    return words + (f" During the rest of the event they {_net(change_mw(after).sum())}." if len(after) else "")


def rebid_notes(found: Rebids) -> list[str]:
    if found.basis is Basis.NO_OFFERS:
        return [f"No offers are loaded that can be compared for {moment(found.at)}."]
    notes = [OWN_WORDS if found.basis is Basis.VERSIONS else VERSIONS_LACKING]
    if unplaced := list(found.sellers.loc[~(found.sellers["loss_factor"] > 0), "duid"]):
        notes.append(
            f"DUDETAILSUMMARY has no loss factor for {some(unplaced, 'unit')} on this date, so 1 stands in. A unit "
            "that it lacks is listed as a scheduled seller, in any region."
        )
    if found.unmeasured:
        notes.append(
            f"Not every version is loaded for {some(found.unmeasured, 'unit')}, so a rebid may be missing. An offer "
            "can stand from an earlier trading day, which must then be loaded too."
        )
    return notes + stale_factor_notes(found.sellers)
