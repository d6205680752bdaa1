"""The named tables that pages, downloads and the command line share. This module is public.

Each report takes a store's path (the default store if None) and an inclusive range, and returns a DataFrame.
Its `attrs["notes"]` lists whatever was missing or assumed.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from nem_core.errors import InputError
from nem_core.market import ENERGY, FCAS, Run, Span, When, parse_time
from nem_core.rules.administered.scenario import Scenario
from nem_core.rules.administered.whatif import every_market, what_if
from nem_core.rules.dispatch.model import solve
from nem_core.rules.events.spikes import DEFAULT_LEVEL
from nem_core.rules.units import UNKNOWN
from nem_core.store import Store, regions
from nem_core.store.coverage import table_extents
from nem_core.store.setters import markets as setter_markets
from nem_core.studies import checks as _checks
from nem_core.studies import review as _review
from nem_core.studies.administered import compensation as _compensation
from nem_core.studies.administered import outlook as _outlook
from nem_core.studies.administered import prices as _administered
from nem_core.studies.administered.history import load_history
from nem_core.studies.administered.periods import whole_periods
from nem_core.studies.administered.residues import residue_rows
from nem_core.studies.administered.words.caveats import period_caveats, price_caveats, residue_caveats, with_caveats
from nem_core.studies.administered.words.claims import claim_notes
from nem_core.studies.administered.words.outlook import outlook_notes, outlook_sentence
from nem_core.studies.dispatch import replay as _replay
from nem_core.studies.dispatch.words import replay_notes
from nem_core.studies.events import forecasts as _forecasts
from nem_core.studies.events import rebids as _rebids
from nem_core.studies.events import supply as _supply
from nem_core.studies.events.listing import list_events
from nem_core.studies.events.words.forecasts import error_notes
from nem_core.studies.events.words.listing import listing_notes
from nem_core.studies.events.words.rebids import rebid_notes
from nem_core.studies.events.words.supply import supply_notes
from nem_core.studies.intervention import run_prices
from nem_core.studies.intervention.words import cost_notes
from nem_core.studies.losses.equations import loss_study
from nem_core.studies.losses.loss_factors import loss_factor_rows
from nem_core.studies.losses.words import loss_notes
from nem_core.studies.mispricing import causes as _causes
from nem_core.studies.mispricing import local_prices as _mispricing
from nem_core.studies.mispricing.basis import basis
from nem_core.studies.mispricing.curtailment import rows as _curtailment
from nem_core.studies.mispricing.curtailment.totals import totals_of
from nem_core.studies.mispricing.words import attribution_notes, local_price_notes, register_notes
from nem_core.studies.mispricing.words import curtailment as _curtailment_words
from nem_core.studies.mispricing.words.basis import basis_notes
from nem_core.studies.prices import congestion as _congestion
from nem_core.studies.prices import separation as _separation
from nem_core.studies.prices import setters as _setters
from nem_core.studies.prices.words import congestion_notes
from nem_core.studies.prices.words.setters import source_notes
from nem_core.studies.residues import billed as _billed
from nem_core.studies.review.words import notes as review_notes
from nem_core.tables import where_to_get

Where: TypeAlias = Store | Path | str | None


@contextmanager
def _opened(store: Where, start: When, end: When) -> Iterator[tuple[Store, Span]]:
    span, opened = Span.between(start, end), Store(store)
    with opened.reading():
        yield opened, span


def _noted(rows: pd.DataFrame, needs: str, notes: Iterable[str] = ()) -> pd.DataFrame:
    """`needs` names the table to point to if there are no rows."""
    rows = rows.reset_index(drop=True)
    rows.attrs["notes"] = list(notes)
    if rows.empty and needs:
        rows.attrs["notes"].append(f"No rows. This report needs {where_to_get(needs)}.")
    return rows


def _with_regions(rows: pd.DataFrame, notes: Iterable[str]) -> pd.DataFrame:
    """An unknown region is blank in a report."""
    return _noted(rows.assign(region=rows["region"].mask(rows["region"] == UNKNOWN)), "DISPATCH_LOCAL_PRICE", notes)


def _scenario(cap: float | None, cpt: float | None, mpc: float | None, app: Iterable[str], scaling: bool) -> Scenario:
    held = [app] if isinstance(app, str) else app
    return Scenario(cap, cpt, mpc, tuple(region.upper() for region in held), scaling)


def _market(name: str, others: Iterable[str] = ()) -> str:
    markets = {market.upper(): market for market in (ENERGY, *FCAS, *others)}
    if name.upper() not in markets:
        raise InputError(f"There is no market named {name.upper()!r}. Choose from {', '.join(markets.values())}.")
    return markets[name.upper()]


def coverage(store: Where = None, start: When = None, end: When = None) -> pd.DataFrame:
    """Rows, first and last time of each loaded table."""
    with _opened(store, start, end) as (opened, span):
        return _noted(table_extents(opened, span), "")


def prices(store: Where = None, start: When = None, end: When = None) -> pd.DataFrame:
    """Five-minute prices of both intervention runs."""
    with _opened(store, start, end) as (opened, span):
        runs = [regions.prices(opened, span, run, columns=["rrp", "rop"]) for run in (Run.PRICING, Run.TARGET)]
        rows = pd.concat(runs).sort_values(["interval_end", "region", "intervention"])
        half_hourly = regions.half_hourly(opened, span)
        left_out = not half_hourly["interval_end"].isin(rows["interval_end"]).all()
        note = "Half-hourly prices from before October 2021 are left out. They serve only the cumulative price."
        return _noted(rows, "DISPATCHPRICE", [note] if left_out else [])


def separation(store: Where = None, start: When = None, end: When = None) -> pd.DataFrame:
    """The gap in ROP across each link, split into losses and congestion."""
    with _opened(store, start, end) as (opened, span):
        rows = _separation.separation_rows(opened, span)
        notes = _separation.notes(opened, span, rows)
    return _noted(_separation.in_report(rows), "" if notes else "DISPATCHINTERCONNECTORRES", notes)


def congestion(store: Where = None, start: When = None, end: When = None) -> pd.DataFrame:
    """Each link's congestion, split among the constraints that caused it."""
    with _opened(store, start, end) as (opened, span):
        links = _separation.separation_rows(opened, span)
        rows = _congestion.contributions(opened, links)
        notes = congestion_notes(rows) + _separation.notes(opened, span, links)
    return _noted(rows, "" if notes or len(links) else "DISPATCHINTERCONNECTORRES", notes)


