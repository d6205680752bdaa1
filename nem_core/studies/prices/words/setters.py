"""Who set prices, and how we know, in words."""

import pandas as pd

from nem_core.ingest.nemweb.needs import SETTERS_COME_LATE, is_too_recent_for_setters
from nem_core.market import ENERGY, INTERVAL, Span
from nem_core.rules.prices.setters import Doubt, Source
from nem_core.rules.units import UNKNOWN
from nem_core.studies.prices.words import MOST_NAMED
from nem_core.tables import where_to_get
from nem_core.wording import count, days_of, dollars, listed

NO_SETTER = "No setter found"
FROM_AEMO = "From AEMO's price setter file."
NOT_LISTED = "The loaded file lists no offer for this price."
FROM_A_MATCH = "Inferred by matching offers to the price, since AEMO's price setter file is not loaded."
_DOUBTS = {
    Doubt.NO_FACTOR: "some units have no loss factor, without which an offer cannot be matched",
    Doubt.STALE_FACTOR: "some loss factors are from an earlier year, and those units' offers will seldom match",
    Doubt.RULED_OUT: "an offer has that price, but its unit's target was outside the band",
    Doubt.LINKS_NOT_FOLLOWED: "no offer in the region matches, and not every link to another can be followed",
}
_WITHOUT_UIGF = "unknown without the forecast, UIGF, from DISPATCHLOAD"
_BLEND = "a blend of several offers, as with FCAS or a constraint on two units, or come over a market link"


def source_notes(rows: pd.DataFrame) -> list[str]:
    from_aemo = rows.drop_duplicates(["interval_end", "region"])["source"] == Source.AEMO
    sources = {"AEMO's price setter files": from_aemo.sum(), "matching offers to prices": (~from_aemo).sum()}
    used = [f"{source} for {count(prices, 'price')}" for source, prices in sources.items() if prices]
    return [f"The source is {', and '.join(used)}."] if used else []


def left_out_notes(times: "pd.Series[pd.Timestamp]", market: str) -> list[str]:
    """From the intervals of the prices that neither source covers."""
    if times.empty:
        return []
    intervals = count(times.nunique(), "interval")
    if market == ENERGY:
        text = (
            f"No offers are loaded for {intervals}, and no price setter rows, so those are left out. Fetch the price "
            f"setters, or load {where_to_get('BIDDAYOFFER_D')} and BIDPEROFFER_D, or YESTBID."
        )
    else:
        text = f"No price setter rows are loaded for {market} in {intervals}, so those are left out. Fetch them."
    return [text, *not_out_yet(times.max())]


def not_listed_notes(prices: int, market: str) -> list[str]:
    text = f"Left out: {count(prices, 'price')} of {market} for which the loaded price setter files list no offer."
    return [text] if prices else []


def not_out_yet(interval_end: pd.Timestamp) -> list[str]:
    return [SETTERS_COME_LATE] if is_too_recent_for_setters(interval_end - INTERVAL) else []


def match_notes(rows: pd.DataFrame, without_factor: int) -> list[str]:
    notes = []
    prices = rows.drop_duplicates(["interval_end", "region"])
    for doubt, own in prices[prices["source"] == Source.NONE].groupby("doubt", dropna=False):
        why = f"no loaded offer matches. It can be {_BLEND}" if pd.isna(doubt) else _DOUBTS[Doubt(str(doubt))]
        notes.append(f"No setter is found for {len(own):,} of {count(len(prices), 'price')}, where {why}.")
    if without_factor:
        notes.append(f"For want of a loss factor, {count(without_factor, 'unit')} cannot match. Load DUDETAILSUMMARY.")
    targets_mw = rows["target_mw"][rows["source"] == Source.OFFER]
    if len(targets_mw):
        remedy = "DISPATCHLOAD has targets." if targets_mw.hasnans else "The target was at the very end of the band."
        notes.append(f'Where the source is "{Source.OFFER}", no loaded target confirms the match. {remedy}')
    if unsure := (prices["source"] == Source.NO_FORECAST).sum():
        notes.append(
            f"Only a wind or solar farm's offer matches {count(unsure, 'price')}. Its MW are {_WITHOUT_UIGF}, so it "
            "may not have set the price, and is left out of shares."
        )
    if prices["rop"].isna().any():
        notes.append("Where ROP is not loaded, RRP stands in. A capped or rounded RRP can match an offer by chance.")
    return notes


