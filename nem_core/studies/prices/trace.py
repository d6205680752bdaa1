"""One price in a paragraph: the offer that set it, the links and constraints that shaped it, and what came after."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise

import pandas as pd

from nem_core.market import ENERGY, INTERVAL, Run, Span
from nem_core.rules.constraints import NOT_NETWORK_PREFIXES, read_name
from nem_core.rules.links import links_left_out
from nem_core.rules.prices.blend import ADDS_UP_WITHIN, UNIT_FORMS, main_setters
from nem_core.rules.prices.separation import Caveat
from nem_core.rules.prices.setters import Doubt, Source
from nem_core.rules.settings import price_limits
from nem_core.store import Store, constraints, coverage, regions, standing, units
from nem_core.store.setters import price_setters
from nem_core.studies.links import known_links
from nem_core.studies.meanings import meanings
from nem_core.studies.prices import congestion, separation, words
from nem_core.studies.prices.blend import Blend, blend_of
from nem_core.studies.prices.congestion import held_parts
from nem_core.studies.prices.setters import find_setters, known_prices
from nem_core.studies.prices.steps import Kind, Name, Step, steps_after_dispatch
from nem_core.studies.prices.words import setters as setter_words


@dataclass(frozen=True)
class Setting:
    """Who set one price, by the best source that is loaded."""

    steps: list[Step]
    lacking: list[str]
    source_note: str = ""
    blend: Blend | None = None
    """Only from AEMO's rows."""
    set_in: str | None = None
    path: tuple[str, ...] = ()
    """The regions that a match was followed through."""


@dataclass(frozen=True)
class Trace:
    market: str
    setting: Setting
    steps: list[Step]
    """The setting's, and all that follow."""
    lacking: list[str]
    """The tables that would say more."""
    prices: pd.DataFrame
    """Every region's."""
    corridors: pd.DataFrame | None = None
    """Only for energy."""
    without_flows: Mapping[tuple[str, str], str] = field(default_factory=dict)


def trace_price(store: Store, at: pd.Timestamp, region: str, market: str = ENERGY) -> Trace:
    """The region must be among the `known_prices` of that interval."""
    span = Span(at, at)
    prices = known_prices(store, span, market)
    setting = _from_aemo(store, span, prices, region, market)
    if market != ENERGY:
        setting = setting or _without_rows(store, span)
        return Trace(market, setting, setting.steps, setting.lacking, prices)

    links = separation.separation_rows(store, span)
    setting = setting or _from_a_match(store, span, region, links)
    steps = setting.steps + _network(store, span, region, links, setting)
    lacking = setting.lacking + _lacking_of_network(store, span, links)
    if region in set(regions.dispatch_prices(store, span)["region"]):
        steps += steps_after_dispatch(store, at, region)
    else:
        lacking.append("DISPATCHPRICE")
    limits = price_limits(pd.DatetimeIndex([at]), standing.price_limits(store))
    prices = prices.assign(market_cap=limits.market_cap[0], market_floor=limits.market_floor[0])
    corridors = _corridors(_flows(store, at, set(prices["region"])), links)
    without_flows = links_left_out(prices["region"], corridors[["from_region", "to_region"]].to_numpy(), at)
    return Trace(market, setting, steps, list(dict.fromkeys(lacking)), prices, corridors, without_flows)


def _from_aemo(store: Store, span: Span, prices: pd.DataFrame, region: str, market: str) -> Setting | None:
    rows = price_setters(store, span, [market], region)
    if rows.empty:
        return None
    blend = blend_of(rows, units.register(store))
    main = blend.moves[blend.moves["unit"].isin(main_setters(blend.moves)["unit"])]
    places = set(main["set_in"]) & set(prices["region"])
    set_in = places.pop() if main["set_in"].nunique() == 1 and places else None
    sentences = [blend.text]
    if set_in and set_in != region:
        sentences.append(setter_words.set_elsewhere(list(main["unit"].unique()), set_in))
    rop = prices.set_index("region")["rop"][region]
    if abs(blend.price - rop) > ADDS_UP_WITHIN:
        sentences.append(setter_words.other_price(blend.price, rop))
    step = Step(" ".join(sentences), _unit_names(blend.moves["unit"][blend.moves["form"].isin(UNIT_FORMS)]))
    return Setting([step], [], setter_words.FROM_AEMO, blend, set_in)