def setters(store: Where = None, start: When = None, end: When = None, *, market: str = ENERGY) -> pd.DataFrame:
    """The offers that set each price of a `market`: AEMO's own rows where they are loaded, or else a match."""
    with _opened(store, start, end) as (opened, span):
        found = _setters.find_setters(opened, span, _market(market, setter_markets(opened, span)))
    notes = found.notes + source_notes(found.rows)
    return _noted(_setters.in_report(found.rows), "" if notes else "PRICESETTING", notes)


def events(store: Where = None, start: When = None, end: When = None, *, above: float = DEFAULT_LEVEL) -> pd.DataFrame:
    """Each region's runs of prices `above` a level, largest first. Those that overlap in time share an `entry`."""
    with _opened(store, start, end) as (opened, span):
        rows = list_events(opened, span, above)
        needs = "DISPATCHPRICE" if rows.empty and regions.price_grid(opened, span).empty else ""
    return _noted(rows, needs, listing_notes(rows, span))


def supply(store: Where = None, start: When = None, end: When = None) -> pd.DataFrame:
    """Each region's available MW by price, in the intervals whose offers are loaded."""
    with _opened(store, start, end) as (opened, span):
        found = _supply.supply_by_price(opened, span)
    return _noted(found.rows[_supply.REPORTED], "" if found.unplaced else "BIDPEROFFER_D", supply_notes(found))


def rebids(
    store: Where = None, start: When = None, end: When = None, *, at: When = None, above: float = DEFAULT_LEVEL
) -> pd.DataFrame:
    """The rebids that moved MW across a level for the interval `at`, or else for the range's largest event's peak."""
    with _opened(store, start, end) as (opened, span):
        moments = list_events(opened, span, above)["peak_at"] if at is None else [parse_time(at)]
        if not len(moments):
            no_event = "No price in the range is above the level. Choose an interval with --at."
            return _noted(pd.DataFrame(columns=_rebids.COLUMNS), "", [no_event])
        found = _rebids.find_rebids(opened, next(iter(moments)), above)
    chosen = [f"These are for {found.at:%Y-%m-%d %H:%M}, the peak of the largest event."] if at is None else []
    rows = found.rows.assign(**found.rows[["station", "region"]].replace(UNKNOWN, None))
    return _noted(rows, "BIDDAYOFFER" if found.basis is _rebids.Basis.NO_OFFERS else "", chosen + rebid_notes(found))


def forecast_errors(store: Where = None, start: When = None, end: When = None) -> pd.DataFrame:
    """Each half hour's price, demand and availability, beside the forecasts of 1, 4 and 12 hours before its end."""
    with _opened(store, start, end) as (opened, span):
        rows = _forecasts.forecast_errors(opened, span)
    needs = "DISPATCHPRICE" if len(rows) else "PREDISPATCHPRICE"
    return _noted(rows.dropna(subset="actual_price"), needs, error_notes(rows))


