"""What the loaded binding constraints charged each link over a generator with the same coefficient."""

from collections.abc import Iterator
from enum import StrEnum

import numpy as np
import pandas as pd

from nem_core.market import INTERVAL_HOURS, Run, Span
from nem_core.rules.constraints import Kind, Source, read_name
from nem_core.rules.losses.generators import local_bias
from nem_core.rules.losses.regulated import delivery_factor
from nem_core.rules.prices.separation import Caveat
from nem_core.store import Store, constraints, regions
from nem_core.studies.links import known_links
from nem_core.studies.mispricing import causes
from nem_core.studies.months import learning_window
from nem_core.studies.prices.congestion import attribute_links
from nem_core.studies.prices.separation import separation_rows

_KEY = ["interval_end", "interconnector"]


class GeneratorTerm(StrEnum):
    """How a constraint is known to have a generator in it."""

    PUBLISHED = "published"
    INFERRED = "inferred"
    ASSUMED = "assumed"


class LinkKind(StrEnum):
    REGULATED = "regulated"
    MARKET = "market link"


def bias_rows(store: Store, span: Span) -> pd.DataFrame:
    """Each link term of each binding constraint that has a generator to favour, in a span of up to a month.

    The bias is blank where the link's MLF is not known.
    """
    factors = _delivery_factors(store, span)
    no_terms = factors[_KEY].head(0).assign(constraint="", coefficient=0.0, marginal_value=0.0, source="")
    rows = pd.concat([no_terms, *_link_terms(store, span)]).merge(factors, on=_KEY)
    rows = rows.assign(generator_term=_generator_terms(store, span, rows)).dropna(subset="generator_term")
    # A marginal value is the saving from a higher limit, and the coefficient is for flow in the link's own direction.
    shadow_price = -rows["marginal_value"] * np.sign(rows["flow_mw"])
    return rows.assign(bias=local_bias(shadow_price, rows["coefficient"], rows["mlf"]))


def _link_terms(store: Store, span: Span) -> Iterator[pd.DataFrame]:
    """A link at a time, so that one link's unusable row costs the others nothing."""
    window = learning_window(span)
    binding = constraints.binding(store, window)
    caveats = separation_rows(store, window)[[*_KEY, "caveat"]]
    rows = regions.link_results(store, window, Run.PHYSICAL).merge(caveats, "left", _KEY)
    for _, own in rows[rows["caveat"] != Caveat.DEGENERATE].groupby("interconnector"):
        yield attribute_links(store, own, binding).terms().rename(columns={"duid": "interconnector"})


def _generator_terms(store: Store, span: Span, terms: pd.DataFrame) -> "pd.Series[str]":
    """From the equations, else from units' local prices, else from the id. Blank for a constraint with none."""
    equations = constraints.energy_coefficients(store, list(terms["constraint"].unique()))
    units = causes.attribution(store, span)
    with_term = set(equations["constraint"][equations["coefficient"] != 0])
    moved_a_unit = set(units.constraints[np.count_nonzero(units.coefficients, axis=1) > 0])
    ruled_out = set(units.constraints[units.undetermined.sum(axis=1) == 0])
    if len(equations):  # units' terms are loaded, so an equation that shows none has none
        ruled_out |= set(terms["constraint"][terms["source"] == Source.PUBLISHED])
    found = {}
    for name in terms["constraint"].unique():
        if name in with_term:
            found[name] = GeneratorTerm.PUBLISHED
        elif name in moved_a_unit:
            found[name] = GeneratorTerm.INFERRED
        elif name not in ruled_out and read_name(name).kind in (Kind.THERMAL, Kind.VOLTAGE, Kind.STABILITY):
            found[name] = GeneratorTerm.ASSUMED
    return terms["constraint"].map(found).astype("str")


def _delivery_factors(store: Store, span: Span) -> pd.DataFrame:
    links = known_links(store)
    rows = regions.link_results(store, span, Run.PHYSICAL)
    rows = rows[rows["flow_mw"] != 0].assign(mlf=np.nan, kind="", share_assumed=False, stale_year=np.nan)
    for name, own in rows.groupby("interconnector"):
        link = str(name)
        times = pd.DatetimeIndex(own["interval_end"])
        flow_mw = own["flow_mw"].to_numpy()
        forward, reverse = (links.terminal_factors(link, end, times) for end in links.ends(link) or ("", ""))
        share = links.loss_share_in_use(link, times)
        regulated = links.regulated(link, times)
        of_regulated = delivery_factor(flow_mw, own["marginal_loss_factor"].to_numpy(), share.share)
        of_snsp = np.where(flow_mw > 0, forward["receiving_mlf"], reverse["receiving_mlf"])
        rows.loc[own.index, "mlf"] = np.where(regulated, of_regulated, of_snsp)
        rows.loc[own.index, "share_assumed"] = regulated & share.assumed
        rows.loc[own.index, "stale_year"] = links.stale_terminal_years(link, times)
        rows.loc[own.index, "kind"] = np.where(regulated, LinkKind.REGULATED, LinkKind.MARKET)
    return rows[[*_KEY, "flow_mw", "mlf", "kind", "share_assumed", "stale_year"]]


def bias_league(rows: pd.DataFrame) -> pd.DataFrame:
    """By constraint and link, the largest first. `dollars` is the bias on the MW that flowed.

    Where only some intervals have a known bias, the figures are of those alone.
    """
    rows = rows.assign(dollars=rows["bias"] * rows["flow_mw"].abs() * INTERVAL_HOURS)
    key = ["constraint", "interconnector", "kind"]
    groups = rows[rows["bias"].notna() | (rows.groupby(key)["bias"].transform("count") == 0)].groupby(key)
    league = pd.DataFrame(
        {
            "intervals": groups.size(),
            "coefficient": groups["coefficient"].last(),
            "mean_mlf": groups["mlf"].mean(),
            "mean_bias": groups["bias"].mean(),
            "dollars": groups["dollars"].sum(min_count=1),
            "source": groups["source"].min(),
            "generator_term": groups["generator_term"].first(),
        }
    )
    return league.sort_values("dollars", key=abs, ascending=False).reset_index()