def left_out_of_stack(farms: int) -> str:
    return f"Left out: {count(farms, 'wind or solar farm')}, whose MW are {_WITHOUT_UIGF}."


def match(setters: pd.DataFrame, region: str) -> str:
    first = setters.iloc[0]
    if first["source"] == Source.NONE:
        if pd.isna(first["doubt"]):
            return f"No loaded offer matches the price. It may be {_BLEND}."
        return f"No setter is found: {_DOUBTS[first['doubt']]}."
    about = [word for word in (first["station"], first["fuel"].lower()) if word not in (UNKNOWN, first["duid"])]
    unit = f"{first['duid']} ({', '.join(about)})" if about else first["duid"]
    verb = "was set by" if first["source"] == Source.CONFIRMED else "matches"
    origin = "It" if first["set_in"] == region else f"It follows {first['set_in']}'s price, which"
    sentences = [
        f"{origin} {verb} band {first['band']} of {unit}: "
        f"{'a bid to consume at' if first['buying'] else 'an offer of'} {dollars(first['offer_price'])}, which is "
        f"{dollars(first['offer_price'] / first['loss_factor'])} after its loss factor of {first['loss_factor']:.4f}."
    ]
    if others := list(setters["duid"].unique())[1:]:
        tied = listed(others) if len(others) <= MOST_NAMED else count(len(others), "other unit")
        sentences.append(f"It tied with {tied}.")
    if first["source"] == Source.CONFIRMED:
        sentences.append("Its target was part-way through that band.")
    if first["source"] == Source.NO_FORECAST:
        sentences.append(f"A wind or solar farm's MW are {_WITHOUT_UIGF}, so it may not have set the price.")
    return " ".join(sentences)


def set_elsewhere(duids: list[str], set_in: str) -> str:
    return f"{listed(duids)} {'is' if len(duids) == 1 else 'are'} in {set_in}."


def other_price(explained: float, rop: float) -> str:
    return f"The file explains a price of {dollars(explained)}, but the loaded ROP is {dollars(rop)}."


def fuel_and_side(fuel: str, is_buying: bool) -> str:
    name = "Unknown fuel" if fuel == UNKNOWN else fuel
    return f"{name} ({'charging' if fuel == 'Battery' else 'consuming'})" if is_buying else name


def shares_headline(counted: pd.DataFrame, by_fuel: pd.DataFrame, by_station: pd.DataFrame, span: Span) -> str:
    """From the parts of `Shares`. If the leading fuel is unknown, it names the leading station."""
    region = counted["region"].iloc[0]
    prices = counted["weight"].sum()
    text = (
        f"Over {days_of(span)}, setter files or offers are loaded for {count(round(prices), 'price')} in {region}."
        f" A setter is found for {by_station['share_of_prices'].sum():.0%}."
    )
    if by_station.empty:
        return text
    top = by_fuel[by_fuel["fuel"] != NO_SETTER].iloc[0]
    name = fuel_and_side(top["fuel"], top["buying"])
    if top["fuel"] == UNKNOWN:
        top = by_station.iloc[0]
        name = top["station"] + (" (consuming)" if top["buying"] else "")
    text += f" {name} set {top['share_of_prices']:.0%}, at a mean of {dollars(top['mean_price'])}."
    if (by_station["set_in"] == UNKNOWN).any():
        return text
    at_home = by_station["share_of_prices"][by_station["set_in"] == region].sum()
    return f"{text} Units in {region} itself set {at_home:.0%}."


def how_counted(sources: "pd.Series[str]") -> str:
    sentences = ["Each price counts once, and tied units share it equally."]
    if (sources == Source.AEMO).any():
        sentences.append(
            "Where several offers move, it goes to the unit or tie whose move is nearest 1 MW, even if other offers, "
            "such as FCAS or a market link's, make most of the price. It goes to none if it is mostly a constraint's "
            "penalty or of an unknown form."
        )
    return " ".join([*sentences, "The mean is of the region's price in dispatch, and not of the unit's offer."])
