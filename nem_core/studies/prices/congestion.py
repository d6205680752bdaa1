"""What held each link back: network constraints, FCAS constraints, or its own capacity."""

from dataclasses import dataclass

import pandas as pd

from nem_core.market import INTERVAL_HOURS, Run, Span, span_of
from nem_core.rules.constraints import NOT_NETWORK_PREFIXES, Source, contribution
from nem_core.rules.mispricing.attribution import Attribution, attribute
from nem_core.rules.prices.separation import CENT_ROUNDING, Caveat, Hold, congestion_part
from nem_core.store import Store, constraints, regions
from nem_core.studies.meanings import with_meanings
from nem_core.studies.months import learning_window, months_of
from nem_core.studies.prices import separation, words
from nem_core.studies.prices.separation import separation_rows

_KEY = ["interval_end", "interconnector"]
COLUMNS = [*_KEY, "constraint", "contribution", "source"]


def link_attribution(store: Store, span: Span) -> Attribution:
    """For up to a month."""
    window = learning_window(span)
    rows = regions.link_results(store, window, Run.PHYSICAL)
    split = separation_rows(store, window)
    rows = rows[~rows["interval_end"].isin(split["interval_end"][split["caveat"] == Caveat.DEGENERATE])]
    return attribute_links(store, rows, constraints.binding(store, window))


def attribute_links(store: Store, results: pd.DataFrame, binding: pd.DataFrame) -> Attribution:
    """A link's adjustment is linear in the marginal values too, so links take the place of units."""
    if results["adjustment"].notna().any():  # without any, published equations still serve
        results = results.dropna(subset="adjustment")
    links = results["interconnector"].unique()
    return attribute(
        results.rename(columns={"interconnector": "duid"}),
        pd.Series(links, links, "str"),
        binding,
        constraints.link_coefficients(store, list(binding["constraint"].unique())),
        pd.DatetimeIndex(results["interval_end"].unique()),
    )


def contributions(store: Store, links: pd.DataFrame) -> pd.DataFrame:
    """The congestion part of these separation rows, by constraint, largest first. What is unexplained has none."""
    congested = links[links["congestion_part"].abs() > 0]
    months = [_month_of_contributions(store, month) for month in months_of(pd.DatetimeIndex(congested["interval_end"]))]
    if not months:
        return congested.assign(contribution=0.0, source="")[COLUMNS]
    rows = pd.concat(months).merge(congested[_KEY])
    return rows.sort_values("contribution", key=abs, ascending=False).sort_values(_KEY, ignore_index=True)


def _month_of_contributions(store: Store, month: Span) -> pd.DataFrame:
    """From the pricing run, whose prices the gap is between."""
    window = learning_window(month)
    results = regions.link_results(store, window, Run.PRICING)
    binding = constraints.binding_in_pricing_run(store, window)
    found = attribute_links(
        store, results, binding.assign(binds_only_in_target_run=False, absent_from_pricing_run=False)
    )
    rows = found.rows(month).rename(columns={"duid": "interconnector"})
    return rows.assign(contribution=congestion_part(rows["contribution"].to_numpy()))[COLUMNS]


@dataclass(frozen=True)
class Summary:
    links: list[str]
    """Those whose gap can be split, the most congested first."""
    corridors: pd.DataFrame
    causes: pd.DataFrame
    """By corridor and constraint. What is unexplained is by the constraint that AEMO named for the limit."""
    notes: list[str]


def summarise(store: Store, span: Span) -> Summary:
    rows = separation_rows(store, span)
    split = rows[rows["caveat"] != Caveat.NOT_LOADED]
    parts = contributions(store, split)
    causes = _causes(split, parts, held_parts(store, split))
    sizes = causes["congestion_rent"].abs().groupby(causes["interconnector"]).sum()
    links = sizes.reindex(split["interconnector"].unique(), fill_value=0).sort_values(ascending=False, kind="stable")
    league = with_meanings(store, _totals(causes, ["corridor", "constraint", "named"]))
    named = league.pop("named")
    league["meaning"] = league["meaning"].mask(league["constraint"].isin([words.OWN_CAPACITY, words.UNEXPLAINED]), "")
    league["meaning"] = league["meaning"].mask(named != "", named.map(words.only_named))
    notes = words.congestion_notes(parts) + separation.notes(store, span, rows)
    return Summary(list(links.index), _totals(causes, ["corridor"]), league, notes)


