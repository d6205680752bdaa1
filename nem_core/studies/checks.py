"""Each of our calculations beside the figure that AEMO published, on whatever is loaded."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from nem_core.administered.pricing import Cause
from nem_core.administered.whatif import ADMINISTERED_FLAG, MARKET_LIMIT_FLAG, MATCHES_WITHIN, SCALED_FLAG
from nem_core.losses.regulated import FITTED
from nem_core.market import ENERGY, Bools, Floats, Span
from nem_core.store import Store
from nem_core.studies import loss_factors, losses, mispricing, review
from nem_core.studies.history import Loaded, load_history

WORST_ROWS = 20
_COLUMNS = ["interval_end", "subject", "ours", "aemo"]


@dataclass(frozen=True)
class Check:
    name: str
    unit: str
    tolerance: float
    needs: str
    is_fit: bool = False
    """Fitted to the very figures that it is compared with, so agreement is no independent proof."""
    compared: int = 0
    within: int = 0
    passed_over: int = 0
    """Figures of AEMO's for which the loaded data gives us none."""
    worst: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=[*_COLUMNS, "error"], dtype=float))

    def including(self, pairs: pd.DataFrame) -> "Check":
        """With more rows of interval, subject, our figure and AEMO's. Only the worst are kept."""
        published = pairs.set_axis(_COLUMNS, axis=1).dropna(subset="aemo")
        rows = published.dropna()
        rows["error"] = (rows["ours"] - rows["aemo"]).abs().astype(float)
        worst = pd.concat([self.worst, rows], ignore_index=True) if self.compared else rows
        return replace(
            self,
            compared=self.compared + len(rows),
            within=self.within + int((rows["error"] <= self.tolerance).sum()),
            passed_over=self.passed_over + len(published) - len(rows),
            worst=worst.nlargest(WORST_ROWS, "error"),
        )


_CHECKS = (
    Check("adjustments", "$/MWh", 0.02, "local prices, constraints, SPDCONNECTIONPOINTCONSTRAINT and DUDETAILSUMMARY"),
    Check("adjustments (fit)", "$/MWh", 0.02, "local prices and constraints without published equations", is_fit=True),
    Check("loss factors", "", 0.0001, "DISPATCH_INTERCONNECTION, flows and that year's loss shares"),
    Check("losses", "MW", 0.25, "flows, DISPATCHREGIONSUM, INTERCONNECTORCONSTRAINT and LOSSFACTORMODEL"),
    Check("losses (fit)", "MW", 0.25, "flows without loaded loss equations", is_fit=True),
    Check("scaled prices", "$/MWh", MATCHES_WITHIN, "ROP, RRP and flows for an interval at a cap or floor"),
    # 336 half-hourly averages, each rounded to the cent, can stray by $1.68.
    Check("cumulative price", "$", 2.0, "more than seven unbroken days of DISPATCHPRICE"),
    Check("review flags", "flag", 0, "ROP, flows and statuses for a trigger or review"),
)


def run_checks(store: Store, span: Span) -> list[Check]:
    checks = {check.name: check for check in _CHECKS}
    for name, pairs in _comparisons(store, span):
        checks[name] = checks[name].including(pairs)
    return list(checks.values())


def _comparisons(store: Store, span: Span) -> Iterator[tuple[str, pd.DataFrame]]:
    yield from _adjustments(store, span)

    factors = loss_factors.loss_factor_rows(store, span)
    factors = factors[(factors["source"] == "published") & ~factors["loss_share_assumed"]]
    factors = factors.assign(pair=factors["from_region"].astype("str") + "-" + factors["to_region"].astype("str"))
    yield "loss factors", factors[["interval_end", "pair", "calculated_irlf", "irlf"]]

    loss = losses.loss_study(store, span).rows
    pairs = loss[["interval_end", "interconnector", "modelled_loss_mw", "published_loss_mw"]]
    yield "losses", pairs[loss["source"] != FITTED]
    yield "losses (fit)", pairs[loss["source"] == FITTED]

    loaded = load_history(store, span, with_fcas=True)
    yield "scaled prices", _limited_prices(loaded)
    yield "scaled prices", _limited_prices(load_history(store, span, run=1))
    yield from (("cumulative price", sums) for sums in _sums(loaded, span))

    inputs = review.review_inputs(store, span)
    yield "review flags", review.agreement(inputs, inputs.screen()).assign(subject="any region")[_COLUMNS]