def _without_rows(store: Store, span: Span) -> Setting:
    """A file need not have rows for every FCAS price, and fetching it again would bring none."""
    if not coverage.has_rows(store, "PRICESETTING", span):
        return Setting([], ["PRICESETTING"])
    return Setting([Step(setter_words.NOT_LISTED)], [], setter_words.FROM_AEMO)


def _from_a_match(store: Store, span: Span, region: str, links: pd.DataFrame) -> Setting:
    found = find_setters(store, span, ENERGY, region, links)
    rows = found.rows
    if rows.empty:
        return Setting([], ["PRICESETTING", "BIDDAYOFFER_D", "BIDPEROFFER_D"])
    is_set = rows["source"].isin([Source.CONFIRMED, Source.OFFER]).any()
    lacking = []
    if (rows["source"] == Source.NONE).all():
        lacking.append("PRICESETTING")
    elif not coverage.has_rows(store, "DISPATCHLOAD", span):
        lacking.append("DISPATCHLOAD")
    if rows["doubt"].isin([Doubt.NO_FACTOR, Doubt.STALE_FACTOR]).any():
        lacking.append("DUDETAILSUMMARY")
    steps = [Step(setter_words.match(rows, region), _unit_names(rows["duid"])), *map(Step, found.factor_notes)]
    source_note = " ".join([setter_words.FROM_A_MATCH, *setter_words.not_out_yet(span.last)])
    path: tuple[str, ...] = next(iter(rows["path"].dropna()), ())
    return Setting(steps, lacking, source_note, None, path[0] if is_set else None, path)


def _unit_names(duids: "pd.Series[str]") -> tuple[Name, ...]:
    return tuple(Name(Kind.UNIT, duid) for duid in duids.dropna().unique()[: words.MOST_NAMED + 1])


def _network(store: Store, span: Span, region: str, links: pd.DataFrame, setting: Setting) -> list[Step]:
    """The links that the price came over, the gaps to the other neighbours, and what else was binding."""
    binding = constraints.binding_in_pricing_run(store, span)
    own = links[(links["from_region"] == region) | (links["to_region"] == region)]
    network, holds = congestion.contributions(store, own), held_parts(store, own)
    causes = pd.concat([network.assign(of_hold=False), holds.assign(of_hold=True)], ignore_index=True)
    meant = meanings(store, [*binding["constraint"], *links["constraint"].dropna(), *links["held_by"].dropna()])
    path = setting.path or (region,)
    is_set = bool(setting.set_in or setting.blend)
    steps = [_crossing(links, start, end) for start, end in pairwise(path)]
    for neighbour in sorted({*links["from_region"], *links["to_region"]} - set(path)):
        steps += _gap(_between(links, neighbour, region), causes, neighbour, region, meant, is_set)
    named = {name.id for step in steps for name in step.names}
    return steps + _other_constraints(binding[~binding["constraint"].isin(named)], path, meant)


def _lacking_of_network(store: Store, span: Span, links: pd.DataFrame) -> list[str]:
    lacking = []
    gaps = separation.link_gaps(store, span, regions.dispatch_prices(store, span))
    if gaps.unpriced:
        lacking.append("DISPATCHPRICE")
    if gaps.lacks_marginal_loss or (len(links) and (links["caveat"] == Caveat.NOT_LOADED).all()):
        lacking.append("DISPATCHINTERCONNECTORRES")
    if not coverage.has_rows(store, "DISPATCHCONSTRAINT", span):
        lacking.append("DISPATCHCONSTRAINT")
    return lacking


def _between(links: pd.DataFrame, start: str, end: str) -> pd.DataFrame:
    """The links between two regions, largest flow first, with each part signed as `end`'s price less `start`'s."""
    rows = links[links["from_region"].isin([start, end]) & links["to_region"].isin([start, end])].copy()
    rows.loc[rows["to_region"] == start, ["price_gap", "loss_part", "congestion_part", "remainder"]] *= -1
    return rows.sort_values("flow_mw", key=abs, ascending=False)


def _crossing(links: pd.DataFrame, start: str, end: str) -> Step:
    link = _between(links, start, end).query("passes_price_on").iloc[0]
    return Step(words.crossing(link, start, end), (Name(Kind.LINK, link["interconnector"]),))


