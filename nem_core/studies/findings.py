"""What stands out in the loaded data, each with the view that explains it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from nem_core.market import ENERGY, Span, span_of
from nem_core.rules.administered.pricing import Cause
from nem_core.rules.administered.whatif import every_market
from nem_core.rules.constraints import Source
from nem_core.store import Store, coverage, local_prices
from nem_core.studies import intervention, review
from nem_core.studies.administered.history import load_history
from nem_core.studies.administered.periods import period_rows
from nem_core.studies.administered.prices import cumulative_peak
from nem_core.studies.administered.words import headlines
from nem_core.studies.intervention.words import cost_sentence
from nem_core.studies.meanings import NO_CONSTRAINT, meanings
from nem_core.studies.mispricing import basis_words, causes
from nem_core.studies.mispricing import local_prices as mispricing
from nem_core.studies.mispricing.basis import basis
from nem_core.studies.months import month_around
from nem_core.studies.review import words as review_words
from nem_core.wording import count, days_of, dollars, sentence_case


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
    title = "Most mis-priced units"
    league = mispricing.unit_league(store, span)
    found = basis(store, span)
    if league.empty:
        if found.complete_intervals or found.incomplete_intervals:
            headline = "Unknown" if found.incomplete_intervals else "None"
            return Finding(title, headline, basis_words.no_units_sentence(found), "mispricing")
        return _unknown(title, "mispricing", "DISPATCH_LOCAL_PRICE rows, or constraint results and equations")
    worst, *others = league.head(3).to_dict("records")
    detail = (
        f"Its mean absolute MPA is {dollars(worst['mean_absolute_mpa'])}/MWh, "
        f"and it was mis-priced in {count(worst['mispriced_intervals'], 'interval')}."
    )
    if others:
        detail += f" Next: {', '.join(unit['duid'] for unit in others)}."
    detail = f"{detail} {basis_words.label(found)}".rstrip()
    return Finding(title, worst["duid"], detail, "mispricing", {"view": "unit", "unit": worst["duid"]})


def costliest_constraints(store: Store, span: Span) -> Finding:
    title = "Constraint behind most mis-pricing"
    month = month_around(span, causes.recent_moment(store, span))
    sizes = causes.sizes_by_constraint(store, month)
    totals = sizes.drop(NO_CONSTRAINT).sum(axis=1)
    covered = local_prices.covered_intervals(store, month)
    if covered.empty:
        return _unknown(title, "mispricing", "DISPATCH_LOCAL_PRICE and DISPATCHCONSTRAINT")
    if not sizes.to_numpy().any():
        return Finding(title, "None", f"No unit was mis-priced in {days_of(span_of(covered))}.", "mispricing")
    if not totals.any():
        return _unknown(title, "mispricing", "DISPATCHCONSTRAINT, with its equations or over enough intervals")
    worst = str(totals.idxmax())
    meaning = meanings(store, [worst])[worst]
    moved = np.count_nonzero(sizes.loc[worst])
    kind = "calculated " if basis(store, month).calculated_intervals else ""
    detail = f"{sentence_case(meaning)}. It moved {count(moved, 'local price')}, and caused "
    detail += f"{totals.max() / sizes.to_numpy().sum():.0%} of the {kind}mis-pricing, summed in $/MWh"
    if month != span:
        detail += f" in {days_of(month)}"
    found = causes.attribution(store, month)
    is_inferred = (found.coefficients != 0) & ~found.published
    source = Source.INFERRED if is_inferred[found.constraints == worst].any() else Source.PUBLISHED
    detail += f", by {source} coefficients."
    view = {"view": "constraint", "constraint": worst, "at": month.last}
    return Finding(title, worst, detail, "mispricing", view)


def closeness_to_threshold(store: Store, span: Span) -> Finding:
    title = "Closeness to the threshold"
    loaded = load_history(store, span, with_fcas=True)
    history = loaded.history
    outcomes = every_market(history)
    peak = cumulative_peak(history, outcomes)
    if peak is None:
        return _unknown(title, "administered", "DISPATCHPRICE")
    periods = headlines.periods_sentence(history, outcomes, period_rows(loaded, outcomes, span))
    detail = f"{headlines.peak_sentence(peak)} {periods}"
    view = {"view": "range", "at": peak.at, "market": peak.market}
    return Finding(title, headlines.share_in_words(peak).capitalize(), detail, "administered", view)


def capped_and_scaled(store: Store, span: Span) -> Finding:
    title = "Capped and scaled intervals"
    loaded = load_history(store, span, with_fcas=True)
    history = loaded.history
    shown = loaded.shown
    priced = ~np.isnan(history.energy.dispatch_price[:, shown])
    if not priced.any():
        return _unknown(title, "administered", "five-minute prices from DISPATCHPRICE")
    if (loaded.rrp_only[:, shown] & priced).any():
        return _unknown(title, "administered", "ROP from DISPATCHPRICE, since RRP is already capped")
    outcomes = every_market(history)
    energy = outcomes[ENERGY].priced
    sentences = [headlines.capped_sentence(loaded, outcomes)]
    scaled = energy.is_scaled[:, shown].any(axis=0).sum()
    if scaled:
        sentences.append(f"A neighbour's price was scaled in {count(scaled, 'interval')}.")
    kept = (energy.cause[:, shown] >= Cause.OVERWRITTEN).any(axis=0).sum()
    if kept:
        sentences.append(f"In {count(kept, 'interval')}, AEMO set a price that the loaded data cannot reproduce.")
    changed = energy.is_limited
    for market in history.fcas:
        changed = changed | outcomes[market].administered
    intervals = changed[:, shown].any(axis=0).sum()
    return Finding(title, count(intervals, "interval"), " ".join(sentences), "administered")


def reviews(store: Store, span: Span) -> Finding:
    title = "Price reviews"
    inputs = review.review_inputs(store, span)
    screening = inputs.screen()
    rows = review.screened_rows(inputs, screening, screening.triggered)
    if rows.empty and np.isnan(screening.flow_ratio).all():
        return _unknown(title, "review", "consecutive intervals of DISPATCHPRICE and DISPATCHINTERCONNECTORRES")
    return Finding(title, count(len(rows), "trigger"), review_words.finding(inputs, screening, rows), "review")


def interventions(store: Store, span: Span) -> Finding:
    title = "Interventions"
    rows = intervention.run_prices(store, span)
    if not coverage.count_intervals(store, "DISPATCHPRICE", span):
        return _unknown(title, "intervention", "both runs of DISPATCHPRICE")
    if rows.empty:
        detail = "No interval in this range has a second run in DISPATCHPRICE."
        return Finding(title, "None loaded", detail, "intervention")
    detail = f"{count(rows['interval_end'].nunique(), 'interval')} had two runs. {cost_sentence(rows)}"
    return Finding(title, count(rows["episode"].nunique(), "episode"), detail, "intervention")


FINDINGS = (worst_units, costliest_constraints, closeness_to_threshold, capped_and_scaled, reviews, interventions)
