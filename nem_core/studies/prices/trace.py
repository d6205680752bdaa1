"""One price in a paragraph: the offer that set it, the links and constraints that shaped it, and what came after."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import pandas as pd

from nem_core.market import INTERVAL, Run, Span
from nem_core.rules.constraints import NOT_NETWORK_PREFIXES, read_name
from nem_core.rules.links import link_name
from nem_core.rules.units import UNKNOWN
from nem_core.store import Store, constraints, coverage, regions
from nem_core.studies.meanings import meanings
from nem_core.studies.prices import separation
from nem_core.studies.prices.setters import CONFIRMED, NONE, find_setters
from nem_core.studies.prices.steps import Name, Step, steps_after_dispatch
from nem_core.wording import count, dollars, listed

_MOST_NAMED = 3


@dataclass(frozen=True)
class Trace:
    steps: list[Step]
    lacking: list[str]
    """The tables that would say more."""
    prices: pd.DataFrame
    """Every region's, with its setters."""
    links: pd.DataFrame
    """The interval's separation rows."""
    setters: pd.DataFrame
    """The traced region's own rows."""


def trace_price(store: Store, at: pd.Timestamp, region: str) -> Trace:
    """The region must have a price in that interval."""
    span = Span(at, at)
    prices = regions.dispatch_prices(store, span).set_index("region")
    links = separation.separation_rows(store, span)
    found = find_setters(store, span, links).rows
    setters, binding = found[found["region"] == region], constraints.binding_in_pricing_run(store, span)
    words = meanings(store, [*binding["constraint"], *links["constraint"].dropna(), *links["held_by"].dropna()])
    path = setters["path"].dropna().str.split(" > ").iloc[0] if setters["path"].notna().any() else [region]

    steps = _setter(setters, region)
    steps += [_crossing(links, start, end) for start, end in pairwise(path)]
    for neighbour in sorted({*links["from_region"], *links["to_region"]} - set(path)):
        steps += _gap(_between(links, neighbour, region), neighbour, region, words, setters["duid"].count() > 0)
    named = {name.id for step in steps for name in step.names}
    steps += _other_constraints(binding[~binding["constraint"].isin(named)], path, words)
    steps += steps_after_dispatch(store, at, region)

    lacking = []
    if setters.empty:
        lacking += ["BIDDAYOFFER_D", "BIDPEROFFER_D"]
    if (links["caveat"] == separation.NOT_LOADED).all():
        lacking.append("DISPATCHINTERCONNECTORRES")
    if not coverage.count_intervals(store, "DISPATCHCONSTRAINT", span):
        lacking.append("DISPATCHCONSTRAINT")
    if len(setters) and not coverage.count_intervals(store, "DISPATCHLOAD", span):
        lacking.append("DISPATCHLOAD")
    prices["setter"] = found.dropna(subset="duid").query("region == set_in").groupby("region")["duid"].first()
    return Trace(steps, lacking, prices[["dispatch_price", "rop", "rrp", "setter"]].reset_index(), links, setters)


def _setter(setters: pd.DataFrame, region: str) -> list[Step]:
    if setters.empty:
        return []
    first = setters.iloc[0]
    if first["source"] == NONE:
        return [Step("No loaded offer matches the price. It may be a blend of several, as with FCAS or a constraint.")]
    about = [word for word in (first["station"], first["fuel"].lower()) if word not in (UNKNOWN, first["duid"])]
    unit = f"{first['duid']} ({', '.join(about)})" if about else first["duid"]
    verb = "was set by" if first["source"] == CONFIRMED else "matches"
    origin = "It" if first["set_in"] == region else f"It follows {first['set_in']}'s price, which"
    sentences = [
        f"{origin} {verb} band {first['band']} of {unit}: "
        f"{'a bid to consume at' if first['buying'] else 'an offer of'} {dollars(first['offer_price'])}, which is "
        f"{dollars(first['offer_price'] / first['loss_factor'])} after its loss factor of {first['loss_factor']:.4f}."
    ]
    duids = list(setters["duid"].unique())
    if others := duids[1:]:
        tied = listed(others) if len(others) <= _MOST_NAMED else count(len(others), "other unit")
        sentences.append(f"It tied with {tied}.")
    if first["source"] == CONFIRMED:
        sentences.append("Its target was part-way through that band.")
    return [Step(" ".join(sentences), tuple(Name("unit", duid) for duid in duids[: _MOST_NAMED + 1]))]


def _between(links: pd.DataFrame, start: str, end: str) -> pd.DataFrame:
    """The links between two regions, largest flow first, with each part signed as `end`'s price less `start`'s."""
    rows = links[links["from_region"].isin([start, end]) & links["to_region"].isin([start, end])].copy()
    rows.loc[rows["to_region"] == start, ["price_gap", "loss_part", "congestion_part", "remainder"]] *= -1
    return rows.sort_values("flow_mw", key=abs, ascending=False)