def _gap(
    links: pd.DataFrame, causes: pd.DataFrame, neighbour: str, region: str, meant: dict[str, str], is_set: bool
) -> list[Step]:
    """Why a neighbour's price differs. Once the setter is known, only a link that was held back is worth a word."""
    links = links[links["caveat"] != Caveat.NOT_LOADED]
    held = (links["congestion_part"] != 0) | links["hold"].notna() | (links["remainder_reason"] == Caveat.NO_REASON)
    if links.empty or (is_set and not held.any()):
        return []
    links = links[held] if held.any() else links.head(1)
    causes = causes.merge(links[["interconnector", "to_region"]])
    causes.loc[causes["to_region"] == neighbour, "contribution"] *= -1
    split = causes[causes["constraint"].notna() & (causes["source"] != words.AT_ITS_LIMIT)]
    unsplit = links[~links["interconnector"].isin(split["interconnector"][~split["of_hold"]])]
    named = pd.concat([split["constraint"], unsplit["constraint"], links["held_by"]]).dropna().drop_duplicates()
    names = [Name(Kind.LINK, link) for link in links["interconnector"]] + [
        Name(Kind.CONSTRAINT, name) for name in named
    ]
    return [Step(words.gap(links.to_dict("records"), causes, neighbour, region, meant), tuple(names))]


def _other_constraints(binding: pd.DataFrame, path: tuple[str, ...], meant: dict[str, str]) -> list[Step]:
    network = [name for name in binding["constraint"] if not name.startswith(NOT_NETWORK_PREFIXES)]
    near = [name for name in network if set(read_name(name).regions) & set(path)]
    names = tuple(Name(Kind.CONSTRAINT, name) for name in near[: words.MOST_NAMED - 1])
    return [Step(words.also_binding(near, path, meant), names)] if near else []


def _flows(store: Store, at: pd.Timestamp, priced: set[str]) -> pd.DataFrame:
    """Between priced regions. Settlement tables have flows too, though nothing to split a gap with."""
    known = known_links(store)
    flows_mw = regions.flows(store, Span(at, at), Run.PRICING).set_index("interconnector")["flow_mw"].dropna()
    rows = [
        (link, *ends, flows_mw[link], known.regulated(link, pd.DatetimeIndex([at]))[0])
        for link in flows_mw.index
        if (ends := known.ends(link)) and set(ends) <= priced
    ]
    return pd.DataFrame(rows, columns=["interconnector", "from_region", "to_region", "flow_mw", "regulated"])


def _corridors(flows: pd.DataFrame, splits: pd.DataFrame) -> pd.DataFrame:
    """An interval's parallel links as one, with their net flow and the largest `part` of the gap that holds one back.

    That part is a `hold`'s, or else congestion.
    """
    links = flows.merge(splits[["interconnector", "remainder", "hold", "congestion_part"]], "left")
    held = links["remainder"].abs().where(links["hold"].notna(), 0.0)
    congested = links["congestion_part"].abs().fillna(0.0)
    rows = links.assign(part=held.clip(lower=congested), hold=links["hold"].where(held > congested))
    groups = rows.sort_values("part", ascending=False).groupby(["from_region", "to_region"])
    corridors = groups.agg({"flow_mw": "sum", "part": "max", "regulated": "any"})
    return corridors.assign(hold=groups["hold"].first(skipna=False)).reset_index()


def changes(store: Store, at: pd.Timestamp, region: str) -> pd.DataFrame:
    """The region's price, demand and availability, and every link's flow, beside the interval before."""
    span = Span(at - INTERVAL, at)
    prices = regions.dispatch_prices(store, span)
    demand = regions.demand(store, span, Run.PRICING)
    own = prices.merge(demand, "outer", ["interval_end", "region"]).query("region == @region")
    own = own.set_index("interval_end")[["dispatch_price", "demand_mw", "available_mw"]]
    own.columns = pd.Index(["Dispatch price, $/MWh", "Demand, MW", "Available generation, MW"])
    flows = regions.flows(store, span, Run.PRICING)
    flows = flows.pivot(index="interval_end", columns="interconnector", values="flow_mw")
    links = known_links(store)
    both = (
        own.join(flows.rename(columns=lambda link: words.flow_label(link, links.ends(link))))
        .reindex([at - INTERVAL, at])
        .T
    )
    rows = both.set_axis(["before", "now"], axis=1).dropna(how="all")
    return rows.assign(moved_by=rows["now"] - rows["before"]).rename_axis("quantity").reset_index()
