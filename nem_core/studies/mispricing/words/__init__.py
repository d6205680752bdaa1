"""The sentences of the mis-pricing page and reports."""

from typing import Any

import pandas as pd

from nem_core.market import Span
from nem_core.rules.constraints import Source
from nem_core.rules.units import UNKNOWN
from nem_core.store import Store, constraints
from nem_core.store.calculation import published_intervals
from nem_core.studies.meanings import NO_CONSTRAINT
from nem_core.studies.mispricing import causes
from nem_core.studies.mispricing.shortfall import Cause, Shortfall
from nem_core.studies.stand_ins import VERSION_ASSUMED
from nem_core.tables import where_to_get
from nem_core.wording import count, days_of, dollars, moment

_MPA = "mis-pricing adjustment (MPA)"
PURPOSES = {
    "heatmap": f"See when the network set each unit's local price apart from its region's: the gap is the {_MPA}.",
    "units": f"Find the units whose local price was furthest from their region's: the gap is the {_MPA}.",
    "constraints": f"Find the constraints that set local prices furthest from regional ones: the gap is the {_MPA}.",
    "unit": f"See which constraints set one unit's local price apart from its region's: the gap is the {_MPA}.",
    "constraint": f"See when one constraint bound, and how far it moved local prices: its part of the {_MPA}.",
}
"""The sentence that opens each view."""
MARGINAL_VALUE = "A constraint's marginal value is the change in the cost of dispatch if its limit were one MW higher."
MEANING = (
    "MPA is the regional price less the unit's local price: "
    "positive means that a generator is constrained off. For a scheduled load, off and on are the other way round. "
    "A bidirectional battery is labelled as a generator, even while it charges."
)
DOLLARS = (
    "Dollars are MPA times the energy sent out, by the unit's target, or by its meter where no target is loaded. "
    "So a load or a charging battery counts against a generator. "
    "They are before loss factors, and are not lost revenue."
)
ROP = (
    "RRP is the regional reference price, which is paid. ROP is the regional original price, which dispatch saw: "
    "before any cap, and with any intervention in place."
)
FILTERED_CAUSES = "The filters choose units and intervals, as on the heatmap. Whatever moved them then is counted."
OFFSETTING = "Each constraint's part counts by its size, even where another's offsets it."
INFERRED_TERMS = "These are only the terms that the loaded adjustments reveal. The equation may have more."


LOCAL_PRICE_ON = {"RRP": "local_price", "ROP": "local_price_on_rop"}


def owner_sentence(unit: "pd.Series[Any]", found: Shortfall, span: Span) -> str:
    """How far and how often a described unit's local price was below the regional one, what did it, and the dollars."""
    about = dict.fromkeys(unit[["station", "fuel", "unit_type", "region"]])
    known = [word for word in about if word not in (UNKNOWN, unit["duid"])]
    name = f"{unit['duid']} ({', '.join(known)})" if known else unit["duid"]
    sentences = [
        f"Over {days_of(span)}, the local price of {name} was below the regional price in {found.intervals_below:,} of "
        f"{count(found.intervals, 'interval')} ({found.intervals_below / found.intervals:.0%}), "
        f"and above it in {found.intervals_above:,}."
    ]
    if not found.intervals_below:
        return sentences[0]
    sentences.append(
        f"When below, it was so by {dollars(found.mean_mpa)}/MWh on average, "
        f"and by {dollars(found.largest_mpa)} at most."
    )
    if found.main_cause:
        sentences.append(_cause_sentence(found.main_cause))
    if found.incomplete_intervals:
        intervals = count(found.incomplete_intervals, "interval")
        sentences.append(f"In {intervals}, that gap leaves out a binding constraint whose terms are not known.")
    if found.intervals_with_mw:
        is_whole = found.intervals_with_mw == found.intervals_below
        where = "" if is_whole else f", in the {count(found.intervals_with_mw, 'interval')} whose MW are loaded"
        sentences.append(f"On the energy that it sent out, that gap comes to {dollars(found.dollars, 0)}{where}.")
    else:
        sentences.append("The dollars are unknown without its MW, from DISPATCHLOAD or DISPATCH_UNIT_SCADA.")
    return " ".join(sentences)


def _cause_sentence(cause: Cause) -> str:
    basis = ", by inferred coefficients" if cause.is_inferred else ""
    if round(cause.share, 2) > 1:
        return f"{cause.constraint} alone accounts for {cause.share:.0%} of that{basis}, and the rest narrowed the gap."
    return f"{cause.constraint} caused {cause.share:.0%} of that{basis}."