def local_prices(store: Where = None, start: When = None, end: When = None) -> pd.DataFrame:
    """Each adjustment, published or else calculated, with its local price."""
    columns = (
        "interval_end duid region rrp adjustment mpa local_price rop local_price_on_rop unit_type locally_constrained"
        " source complete"
    )
    with _opened(store, start, end) as (opened, span):
        rows = _mispricing.local_price_rows(opened, span)
        notes = basis_notes(basis(opened, span))
    return _with_regions(rows[columns.split()], notes + local_price_notes(rows))


def mispricing(store: Where = None, start: When = None, end: When = None) -> pd.DataFrame:
    """The league table of units, worst first."""
    with _opened(store, start, end) as (opened, span):
        league = _mispricing.unit_league(opened, span)
        notes = basis_notes(basis(opened, span))
    return _with_regions(league, notes + register_notes(league))


def attribution(store: Where = None, start: When = None, end: When = None) -> pd.DataFrame:
    """Each adjustment, split among constraints."""
    with _opened(store, start, end) as (opened, span):
        rows = _causes.attribution_rows(opened, span)
        notes = basis_notes(basis(opened, span)) + attribution_notes(opened, span, rows)
    return _noted(rows, "DISPATCH_LOCAL_PRICE", dict.fromkeys(notes))


def curtailment(store: Where = None, start: When = None, end: When = None) -> pd.DataFrame:
    """Wind and solar MW that were available and not dispatched, split into network and economic."""
    with _opened(store, start, end) as (opened, span):
        months = list(_curtailment.each_month(opened, span))
        rows = pd.concat([month.rows for month in months])
        notes = _curtailment_words.report_notes(opened, span, totals_of(months))
        is_loaded = len(_curtailment.covered_intervals(opened, span))
    rows[["region", "fuel"]] = rows[["region", "fuel"]].replace(UNKNOWN, None)
    return _noted(rows, "" if is_loaded else "DISPATCHLOAD", notes)


def loss_factors(store: Where = None, start: When = None, end: When = None) -> pd.DataFrame:
    """The net regulated flow and loss factor between each pair of regions."""
    with _opened(store, start, end) as (opened, span):
        return _noted(loss_factor_rows(opened, span), "DISPATCHINTERCONNECTORRES")


def periods(
    store: Where = None,
    start: When = None,
    end: When = None,
    *,
    cpt: float | None = None,
    received_prices: bool = False,
) -> pd.DataFrame:
    """Administered price periods, in energy and each FCAS. `received_prices` sums prices as they were scaled."""
    scenario = Scenario(threshold=cpt, received_prices=received_prices)
    with _opened(store, start, end) as (opened, span):
        loaded, rows = load_history(opened, span, with_fcas=True), whole_periods(opened, span, scenario)
    needs = "" if len(loaded.history.times) else "DISPATCHPRICE"
    return _noted(with_caveats(rows), needs, period_caveats(loaded, every_market(loaded.history, scenario)))


def administered(
    store: Where = None,
    start: When = None,
    end: When = None,
    *,
    cap: float | None = None,
    cpt: float | None = None,
    mpc: float | None = None,
    app: Iterable[str] = (),
    scaling: bool = True,
    market: str = ENERGY,
    received_prices: bool = False,
) -> pd.DataFrame:
    """Prices under an administered `cap`, threshold `cpt` and market cap `mpc`, with regions `app` held in a period."""
    market = _market(market)
    scenario = replace(_scenario(cap, cpt, mpc, app, scaling), received_prices=received_prices)
    with _opened(store, start, end) as (opened, span):
        loaded = load_history(opened, span, with_fcas=market != ENERGY)
    outcomes = every_market(loaded.history, scenario)
    if market not in outcomes:
        return _noted(
            _administered.price_rows(loaded.history, outcomes[ENERGY]).head(0),
            "DISPATCHPRICE",
            [f"No {market} prices are loaded."],
        )
    outcome = outcomes[market]
    return _noted(_administered.price_rows(loaded.history, outcome), "DISPATCHPRICE", price_caveats(loaded, outcome))


def outlook(
    store: Where = None, *, at: When = None, price: float | None = None, cpt: float | None = None
) -> pd.DataFrame:
    """Each region's cumulative price after `at`, from the forecasts published by then, or else at one `price`."""
    with _opened(store, None, None) as (opened, _):
        moment = regions.last_priced_interval(opened) if at is None else parse_time(at)
        if moment is None:
            return _noted(pd.DataFrame(columns=_outlook.COLUMNS), "DISPATCHPRICE")
        found = _outlook.outlook(opened, moment, _outlook.Plan(price, price is None, cpt))
    known = found.now.dropna().index
    return _noted(found.rows, "", [*(outlook_sentence(found, region) for region in known), *outlook_notes(found)])


