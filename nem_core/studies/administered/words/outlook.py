"""An outlook in a sentence."""

from typing import Any

import pandas as pd

from nem_core.market import INTERVAL
from nem_core.studies.administered.outlook import Outlook, Source, projected_periods
from nem_core.tables import where_to_get
from nem_core.wording import dollars, duration, listed, moment


def outlook_sentence(found: Outlook, region: str) -> str:
    """Energy's headroom, its next period and the price that would trigger one; and any period in FCAS."""
    sentences = _of_energy(found, region)
    if markets := found.past.fcas_periods.get(region):
        sentences.append(
            f"A period in {listed(markets)} is running, and caps every frequency control (FCAS) price in {region} "
            "until at least 04:00."
        )
    return " ".join(sentences)


def _of_energy(found: Outlook, region: str) -> list[str]:
    now = found.now.loc[region].to_dict()
    if pd.isna(now["cumulative_price"]):
        held = [f"{region} is in a period until at least 04:00."] if now["in_period"] else []
        return [*held, f"The outlook cannot tell {region}'s cumulative price at {moment(found.at)}."]
    room = now["threshold"] - now["cumulative_price"]
    sentences = [
        f"At {moment(found.at)}, {region}'s cumulative price is {dollars(now['cumulative_price'], 0)}: "
        f"{dollars(abs(room), 0)} {'under' if room >= 0 else 'over'} the threshold.",
        _period_sentence(found, region, now["in_period"]),
    ]
    if room >= 0 and not now["in_period"]:
        sentences.append(_trigger_sentence(now))
    return sentences


def _trigger_sentence(now: dict[Any, Any]) -> str:
    within = f"the next {duration(now['averaged_over'])}"
    steady, average = (f"{dollars(now[name], 0)}/MWh" for name in ("steady_price", "average_price"))
    if now["steady_price"] >= now["market_cap"]:
        return f"Even the market cap would not trigger one in {within}."
    if steady == average:
        return f"An average above {average} over {within} would trigger one."
    if now["average_price"] >= now["market_cap"]:
        return f"A steady price above {steady} would trigger one in {within}."
    return f"A steady price above {steady}, or an average above {average} over {within}, would trigger one."


def _period_sentence(found: Outlook, region: str, is_held: bool) -> str:
    own = found.rows[found.rows["region"] == region].dropna(subset="cumulative_price").set_index("interval_end")
    if own.empty:
        return "It is in a period." if is_held else "No forecast says whether an energy period will start."
    periods = projected_periods(found).query("region == @region")
    if periods.empty:
        none = "its period ends now, and no other" if is_held else "no energy period"
        return f"At {_basis(own)}, {none} starts by {moment(own.index[-1])}."
    first, last, still_running = periods[["first_interval", "last_interval", "still_running"]].iloc[0]
    ending = f"still be running at {moment(own.index[-1])}" if still_running else f"end at {moment(last)}"
    end_basis = _basis(own.loc[:last])
    if first == found.at + INTERVAL:  # which no future price can change
        opening = "It is in a period" if is_held else "A period runs from now"
        return f"{opening}, which at {end_basis} would {ending}."
    start_basis = _basis(own.loc[: first - INTERVAL])
    if start_basis == end_basis:
        return f"At {start_basis}, a period would start at {moment(first)}, and {ending}."
    return f"At {start_basis}, a period would start at {moment(first)}. At {end_basis}, it would {ending}."


def _basis(rows: pd.DataFrame) -> str:
    assumed = rows[rows["source"] == Source.ASSUMED]
    if assumed.empty:
        return "forecast prices"
    price = f"an assumed {dollars(assumed['price'].iloc[0], 0)}"
    return price if len(assumed) == len(rows) else f"forecast prices and then {price}"


def leaving_sentence(rows: pd.DataFrame, is_assumed: bool) -> str | None:
    """Of one region's outlook."""
    day = rows["leaving_price"].head(288)
    if day.hasnans:
        return None
    return (
        f"The week-old prices that leave the sum in the next 24 hours {'are assumed to ' if is_assumed else ''}average "
        f"{dollars(day.mean())}/MWh, so a day that averages less lowers the sum. What happened is drawn only where its "
        "uncapped prices are known."
    )


def outlook_notes(found: Outlook) -> list[str]:
    return _of_the_past(found) + _of_the_future(found)


def _of_the_past(found: Outlook) -> list[str]:
    past, notes = found.past, []
    if past.is_spread_evenly:
        notes.append("The week is not all loaded, so the rest of AEMO's published sum is assumed to be spread evenly.")
    if past.may_be_capped:
        notes.append(
            "Only the final price (RRP) is loaded, which a period had already capped. "
            "Load DISPATCHPRICE, for the price before any cap (ROP)."
        )
    if unknown := [name for name in list(found.now.index) or ["any region"] if name not in past.weeks]:
        notes.append(
            f"The outlook cannot tell for {listed(unknown)}. It needs the week of uncapped prices up to "
            f"{moment(found.at)}, or that interval's published sum. Load {where_to_get('DISPATCHPRICE')}."
        )
    return notes


def _of_the_future(found: Outlook) -> list[str]:
    plan, runs, notes = found.plan, found.runs, []
    if run := runs.get(Source.FIVE_MINUTE):
        notes.append(f"These are forecasts, from the five-minute run of {moment(run)}.")
    if run := runs.get(Source.THIRTY_MINUTE):
        notes.append(
            f"These are forecasts, from 30-minute run {run}. It gives only final prices, which are assumed uncapped."
        )
    if plan.with_forecasts and not runs:
        notes.append(
            f"No forecast that was published by {moment(found.at)} is loaded. "
            f"Load {where_to_get('PREDISPATCHPRICE')}, or assume a price."
        )
    if plan.price is not None:
        notes.append(f"{'After them, a' if runs else 'A'} price of {dollars(plan.price)} is assumed in every region.")
    if until := found.threshold_known_until:
        notes.append(f"No threshold is known after {moment(until)}, so the last known one is used.")
    if (found.rows["price"][found.rows["source"] == Source.ASSUMED] != plan.price).any():
        notes.append("The assumed price is held within the market cap and floor, as a summed price is.")
    return notes