def interval_sentence(now: "pd.Series[Any]", at: pd.Timestamp, base: str, parts: pd.DataFrame) -> str:
    """`now` is the unit's row for one interval, and `parts` its contributions then."""
    local_price = now[LOCAL_PRICE_ON[base]]
    an_mpa = "a calculated MPA" if now["source"] == Source.CALCULATED else "an MPA"
    sentences = [f"It had {an_mpa} of {dollars(now['mpa'])}/MWh at {moment(at)}."]
    if not now["complete"]:
        sentences.append("That leaves out a binding constraint whose terms are not known.")
    sentences.append(f"Its local price on {base} {'is' if pd.isna(local_price) else 'was'} {dollars(local_price)}.")
    if base == "RRP" and abs(now["rop"] - now["rrp"]) > 0.01:
        seen = "the intervention's target run" if now["intervention"] == 1 else "dispatch"
        sentences.append(f"On the ROP that {seen} saw, it was {dollars(now['local_price_on_rop'])}.")
    league = causes.league_by(parts, "constraint")
    named = [
        f"{dollars(mpa)} unexplained"
        if constraint == NO_CONSTRAINT
        else f"{dollars(mpa)} from {constraint} ({source} coefficient)"
        for constraint, mpa, source in league[["constraint", "mean_mpa_when_binding", "source"]].itertuples(index=False)
    ]
    if len(named) > 3:
        named[3:] = ["and smaller parts"]
    if named:
        sentences.append(f"That MPA is {', '.join(named)}.")
    return " ".join(sentences)


def binding_sentence(name: str, marginal_values: "pd.Series[float]", strongest: pd.Timestamp, units: int) -> str:
    bound = (marginal_values.abs() > 0).sum()
    if not bound:
        return f"It did not bind in the {count(len(marginal_values), 'interval')} in which it was invoked."
    traced = f"It is traced to the adjustments of {count(units, 'unit')}." if units else "No unit is traced to it."
    return (
        f"{name} bound in {count(bound, 'interval')}, most strongly at {moment(strongest)}, "
        f"with a marginal value of {dollars(marginal_values[strongest])}/MWh. {traced}"
    )


def attribution_notes(store: Store, span: Span, rows: pd.DataFrame) -> list[str]:
    """What some attribution rows rest on."""
    if rows.empty:
        return []
    sizes = rows["contribution"].abs().groupby(rows["source"]).sum()
    shares = ", ".join(f"{size / sizes.sum():.1%} {source}" for source, size in sizes.items())
    notes = [f"Source of the coefficients: {shares}."]
    if Source.INFERRED in sizes:
        notes.append("Inferred coefficients are recovered from the adjustments themselves.")
    if Source.UNEXPLAINED in sizes:
        notes.append("What the loaded constraints and equations do not account for is left unexplained.")
    # The label of calculated prices says this of them.
    if constraints.intervals_without_versions(store, span).isin(published_intervals(store, span)).any():
        notes.append(VERSION_ASSUMED)
    return notes


def register_notes(rows: pd.DataFrame) -> list[str]:
    """What the register does not say about the units in some described rows."""
    notes = []
    source = where_to_get("DUDETAILSUMMARY")
    if unplaced := rows.loc[rows["region"] == UNKNOWN, "duid"].nunique():
        notes.append(f"No region, and so no local price, is known for {count(unplaced, 'unit')}. Load {source}.")
    if untyped := rows.loc[rows["unit_type"] == UNKNOWN, "duid"].nunique():
        notes.append(
            f"No DISPATCHTYPE is known for {count(untyped, 'unit')}, so each is signed as a generator, "
            "which is wrong for a scheduled load."
        )
    return notes


def local_price_notes(rows: pd.DataFrame) -> list[str]:
    notes = register_notes(rows)
    placed = rows[rows["region"] != UNKNOWN]
    if unpriced := placed["rrp"].isna().sum():
        notes.append(f"No RRP is loaded for {count(unpriced, 'row')}. Load {where_to_get('DISPATCHPRICE')}.")
    if without_rop := (placed["rrp"].notna() & placed["rop"].isna()).sum():
        notes.append(f"No ROP is loaded for {count(without_rop, 'row')}, so the local price on ROP is blank there.")
    if (rows["intervention"] == 1).any():
        notes.append("In an intervention, ROP is the target run's, like the adjustment. RRP is the pricing run's.")
    return notes