def _causes(links: pd.DataFrame, parts: pd.DataFrame, holds: pd.DataFrame) -> pd.DataFrame:
    """Each contribution and each hold, with its corridor and its rent in $: its part of the gap times the flow."""
    network = parts.merge(links.rename(columns={"constraint": "named"}), on=_KEY)
    network["named"] = network["named"].where(network["source"] == Source.UNEXPLAINED)
    held = holds.merge(links.drop(columns="constraint"), on=_KEY)
    held["named"] = held["held_by"].where(held["source"] == words.AT_ITS_LIMIT)
    rows = pd.concat([network, held], ignore_index=True).fillna({"constraint": words.UNEXPLAINED, "named": ""})
    return rows.assign(
        corridor=rows["from_region"] + "–" + rows["to_region"],
        congestion_rent=rows["contribution"] * rows["flow_mw"] * INTERVAL_HOURS,
    )


def _totals(rows: pd.DataFrame, subjects: list[str]) -> pd.DataFrame:
    """Parallel links' hours count once."""
    groups = rows.assign(size=rows["contribution"].abs()).groupby(subjects)
    totals = pd.DataFrame(
        {
            "hours": groups["interval_end"].nunique() * INTERVAL_HOURS,
            "congestion_rent": groups["congestion_rent"].sum(),
            "source": groups["source"].min(),  # "inferred" if any part is
            "to_region": groups["to_region"].first(),
            "worst_interval": rows.loc[groups["size"].idxmax(), "interval_end"].to_numpy(),
        }
    )
    return totals.sort_values("congestion_rent", key=abs, ascending=False).reset_index()


def link_parts(store: Store, span: Span, link: str) -> pd.DataFrame:
    """One link's separation, with the remainder divided into `held_part` and what is still `unexplained`."""
    rows = separation_rows(store, span, link)
    held_part = rows["remainder"].where(rows["hold"].notna(), 0.0)
    return separation.in_report(rows).assign(held_part=held_part, unexplained=rows["remainder"] - held_part)


def held_parts(store: Store, links: pd.DataFrame) -> pd.DataFrame:
    """The remainder of each separation row that has a `hold`, by constraint, largest first.

    Several FCAS constraints usually bind together, and each with a loaded equation has its own part. The rest goes
    to the limit's holder as a mere name (`AT_ITS_LIMIT`), or is unexplained if the holder's own part is known.
    """
    held = links[links["hold"].notna()]
    terms = constraints.binding_link_terms(store, span_of(held["interval_end"]), NOT_NETWORK_PREFIXES)
    terms = terms.merge(held[[*_KEY, "held_by"]], on=_KEY)
    terms["contribution"] = congestion_part(contribution(terms["coefficient"], terms["marginal_value"]))
    held = held.set_index(_KEY)
    rest = held["remainder"] - terms.groupby(_KEY)["contribution"].sum().reindex(held.index, fill_value=0)
    has_own_part = held.index.isin(terms[terms["constraint"] == terms["held_by"]].set_index(_KEY).index)
    rests = held.assign(
        constraint=held["held_by"].mask(held["hold"] == Hold.CAPACITY, words.OWN_CAPACITY).mask(has_own_part),
        contribution=rest,
        source=pd.Series(words.AT_ITS_LIMIT, held.index, "str").mask(has_own_part, Source.UNEXPLAINED.value),
    )
    rests = rests[rest.abs() > CENT_ROUNDING + held["rounding"]].reset_index()
    rows = pd.concat([terms.assign(source=Source.PUBLISHED.value)[COLUMNS], rests[COLUMNS]])
    return rows.sort_values("contribution", key=abs, ascending=False).sort_values(_KEY, ignore_index=True)