def residues(
    store: Where = None,
    start: When = None,
    end: When = None,
    *,
    cap: float | None = None,
    cpt: float | None = None,
    mpc: float | None = None,
    app: Iterable[str] = (),
    scaling: bool = True,
) -> pd.DataFrame:
    """Each link's settlement residue in $ on its dispatch target, before and after administered pricing."""
    with _opened(store, start, end) as (opened, span):
        loaded = load_history(opened, span)
    outcome = what_if(loaded.history, _scenario(cap, cpt, mpc, app, scaling))
    notes = price_caveats(loaded, outcome) + residue_caveats(loaded.history)
    return _noted(residue_rows(loaded.history, outcome), "DISPATCHINTERCONNECTORRES", notes)


def billed_residues(store: Where = None, start: When = None, end: When = None) -> pd.DataFrame:
    """Each direction's residue in $, on metered flow where that is loaded, and what its holders are paid."""
    with _opened(store, start, end) as (opened, span):
        billed = _billed.billed_residues(opened, span)
    return _noted(billed.rows, "DISPATCHINTERCONNECTORRES", billed.notes)


def compensation(
    store: Where = None,
    start: When = None,
    end: When = None,
    *,
    cap: float | None = None,
    cpt: float | None = None,
    mpc: float | None = None,
    app: Iterable[str] = (),
    scaling: bool = True,
    direct_costs: Mapping[str, float] | None = None,
) -> pd.DataFrame:
    """The most each party could claim in $, under each of three designs. `direct_costs` is in $/MWh by fuel."""
    costs = _compensation.default_direct_costs() | dict(direct_costs or {})
    scenario = _scenario(cap, cpt, mpc, app, scaling)
    with _opened(store, start, end) as (opened, span):
        loaded = load_history(opened, span, with_fcas=True)
        found = _compensation.exposures(opened, span, scenario, costs.items())
    notes = claim_notes(found) + price_caveats(loaded, what_if(loaded.history, scenario))
    notes += residue_caveats(loaded.history)
    notes.append(
        "These are exposures, not awards. Each design is an alternative: do not add them. Direct costs are assumed."
    )
    return _noted(found.rows, "" if len(loaded.history.times) else "DISPATCHPRICE", notes)


def losses(store: Where = None, start: When = None, end: When = None) -> pd.DataFrame:
    """Each link's published and modelled loss."""
    with _opened(store, start, end) as (opened, span):
        study = loss_study(opened, span)
    return _noted(study.rows, "DISPATCHINTERCONNECTORRES", loss_notes(study))


def replay(store: Where = None, *, at: When) -> pd.DataFrame:
    """One interval dispatched again from its inputs: our energy prices beside AEMO's ROP."""
    moment = parse_time(str(at))
    with _opened(store, None, None) as (opened, _):
        rebuilt = _replay.build_replay(opened, moment)
        result = solve(rebuilt.case)
        rows = _replay.beside_published(opened, moment, result)
    return _noted(rows[rows.pop("market") == ENERGY], "", replay_notes(rebuilt.notes, result))


def review(store: Where = None, start: When = None, end: When = None) -> pd.DataFrame:
    """Each trigger of the price review procedure. `aemo_flagged` is blank where the loaded files cannot say."""
    with _opened(store, start, end) as (opened, span):
        inputs = _review.review_inputs(opened, span)
    screening = inputs.screen()
    return _noted(
        _review.screened_rows(inputs, screening, screening.triggered),
        "" if len(inputs.times) else "DISPATCHPRICE",
        review_notes(inputs),
    )


def intervention(store: Where = None, start: When = None, end: When = None) -> pd.DataFrame:
    """Energy prices in the intervals that have both runs."""
    with _opened(store, start, end) as (opened, span):
        rows = run_prices(opened, span)
    return _noted(rows, "", cost_notes(rows))


def checks(store: Where = None, start: When = None, end: When = None) -> pd.DataFrame:
    """Our calculations against AEMO's published figures."""
    with _opened(store, start, end) as (opened, span):
        return _noted(_checks.summary(_checks.run_checks(opened, span)), "")


# fmt: off
_ALL: tuple[Callable[..., pd.DataFrame], ...] = (
    coverage, prices, separation, congestion, setters, local_prices, mispricing, attribution, curtailment, loss_factors,
    periods, administered, outlook, residues, billed_residues, compensation, losses, replay, review, intervention,
    checks,
    events, supply, rebids, forecast_errors,
)
# fmt: on
REPORTS = {report.__name__.replace("_", "-"): report for report in _ALL}