def _cells(times: pd.DatetimeIndex, names: Iterable[str], ours: Floats, theirs: Floats, chosen: Bools) -> pd.DataFrame:
    row, time = np.nonzero(chosen & ~np.isnan(theirs))
    values = times[time], pd.Index(list(names), dtype="str").take(row), ours[row, time], theirs[row, time]
    return pd.DataFrame(dict(zip(_COLUMNS, values, strict=True)))


def _adjustments(store: Store, span: Span) -> Iterator[tuple[str, pd.DataFrame]]:
    """By month: cells whose every binding constraint has a published equation, and the rest."""
    for piece, found in mispricing.attributions(store, span):
        ours, binds = found.adjustments - found.remainder(), found.marginal_values.astype(bool)
        has_constraints = piece.holds(found.times) & (binds.sum(axis=1) > 0)
        compared = ((found.adjustments != 0) | (ours != 0)) & has_constraints[:, None]
        has_unknowns = binds @ ~found.published
        for name, kind in (("adjustments", ~has_unknowns), ("adjustments (fit)", has_unknowns)):
            yield name, _cells(found.times, found.duids, ours.T, found.adjustments.T, (compared & kind).T)


def _limited_prices(loaded: Loaded) -> pd.DataFrame:
    """Prices that either we or AEMO moved from ROP. A scaled one is compared only if the market round it is loaded."""
    history = loaded.history
    energy, ours = history.markets[ENERGY], history.derived.priced
    moved = (ours.cause != Cause.NONE) | (abs(energy.published - energy.original) > MATCHES_WITHIN)
    has_price = dict(zip(history.regions, ~np.isnan(energy.original), strict=True))
    flowing = [~np.isnan(link.flow_mw) for link in history.links]
    whole = np.any([np.zeros(len(history.times)), *flowing], axis=0)
    for link, known in zip(history.links, flowing, strict=True):
        whole &= ~known | (has_price.get(link.from_region, False) & has_price.get(link.to_region, False))
    at_own_limit = (history.flags & (ADMINISTERED_FLAG | MARKET_LIMIT_FLAG) > 0) & (history.flags & SCALED_FLAG == 0)
    chosen = moved & ~history.set_aside & ~loaded.capped_at_source
    chosen[:, : loaded.shown.start] = False
    return _cells(
        history.times, history.regions, np.where(whole | at_own_limit, ours.price, np.nan), energy.published, chosen
    )


def _sums(loaded: Loaded, span: Span) -> Iterator[pd.DataFrame]:
    history, clock = loaded.history, loaded.history.clock
    for market, ours in loaded.own_sums.items():
        divisor = clock.per_trading_interval if market == ENERGY else 1
        chosen = ~np.isnan(ours) & span.holds(history.times) & (clock.ends_trading_interval | (market != ENERGY))
        names = [f"{region} {market}" for region in history.regions]
        yield _cells(history.times, names, ours / divisor, loaded.published_sums[market] / divisor, chosen)


def summary(checks: Iterable[Check]) -> pd.DataFrame:
    """A fit has no `matched`, and a check with nothing to compare has no error."""

    def verdict(check: Check) -> str:
        if not check.compared:
            return f"Nothing to compare. It needs {check.needs}."
        if check.is_fit:
            return f"A fit, not an independent match: {check.within:,} are within tolerance."
        found = "All match." if check.within == check.compared else f"{check.compared - check.within:,} differ."
        return found + f" {check.passed_over:,} more cannot be compared, for want of loaded inputs." * bool(
            check.passed_over
        )

    rows = [
        (c.name, c.compared, None if c.is_fit else c.within, c.worst["error"].max(), c.tolerance, c.unit, verdict(c))
        for c in checks
    ]
    columns = ["check", "compared", "matched", "worst_error", "tolerance", "unit", "verdict"]
    return pd.DataFrame(rows, columns=columns).astype({"matched": "Int64"})