def _crossing(links: pd.DataFrame, start: str, end: str) -> Step:
    link = _between(links, start, end).query("passes_price_on").iloc[0]
    change = f"{'added' if link['price_gap'] > 0 else 'took off'} {dollars(abs(link['price_gap']))}"
    text = f"From {start} to {end}, {link_name(link['interconnector'])} was not congested, and its losses {change}."
    return Step(text, (Name("link", link["interconnector"]),))


def _gap(links: pd.DataFrame, neighbour: str, region: str, words: dict[str, str], is_set: bool) -> list[Step]:
    """Why a neighbour's price differs. Once the setter is known, only a link that was held back is worth a word."""
    links = links[links["caveat"] != separation.NOT_LOADED]
    held = (links["congestion_part"] != 0) | (links["remainder_reason"] == separation.NOT_NETWORK)
    if links.empty or (is_set and not held.any()):
        return []
    gap, names = links["price_gap"].iloc[0], []
    sentences = [f"{region} was {dollars(abs(gap))} {'above' if gap > 0 else 'below'} {neighbour}."]
    for link in (links[held] if held.any() else links.head(1)).to_dict("records"):
        sentences.append(_split(link, words))
        names.append(Name("link", link["interconnector"]))
        if pd.notna(link["constraint"]):
            names.append(Name("constraint", link["constraint"]))
    return [Step(" ".join(sentences), tuple(names))]


def _split(link: dict[Any, Any], words: dict[str, str]) -> str:
    """Each part as a share of the gap, so that a negative one narrows it."""
    sign, parts = -1 if link["price_gap"] < 0 else 1, []
    if abs(link["congestion_part"]) > 0:
        cause = f" from {link['constraint']} ({words[link['constraint']]})" if pd.notna(link["constraint"]) else ""
        parts.append(f"{dollars(sign * link['congestion_part'])} of that is congestion{cause}")
    parts.append(f"{dollars(sign * link['loss_part'])} {'is' if parts else 'of that is'} losses")
    if pd.notna(link["remainder_reason"]):
        why = link["remainder_reason"]
        if why == separation.NOT_NETWORK and link["held_by"]:
            why = f"the link is held by {link['held_by']} ({words[link['held_by']]})"
        parts.append(f"{dollars(sign * link['remainder'])} is not explained: {why}")
    return f"Across {link_name(link['interconnector'])}, {listed(parts)}."


def _other_constraints(binding: pd.DataFrame, path: list[str], words: dict[str, str]) -> list[Step]:
    network = [name for name in binding["constraint"] if not name.startswith(NOT_NETWORK_PREFIXES)]
    near = [name for name in network if set(read_name(name).regions) & set(path)]
    if not near:
        return []
    named = [f"{name} ({words[name]})" for name in near[: _MOST_NAMED - 1]]
    if len(near) > len(named):
        named.append(f"{len(near) - len(named)} more")
    text = f"Also binding in {' or '.join(path)}: {listed(named)}."
    return [Step(text, tuple(Name("constraint", name) for name in near[: _MOST_NAMED - 1]))]


def changes(store: Store, at: pd.Timestamp, region: str) -> pd.DataFrame:
    """The region's price, demand and availability, and every link's flow, beside the interval before."""
    span = Span(at - INTERVAL, at)
    prices, demand = regions.dispatch_prices(store, span), regions.demand(store, span, Run.PRICING)
    own = prices.merge(demand, "outer", ["interval_end", "region"]).query("region == @region")
    own = own.set_index("interval_end")[["dispatch_price", "demand_mw", "available_mw"]]
    own.columns = pd.Index(["Dispatch price, $/MWh", "Demand, MW", "Available generation, MW"])
    flows = regions.flows(store, span, Run.PRICING)
    flows = flows.pivot(index="interval_end", columns="interconnector", values="flow_mw")
    both = own.join(flows.rename(columns=lambda link: f"{link_name(link)} flow, MW")).reindex([at - INTERVAL, at]).T
    rows = both.set_axis(["before", "now"], axis=1).dropna(how="all")
    return rows.assign(moved_by=rows["now"] - rows["before"]).rename_axis("quantity").reset_index()


def newly_binding(store: Store, at: pd.Timestamp) -> pd.DataFrame | None:
    """None unless both this interval's constraints and the last one's are loaded."""
    span = Span(at - INTERVAL, at)
    if coverage.count_intervals(store, "DISPATCHCONSTRAINT", span) < 2:
        return None
    rows = constraints.binding_in_pricing_run(store, span).drop_duplicates("constraint", keep=False)
    return rows.loc[rows["interval_end"] == at, ["constraint", "marginal_value"]]
