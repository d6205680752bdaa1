"""The sentences of the dispatch lab."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import pandas as pd

from nem_core.market import ENERGY, FCAS
from nem_core.rules.dispatch.case import Link
from nem_core.rules.dispatch.result import Result
from nem_core.rules.dispatch.treatments import Dispatched, Treatment
from nem_core.rules.prices.blend import Form, moves
from nem_core.rules.review import links_with_thresholds
from nem_core.store.constraints import EQUATION_TABLES
from nem_core.wording import count, dollars, listed, moment

_MODELS = {Treatment.FULL_NETWORK: "full network", Treatment.REGIONAL: "regional model"}
_LEFT_OUT = (
    "The model leaves out the sharing of tied offers; AEMO's second run for Basslink's "
    "frequency controller and its re-run after a violation; fixed loadings and energy limits; and separate ramp rates "
    "and regulation offers for the two sides of a bidirectional unit. "
    "Right-hand sides, and the demand in loss equations, stay as AEMO had them."
)
OWN_SETTERS = (
    "These come from our own solve, and are not AEMO's price setters. Each row is an offer that moves for one MW more "
    "of energy, or one MW less of FCAS. Its cost is its move times its price, and a buyer's price has its sign "
    "reversed. Of offers that tie, only one is named."
)
MPA = "The mis-pricing adjustment (MPA) is the regional price less the local price."
_WITHOUT_STATE = {
    "initial_mw": ("INITIALMW", "no ramp limit applies"),
    "ramp_up_mw_per_hour": ("RAMPUPRATE", "nothing limits a rise"),
    "ramp_down_mw_per_hour": ("RAMPDOWNRATE", "nothing limits a fall"),
    "unit_available_mw": ("AVAILABILITY", "the offer's MAXAVAIL stands in"),
}


def dropped_constraints(dropped: int, invoked: int) -> str:
    return (
        f"Left out for want of an equation or one of its links: {dropped:,} of {count(invoked, 'constraint')}. Monthly "
        f"files of {', '.join(EQUATION_TABLES)} hold only that month's new versions, so load earlier months too."
    )


def unit_notes(entries: pd.DataFrame, placed: pd.DataFrame, states: pd.DataFrame, offers: pd.DataFrame) -> list[str]:
    notes = []
    if unplaced := len(entries) - len(placed):
        notes.append(f"Left out for want of a region or its demand: {count(unplaced, 'unit')}.")
    if undispatched := (~placed["duid"].isin(states["duid"])).sum():
        notes.append(f"Left out for want of a DISPATCHLOAD row: {count(undispatched, 'unit')}.")
    in_energy = placed[placed["duid"].isin(offers.loc[offers["market"] == ENERGY, "duid"])]
    if without_factor := in_energy["sell_loss_factor"].isna().sum():
        notes.append(f"TRANSMISSIONLOSSFACTOR is missing for {count(without_factor, 'unit')}, so 1 stands in.")
    if farms := offers["duid"][offers["lacks_forecast"]].nunique():
        notes.append(f"UIGF is missing for {count(farms, 'wind or solar farm')}, so each can run at its full capacity.")
    for column, (published_as, effect) in _WITHOUT_STATE.items():
        if blank := states.loc[states["duid"].isin(in_energy["duid"]), column].isna().sum():
            notes.append(f"{published_as} is missing for {count(blank, 'unit')}, so {effect}.")
    return notes


def market_notes(
    demand: pd.DataFrame, links: tuple[Link, ...], with_terminals: set[str], published: pd.DataFrame
) -> list[str]:
    notes = []
    if len(demand) < 5:
        notes.append(f"Demand is loaded only for {', '.join(demand.index)}, so this is not the whole market.")
    elif absent := sorted(set(links_with_thresholds()) - {link.name for link in links}):
        notes.append(f"Left out for want of a loss equation: {', '.join(absent)}.")
    if links and demand["loss_demand_mw"].isna().any():
        notes.append("INITIALSUPPLY or DEMANDFORECAST is missing, so loss equations take TOTALDEMAND.")
    if smooth := [link.name for link in links if not link.breakpoints_mw]:
        notes.append(f"LOSSMODEL is not loaded for {', '.join(smooth)}, so losses follow the smooth curve.")
    if bare := [link.name for link in links if link.snsp and link.name not in with_terminals]:
        notes.append(f"MNSP_INTERCONNECTOR is not loaded for {', '.join(bare)}, so its terminal factors are 1.")
    if unpriced := [link.name for link in links if link.snsp and not all(way.offer for way in link.snsp)]:
        tables = "MNSP_DAYOFFER, and MNSP_PEROFFER or MNSP_BIDOFFERPERIOD"
        notes.append(f"{', '.join(unpriced)}'s offers are taken as $0. Load {tables}.")
    if (published["rop"].isna() & published["rrp"].notna()).any():
        notes.append("The price before any cap (ROP) is not loaded, so the final price (RRP) stands in for it.")
    return notes


def violations(result: Result) -> str:
    broken = ", ".join(f"{name} by {mw:,.4g} MW" for name, mw in result.violations_mw.items())
    return f"Violated, so that prices may include penalties: {broken}."


def replay_notes(given: Iterable[str], result: Result) -> list[str]:
    return [*given, violations(result), _LEFT_OUT] if result.violations_mw else [*given, _LEFT_OUT]


def headline(at: pd.Timestamp, energy: pd.DataFrame) -> str:
    """`energy` is the energy rows of `beside_published`."""
    compared = energy.dropna(subset="difference")
    if compared.empty:
        return f"{moment(at)} is dispatched again from its inputs. No published price is loaded to compare it with."
    return (
        f"Dispatched again from its inputs, {moment(at)} comes within "
        f"{dollars(compared['difference'].abs().max(), 3)}/MWh of the published price in "
        f"{'every region' if len(compared) >= 5 else ', '.join(compared['region'])}."
    )


def change_sentence(base: Result, changed: Result) -> str:
    region = max(base.prices, key=lambda region: abs(changed.prices[region] - base.prices[region]))
    before = dollars(base.prices[region])
    after = dollars(changed.prices[region])
    if before == after:
        return "Your change moves no region's energy price by a cent."
    penalties = " Some limits are violated, so that may include penalties." if changed.violations_mw else ""
    return f"Your change takes {region} from {before} to {after}.{penalties}"


def setters_sentences(base: pd.DataFrame, changed: pd.DataFrame | None) -> list[str]:
    """Who sets the energy prices, from the rows of `Result.setters`. With a change, it says whose setter is new."""
    before = _setters_by_region(base)
    if changed is None:
        return [f"In our own solve, {_who_sets(before)}."]
    after = _setters_by_region(changed)
    replaced = {region: setter for region, setter in before.items() if after.get(region) != setter}
    return [
        f"In our own solve with your change, {_who_sets(after)}.",
        f"Without it, {_who_sets(replaced)}." if replaced else "They are the same without it.",
    ]


def _setters_by_region(rows: pd.DataFrame) -> dict[str, str]:
    return {str(region): _setter(own) for region, own in rows[rows["market"] == ENERGY].groupby("region")}


def _setter(rows: pd.DataFrame) -> str:
    """Of one price. A link or FCAS at $0 only carries the MW, but a unit's energy at $0 dilutes the price."""
    rows = moves(rows)
    if rows["band_price"].any():
        rows = rows[(rows["band_price"] != 0) | (rows["form"] == Form.ENERGY)]
    energy = rows[rows["offer_market"] == ENERGY]
    parts = [f"the penalty on {name}" for name in rows.loc[rows["offer_market"].isna(), "unit"]]
    parts += [
        f"{unit} band {band}{' (buying)' if is_buying else ''}"
        for unit, band, is_buying in zip(energy["unit"], energy["band_code"], energy["is_buying"], strict=True)
    ]
    if rows["offer_market"].isin(FCAS).any():
        parts.append("FCAS offers")
    return f"a blend of {listed(parts)}" if len(parts) > 1 else parts[0]


def _who_sets(setters: dict[str, str]) -> str:
    regions = defaultdict(list)
    for region, setter in setters.items():
        regions[setter].append(region)
    clauses = [f"{listed(own)} {'is' if len(own) == 1 else 'are'} set by {setter}" for setter, own in regions.items()]
    return "; ".join(clauses) or "no offer sets an energy price"


def cost_sentence(regional: Dispatched, full: Dispatched) -> str:
    if regional.result.violations_mw or full.result.violations_mw:
        return "The regional model or the full network cannot meet every limit, so their costs do not compare."
    extra = round(regional.cost_per_hour - full.cost_per_hour, 2)
    if not extra:
        return "The regional model costs the same as the full network."
    more = "more" if extra > 0 else "less"
    return f"The regional model costs {dollars(abs(extra))} an hour {more} than the full network."


def against_the_price(residues: pd.DataFrame) -> Iterator[str]:
    for link, own in residues.groupby("link"):
        amounts = [
            f"{dollars(row['residue_per_hour'], 0)} an hour in the {_MODELS[row['model']]}"
            for row in own.to_dict("records")
        ]
        yield f"{link} flows against the price, with a residue of {listed(amounts)}."
