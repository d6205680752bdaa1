"""Each of our calculations beside the figure that AEMO published, on whatever is loaded."""

from collections.abc import Iterable, Iterator

import pandas as pd

from nem_core.market import Span
from nem_core.rules.prices.blend import ADDS_UP_WITHIN
from nem_core.rules.prices.separation import CENT_ROUNDING
from nem_core.store import Store
from nem_core.studies import review
from nem_core.studies.checks import adjustments, flows, intervention, prices, setters, supply, words
from nem_core.studies.checks.tally import Check
from nem_core.studies.review.words import UNTESTABLE

_CHECKS = (
    Check("adjustments", "$/MWh", 0.02, "local prices, constraints, SPDCONNECTIONPOINTCONSTRAINT and DUDETAILSUMMARY"),
    Check("adjustments (fit)", "$/MWh", 0.02, "local prices and constraints without published equations", is_fit=True),
    Check("loss factors", "", 0.0001, "DISPATCH_INTERCONNECTION, flows and that year's loss shares"),
    Check("losses", "MW", 0.25, "flows, DISPATCHREGIONSUM, INTERCONNECTORCONSTRAINT and LOSSFACTORMODEL"),
    Check("losses (fit)", "MW", 0.25, "flows without loaded loss equations", is_fit=True),
    Check("separation", "$/MWh", CENT_ROUNDING, "ROP, and DISPATCHINTERCONNECTORRES with its adjustments"),
    Check("setter contributions", "$/MWh", ADDS_UP_WITHIN, "AEMO's price setter files"),
    Check("setter matches", "setter", 0, "AEMO's price setter files, with prices and offers for the same intervals"),
    Check("scaled prices", "$/MWh", 0.02, "ROP, RRP and flows for an interval at a cap or floor"),
    # 336 half-hourly averages, each rounded to the cent, can stray by $1.68.
    Check("cumulative price", "$", 2.0, "more than seven unbroken days of DISPATCHPRICE"),
    Check("supply", "MW", 1.0, "offers, DUDETAILSUMMARY and DISPATCHREGIONSUM"),
    Check("review flags", "flag", 0, "ROP, flows and statuses for a trigger or review"),
    Check("pricing-run start", "MW", 0.01, "both runs of DISPATCHLOAD or DISPATCHINTERCONNECTORRES"),
    Check("pricing-run first interval", "MW", 0.01, "the same, from before an intervention began"),
    Check("pricing-run exceptions", "MW", 0.01, "a unit that tripped, or could not ramp, in an intervention"),
)


def run_checks(store: Store, span: Span) -> list[Check]:
    checks = {check.name: check for check in _CHECKS}
    for name, rows in _comparisons(store, span):
        checks[name] = checks[name].including(rows)
    return list(checks.values())


def _comparisons(store: Store, span: Span) -> Iterator[tuple[str, pd.DataFrame]]:
    for topic in (adjustments, flows, setters, prices, supply, intervention):
        yield from topic.comparisons(store, span)
    inputs = review.review_inputs(store, span)
    rows = review.agreement(inputs, inputs.screen())
    yield "review flags", rows.assign(subject="any region", untestable=rows["untestable"].map(UNTESTABLE))


def summary(checks: Iterable[Check]) -> pd.DataFrame:
    """A fit has no `matched`, and a check with nothing to compare has no error. `tolerance` is the widest used."""
    rows = [
        {
            "check": check.name,
            "compared": check.compared,
            "matched": None if check.is_fit else check.within,
            "worst_error": check.worst_error,
            "tolerance": check.tolerance + check.widest_rounding,
            "unit": check.unit,
            "verdict": words.verdict(check.compared, check.within, check.passed_over, check.needs, check.is_fit),
        }
        for check in checks
    ]
    return pd.DataFrame(rows).astype({"matched": "Int64"})
