"""What stands out beyond prices, each with the view that explains it. All must be quick on a year."""

import numpy as np

from nem_core.market import ENERGY, Run, Span
from nem_core.rules.administered.history import ADMINISTERED_FLAG
from nem_core.rules.administered.pricing import Cause
from nem_core.rules.administered.whatif import what_if
from nem_core.store import Store, coverage, fcas, regions
from nem_core.studies.administered.history import load_history
from nem_core.studies.administered.periods import period_rows
from nem_core.studies.administered.prices import cumulative_peak
from nem_core.studies.administered.words import headlines
from nem_core.studies.mispricing import local_prices as mispricing
from nem_core.studies.mispricing.basis import basis
from nem_core.studies.mispricing.words import basis as basis_words
from nem_core.studies.overview import Finding, Lack, Unknown, words
from nem_core.wording import count, dollars


def worst_unit(store: Store, span: Span) -> Finding | Unknown:
    league, found = mispricing.unit_league(store, span), basis(store, span)
    if league.empty and found.incomplete_intervals:
        return Unknown("mis-pricing", Lack.EQUATIONS)
    if league.empty and not found.complete_intervals:
        return Unknown("mis-pricing", Lack.REPORTS)
    if league.empty:
        return Finding("Mis-pricing", "None", basis_words.no_units_sentence(found), "mispricing")
    worst = league.iloc[0]
    sentence = f"{words.worst_unit(worst)} {basis_words.label(found)}"
    figure, view = f"{dollars(worst['mean_absolute_mpa'])}/MWh", {"view": "unit", "unit": worst["duid"]}
    return Finding("The most mis-priced unit", figure, sentence.rstrip(), "mispricing", view)


def closeness_to_threshold(store: Store, span: Span) -> Finding | Unknown:
    """In energy alone. Reading the ten FCAS markets would take longer than the rest of the page."""
    loaded = load_history(store, span)
    history = loaded.history
    outcomes = {ENERGY: what_if(history)}
    peak = cumulative_peak(history, outcomes)
    periods = period_rows(loaded, outcomes, span)
    periods = periods[periods["market"] == ENERGY]
    if peak is None or (periods.empty and not outcomes[ENERGY].trigger.complete[:, loaded.shown].any()):
        return Unknown("closeness to a price cap", Lack.WEEK_BEFORE)
    sentence = f"{words.closeness(peak)} {headlines.energy_periods_sentence(periods, peak.is_sure)}"
    view = {"view": "range", "at": peak.at, "market": ENERGY}
    figure = headlines.share_in_words(peak).capitalize()
    return Finding("Closeness to a price cap", figure, sentence, "administered", view)


def capped_energy(store: Store, span: Span) -> Finding | Unknown:
    loaded = load_history(store, span)
    history, shown = loaded.history, loaded.shown
    priced = ~np.isnan(history.energy.dispatch_price[:, shown])
    # A cap shows as the difference between the price before it and RRP, so both are needed.
    lacks_one = loaded.rrp_only[:, shown] | np.isnan(history.energy.rrp[:, shown])
    if not priced.any() or (lacks_one & priced).any():
        return Unknown("capped prices", Lack.REPORTS)
    energy = what_if(history).priced
    limited, scaled, kept = (
        cells[:, shown].any(axis=0).sum()
        for cells in (energy.is_limited, energy.is_limited & energy.is_scaled, energy.cause >= Cause.OVERWRITTEN)
    )
    sentence = words.capped_energy(limited, scaled, kept)
    return Finding("Capped energy prices", count(limited, "interval"), sentence, "administered")


def capped_fcas(store: Store, span: Span) -> Finding | None:
    """By AEMO's flags alone, so their absence proves nothing."""
    rows = fcas.flagged_prices(store, span, ADMINISTERED_FLAG)
    if rows.empty:
        return None
    first = rows["interval_end"].min()
    sentence = words.capped_fcas(rows["region"], first)
    figure = count(rows["interval_end"].nunique(), "interval")
    return Finding("Capped FCAS prices", figure, sentence, "administered", {"view": "range", "at": first})


def reviews(store: Store, span: Span) -> Finding | Unknown | None:
    """AEMO's own, which its monthly archive may not record. The review's page also screens every jump."""
    flagged = regions.review_flags(store, span)["flagged"].dropna()
    if flagged.empty:
        return _unknown_without_reports(store, span, "price reviews")
    return Finding("Price reviews", count(int(flagged.sum()), "interval"), words.reviews(len(flagged)), "review")


def interventions(store: Store, span: Span) -> Finding | Unknown | None:
    """Files can be filtered to one run, so the lack of a second is no finding."""
    times = regions.prices(store, span, Run.TARGET, columns=["rrp"])["interval_end"].drop_duplicates()
    if times.empty:
        return _unknown_without_reports(store, span, "interventions")
    return Finding("Interventions", count(len(times), "interval"), words.interventions(times.min()), "intervention")


def _unknown_without_reports(store: Store, span: Span, what: str) -> Unknown | None:
    return None if coverage.has_rows(store, "DISPATCHPRICE", span) else Unknown(what, Lack.REPORTS)


def findings(store: Store, span: Span) -> list[Finding | Unknown]:
    looks = (worst_unit, closeness_to_threshold, capped_energy, capped_fcas, reviews, interventions)
    return [found for look in looks if (found := look(store, span))]
