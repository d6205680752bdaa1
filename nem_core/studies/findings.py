"""What stands out in the loaded data, each with the view that explains it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from nem_core.administered.pricing import SCALING_CAUSES, Cause
from nem_core.administered.whatif import what_if
from nem_core.market import ENERGY, Span
from nem_core.store import Store
from nem_core.studies import administered, intervention, mispricing, review, ripple
from nem_core.studies.history import load_history
from nem_core.wording import count, days_of, dollars, moment, which_hold


@dataclass(frozen=True)
class Finding:
    title: str
    headline: str
    detail: str
    page: str
    parameters: Mapping[str, object] = field(default_factory=dict)


def _unknown(title: str, page: str, needs: str) -> Finding:
    return Finding(title, "Unknown", f"This needs {needs}.", page)


def worst_units(store: Store, span: Span) -> Finding:
    title, league = "Most mis-priced units", mispricing.unit_league(store, span)
    if league.empty:
        return _unknown(title, "mispricing", "DISPATCH_LOCAL_PRICE rows")
    worst, *others = league.head(3).to_dict("records")
    detail = (
        f"Its mean absolute MPA is {dollars(worst['mean_absolute_mpa'])}/MWh, "
        f"and it was mis-priced in {count(worst['mispriced_intervals'], 'interval')}."
    )
    detail += f" Next: {', '.join(unit['duid'] for unit in others)}." if others else ""
    return Finding(title, worst["duid"], detail, "mispricing", {"view": "unit", "unit": worst["duid"]})


def costliest_constraints(store: Store, span: Span) -> Finding:
    title, month = "Costliest constraints", mispricing.month_around(span, mispricing.recent_moment(store, span))
    league = mispricing.league_by(mispricing.contributions(store, month), "constraint")
    league = league[league["constraint"] != mispricing.NO_CONSTRAINT]
    if league.empty:
        return _unknown(title, "mispricing", "DISPATCH_LOCAL_PRICE and DISPATCHCONSTRAINT, over enough intervals")
    worst = league.iloc[0]
    share = worst["total_absolute_mpa"] / league["total_absolute_mpa"].sum()
    detail = f"It moved {count(worst['units'], 'unit')}, and caused {share:.0%} of explained mis-pricing"
    detail += f"{'' if month == span else f' in {days_of(month)}'}, by {worst['source']} coefficients."
    return Finding(
        title,
        worst["constraint"],
        detail,
        "mispricing",
        {"view": "constraint", "constraint": worst["constraint"], "at": month.last},
    )


def closeness_to_threshold(store: Store, span: Span) -> Finding:
    title, loaded = "Closeness to the threshold", load_history(store, span)
    shares = administered.share_of_threshold(loaded.history, loaded.history.baseline)[:, loaded.shown]
    if np.isnan(shares).all():
        return _unknown(title, "administered", "DISPATCHPRICE")
    row, column = (int(n) for n in np.unravel_index(np.nanargmax(shares), shares.shape))
    at = loaded.history.times[loaded.shown][column]
    whole = loaded.history.markets[ENERGY].complete[:, loaded.shown][row, column]
    detail = f"The cumulative price peaked in {loaded.history.regions[row]} at {moment(at)}."
    detail += "" if whole else " Less than a week is loaded before that, so the sum is incomplete."
    return Finding(
        title,
        f"{shares[row, column]:.0%}{'' if whole else ', incomplete'}",
        detail,
        "administered",
        {"view": "range", "at": at},
    )


def capped_and_scaled(store: Store, span: Span) -> Finding:
    title, loaded = "Capped and scaled intervals", load_history(store, span)
    if np.isnan(loaded.history.markets[ENERGY].original[:, loaded.shown]).all():
        return _unknown(title, "administered", "five-minute prices from DISPATCHPRICE")
    if (loaded.capped_at_source & ~np.isnan(loaded.history.markets[ENERGY].original))[:, loaded.shown].any():
        return _unknown(title, "administered", "ROP from DISPATCHPRICE, since RRP is already capped")
    outcome = what_if(loaded.history)
    cause = outcome.priced.cause[:, loaded.shown]
    scaled = np.isin(cause, SCALING_CAUSES).any(axis=0).sum()
    detail = f"A cap or floor reached a neighbour in {count(scaled, 'interval')}."
    if kept := (cause >= Cause.OVERWRITTEN).any(axis=0).sum():
        detail += f" In {kept:,}, AEMO changed a price in a way that the loaded data cannot reproduce."
    return Finding(title, count(len(ripple.affected(outcome, loaded.shown)), "interval"), detail, "administered")


def reviews(store: Store, span: Span) -> Finding:
    title, inputs = "Price reviews", review.review_inputs(store, span)
    screening = inputs.screen()
    if np.isnan(screening.flow_ratio).all():
        return _unknown(title, "review", "consecutive intervals of DISPATCHPRICE and DISPATCHINTERCONNECTORRES")
    rows = review.screened_rows(inputs, screening, screening.triggered)
    untested, unsaid = (screening.undecided & span.holds(inputs.times)).sum(), rows["aemo_flagged"].isna().sum()
    sentences = {
        "No price jump came with a flow jump large enough.": rows.empty and not untested,
        f"In {', '.join(rows['region'].unique())}.": len(rows),
        f"AEMO flagged {rows['aemo_flagged'].sum():,} of them.": len(rows) > unsaid,
        f"For {unsaid:,}, the files do not have AEMO's flag.": unsaid,
        f"For want of a link's flow or threshold, {count(untested, 'price jump')} cannot be tested.": untested,
    }
    detail = " ".join(which_hold(sentences))
    return Finding(title, count(len(rows), "trigger"), detail, "review")


def interventions(store: Store, span: Span) -> Finding:
    title, found = "Interventions", intervention.episodes(intervention.run_prices(store, span))
    if found.empty:
        return Finding(
            title, "None loaded", "No interval in this range has a second run in DISPATCHPRICE.", "intervention"
        )
    detail = f"{count(found['intervals'].sum(), 'interval')} had two runs."
    detail += f" The cost of pricing from the pricing run is {dollars(found['cost'].sum(skipna=False), 0)}."
    return Finding(title, count(len(found), "episode"), detail, "intervention")


FINDINGS = (worst_units, costliest_constraints, closeness_to_threshold, capped_and_scaled, reviews, interventions)
