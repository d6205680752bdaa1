"""The price review's headlines and notices."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from nem_core.market import ENERGY, INTERVAL
from nem_core.rules import review
from nem_core.rules.links import link_label
from nem_core.studies.review import ReviewInputs, Untestable, agreement
from nem_core.studies.review.rejections import Revision
from nem_core.wording import count, dollars, listed, moment

_ROP = "regional original price (ROP)"
PURPOSES = {
    "triggers": f"AEMO checks for a wrong input when the {_ROP}, before any cap, jumps with a link's flow. See when.",
    "misses": f"See how near each jump in the {_ROP} came to triggering a review. Click one for its tests.",
    "interval": f"See one interval's two tests: the jump in its {_ROP}, and the jump in a link's flow.",
    "decision": "See what would follow a review: AEMO's notices, and the prices that a rejection would replace.",
    "replaced": "See the prices that AEMO replaced after it first published them, and what that did to costs.",
}
"""The sentence that opens each view."""
RATIOS = "Each ratio is a jump divided by the jump allowed, so above 1 is a breach. Click a row for its tests."
CHOOSE_ANOTHER = "For another interval, click one under Triggers or Near misses."
DECISIONS = {
    review.Decision.NONE: "No decision",
    review.Decision.ACCEPTED: "Accepted",
    review.Decision.REJECTED: "Rejected",
}
REVISIONS = {
    Revision.REJECTED: "AEMO rejected these prices after a review, as MII_STATUS says.",
    Revision.OVER_CONSTRAINED: "This is no rejection. AEMO re-ran an over-constrained dispatch, as OCD_STATUS says.",
    Revision.NOT_STATED: "The loaded files do not say whether this was a rejection, or a re-run of dispatch.",
}
UNTESTABLE: dict[str, str] = {
    Untestable.NO_FLAG: "the loaded files do not say whether AEMO reviewed them",
    Untestable.BEGUN_EARLIER: "the review may have begun earlier",
    Untestable.REVISED: "AEMO has since replaced the prices that it tested",
    Untestable.NO_FLOW: "a link's flow or threshold is not known",
    Untestable.NO_ROP: "some region's ROP is not loaded for the interval or the one before",
    Untestable.NO_FCAS: "the FCAS dispatch, which can also trigger a review, is not loaded",
}


def _untested(inputs: ReviewInputs, screening: review.Screening) -> Iterator[str]:
    """What a count of triggers leaves out."""
    in_span = inputs.span.holds(inputs.times)
    if undecided := (screening.undecided & in_span).sum():
        yield f"{count(undecided, 'price jump')} cannot be fully tested, for want of a link's flow or threshold."
    if inputs.unpriced_regions:
        yield f"That leaves out {listed(inputs.unpriced_regions)}, whose prices are not loaded."
    if without_fcas := (inputs.lacks_fcas & in_span).sum():
        yield f"The FCAS trigger cannot be tested in {count(without_fcas, 'interval')}."


def headline(inputs: ReviewInputs, screening: review.Screening) -> str:
    """How many triggers the screen finds, and how that compares with AEMO's flags."""
    in_span = inputs.span.holds(inputs.times)
    comparable = (~np.isnan(screening.price_ratio).all(axis=0) & in_span).sum()
    triggers = (screening.triggered & in_span).sum()
    if not comparable and not triggers:
        return "No interval can be tested for a jump, since none has the one before it loaded."
    sentences = [f"The procedure finds {count(triggers, 'trigger')} in {count(in_span.sum(), 'interval')}."]
    sentences += _untested(inputs, screening)
    if np.isnan(inputs.flagged[in_span]).all():
        return " ".join([*sentences, "The loaded files do not say which intervals AEMO reviewed."])
    reviews = agreement(inputs, screening)
    tested = reviews[reviews["untestable"].isna()]
    ours = tested["ours"] == 1
    theirs = tested["aemo"] == 1
    sentences.append(
        f"We and AEMO agree on {count((ours & theirs).sum(), 'review')}, "
        f"with {(ours & ~theirs).sum():,} ours alone and {(theirs & ~ours).sum():,} AEMO's alone."
    )
    for why, number in reviews["untestable"].value_counts().items():
        sentences.append(f"{number:,} more cannot be compared, since {UNTESTABLE[str(why)]}.")
    return " ".join(sentences)


def notes(inputs: ReviewInputs) -> Iterator[str]:
    if inputs.times.empty:
        return
    expected_links = set(review.links_with_thresholds())
    if inputs.gaps:
        yield f"The data has {count(inputs.gaps, 'gap')}. The interval after a gap has nothing to be compared with."
    if inputs.unpriced_regions:
        yield f"No prices are loaded for {', '.join(inputs.unpriced_regions)}, so a trigger there cannot be seen."
    if inputs.rrp_stands_in:
        yield "Some intervals have no price before caps (ROP), so the final price (RRP) stands in for it."
    if absent := sorted(expected_links - inputs.loaded_links):
        yield f"No flows are loaded for {', '.join(absent)}. Load DISPATCHINTERCONNECTORRES."
    if unlisted := sorted(inputs.loaded_links - expected_links):
        yield f"No flow threshold is known for {', '.join(unlisted)}, so it cannot trigger a review here."
    if inputs.lacks_fcas.any():
        yield "The FCAS trigger is not tested where the FCAS columns of DISPATCHREGIONSUM are not loaded."
    if inputs.times.max() > review.KNOWN_UNTIL:
        month = f"{review.KNOWN_UNTIL:%B %Y}"
        yield f"No version of the procedure after {month} is known, and AEMO may since have changed its thresholds."


def notices(held: review.Review, decision: review.Decision) -> dict[pd.Timestamp, str]:
    """By the time of issue."""
    subject = "Prices for the interval ending {} are subject to review, and NOT FIRM."
    opening = {time - INTERVAL: subject.format(moment(time)) for time in held.intervals}
    text = f"Prices for {moment(held.intervals[0])} to {held.intervals[-1]:%H:%M}"
    if decision is review.Decision.REJECTED:
        text += " are rejected for a manifestly incorrect input. "
        text += f"Those of {held.last_good:%H:%M} replace them in every region and market, and are FIRM."
    elif decision is review.Decision.ACCEPTED:
        text += " are accepted unchanged, and are FIRM."
    else:
        text += " are accepted automatically after 30 minutes without a decision, and are FIRM."
    return opening | {held.intervals[-1]: text}


def cost_sentence(rows: pd.DataFrame) -> str:
    known = rows.dropna(subset=["original_price", "revised_price"])
    changed = known[known["original_price"] != known["revised_price"]]
    sentence = f"{len(changed):,} of {count(len(known), 'price')} change"
    parts = []
    for name, own in (("energy", changed[changed["market"] == ENERGY]), ("FCAS", changed[changed["market"] != ENERGY])):
        if own["cost_change"].hasnans:
            parts.append(f"the change in the cost of {name} is unknown, without DISPATCHREGIONSUM's MW")
        elif len(own):
            parts.append(f"the cost of {name} changes by {dollars(own['cost_change'].sum(), 0)}")
    sentence = f"{sentence}: {listed(parts)}." if parts else f"{sentence}."
    if unknown := len(rows) - len(known):
        sentence += f" For {unknown:,} more, the price before or after is not loaded."
    return sentence


def call_heading(call: "pd.Series[Any]", is_undecided: bool) -> str:
    kind = "Jump that cannot be fully tested" if is_undecided else "Trigger" if call["trigger"] else "Near miss"
    return f"{kind} in {call['region']} at {moment(call['interval_end'])}"


def call_sentence(call: "pd.Series[Any]") -> str:
    sentences = []
    if pd.notna(call["price_ratio"]):
        move = f"{dollars(call['previous_rop'])} to {dollars(call['rop'])}/MWh"
        sentences.append(f"ROP went from {move}, {call['price_ratio']:,.2f} times the allowed jump.")
    if call["trigger"] == review.Trigger.ISLANDED:
        sentences.append("Its links were all at zero.")
    elif pd.notna(call["flow_ratio"]):
        link = link_label(call["interconnector"])
        ratio = call["flow_ratio"]
        sentences.append(f"Against its threshold, the largest loaded flow jump was on {link}, at {ratio:,.2f} times.")
    if call["trigger"] == review.Trigger.FCAS:
        sentences.append(f"It triggered on {call['fcas_mw']:,.0f} MW in one FCAS market.")
    return " ".join(sentences)
