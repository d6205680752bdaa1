"""The offers behind one price, in words. A `move` is a row of `Blend.moves`."""

from typing import Any

import pandas as pd

from nem_core.market import ENERGY
from nem_core.rules.links import link_name
from nem_core.rules.prices.blend import Form
from nem_core.rules.units import UNKNOWN
from nem_core.wording import count, dollars, listed

Move = dict[Any, Any]

NOT_EXPLAINED = "Not explained"
_MOST_NAMED = 3
_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
_NOT_UNITS = {
    Form.MARKET_LINK: "market link",
    Form.TIE_BREAK: "tie-break",
    Form.VIOLATION: "violation",
    Form.UNKNOWN: "unknown form",
}


def paragraph(moved: pd.DataFrame, unexplained: float) -> str:
    """Offers of the price's own kind, energy or FCAS, are named. Those of the other kind are summed."""
    first = moved.iloc[0]
    is_energy = first["market"] == ENERGY
    named = moved[moved["form"] == (Form.ENERGY if is_energy else Form.FCAS)]
    summed = moved[moved["form"] == (Form.FCAS if is_energy else Form.ENERGY)]
    parts = _offers(named) + _traded(summed, "FCAS" if is_energy else "energy")
    needed = f"more MW{'' if is_energy else ' of ' + first['market']} in {first['region']}"
    sentences = [f"One {needed} means {_with_commas(parts)}."] if parts else []
    if not parts and not (moved["form"] == Form.UNKNOWN).any():  # an unknown form may be a unit's offer
        sentences.append(f"No unit's offer moves for one {needed}.")
    sentences += [_market_link(move) for move in moved[moved["form"] == Form.MARKET_LINK].to_dict("records")]
    sentences += _penalties(moved[moved["form"] == Form.VIOLATION])
    sentences += _unknown_forms(moved[moved["form"] == Form.UNKNOWN])
    if len(ties := moved[moved["form"] == Form.TIE_BREAK]):
        sentences.append(f"Breaking ties between offers at one price adds {_amount(ties)}.")
    if unexplained:
        sentences.append(f"These leave {dollars(unexplained)} of {dollars(first['dispatch_price'])} not explained.")
    return " ".join(sentences)


def _offers(moved: pd.DataFrame) -> list[str]:
    """Units that move the same way at the same price are tied, and come as one."""
    moved = moved.assign(what=[what(move) for move in moved.to_dict("records")], is_more=moved["moved_mw"] > 0)
    ties = [own for _, own in moved.groupby(["what", "is_more", "price_in_dispatch"], sort=False, dropna=False)]
    ties.sort(key=lambda own: -abs(own["contribution"].sum()))
    parts = [
        f"{_more_or_less(own['moved_mw'].sum(skipna=False))} {own['what'].iloc[0]} "
        f"{'by' if own['is_buying'].iloc[0] else 'from'} {_units(own)}, at {dollars(own['price_in_dispatch'].iloc[0])}"
        for own in ties[:_MOST_NAMED]
    ]
    if ties[_MOST_NAMED:]:
        rest = pd.concat(ties[_MOST_NAMED:])
        parts.append(f"{_amount(rest)} from {_spelt(len(rest), 'other offer')}")
    return parts


def _units(tied: pd.DataFrame) -> str:
    names = list(tied["unit"].unique())
    if len(names) > _MOST_NAMED + 1:
        return f"{names[0]} and {_spelt(len(names) - 1, 'other unit')}"
    stations = set(tied["station"]) - set(names)
    about = [*stations] if tied["station"].nunique() == 1 else []
    if tied["fuel"].nunique() == 1 and tied["fuel"].iloc[0] != UNKNOWN:
        about.append(tied["fuel"].iloc[0].lower())
    return f"{listed(names)} ({', '.join(about)})" if about else listed(names)


def _traded(moved: pd.DataFrame, kind: str) -> list[str]:
    if moved.empty:
        return []
    names = moved["unit"].unique()
    where = f"at {names[0]}" if len(names) == 1 else f"between {_spelt(len(names), 'unit')}"
    return [f"{_amount(moved)} of {kind} moved {where}"]


def _market_link(move: Move) -> str:
    moved = _more_or_less(move["moved_mw"])
    return f"The market link {_name(move)} carries {moved}, on its offer of {dollars(move['price_in_dispatch'])}."


def _penalties(moved: pd.DataFrame) -> list[str]:
    if moved.empty:
        return []
    return [f"{_amount(moved).capitalize()} of the price is the penalty for violating {_some(moved)}."]


def _unknown_forms(moved: pd.DataFrame) -> list[str]:
    if moved.empty:
        return []
    codes = ", ".join(moved["offer_code"].fillna("blank").unique()[:_MOST_NAMED])
    amount = dollars(moved["contribution"].sum(skipna=False))
    return [f"A part, {amount}, is from {_some(moved)}, in a form that NEMscope does not know ({codes})."]


def _amount(moved: pd.DataFrame) -> str:
    total = moved["contribution"].sum(skipna=False)
    return "an unknown amount" if pd.isna(total) else dollars(total)


def _some(moved: pd.DataFrame) -> str:
    names = list(dict.fromkeys(_name(move) for move in moved.to_dict("records")))
    more = [f"{len(names) - _MOST_NAMED} more"] if len(names) > _MOST_NAMED else []
    return listed(names[:_MOST_NAMED] + more)


def what(move: Move) -> str:
    if move["form"] in _NOT_UNITS:
        return _NOT_UNITS[move["form"]]
    if move["form"] == Form.FCAS:
        return str(move["offer_market"])
    if move["is_buying"]:
        return "charging" if move["fuel"] == "Battery" or move["offer_code"].startswith("BDOF") else "consumption"
    return "demand response" if move["offer_code"] == "DROF" else "output"


def _name(move: Move) -> str:
    if pd.isna(move["unit"]):
        return "an unnamed row"
    parts = move["unit"].split(",")
    if move["form"] == Form.MARKET_LINK:
        return link_name(parts[0])
    return f"{parts[0]} and {parts[3]}" if move["form"] == Form.TIE_BREAK and len(parts) == 6 else str(move["unit"])


def label(move: Move) -> str:
    return f"{_name(move)}, {what(move)}"


def detail(move: Move) -> str:
    band: str = f" of band {move['band']:.0f}" if pd.notna(move["band"]) else ""
    return f"{_more_or_less(move['moved_mw'])}{band}, at {dollars(move['price_in_dispatch'])}"


def smaller_parts(number: int) -> str:
    return count(number, "smaller part")


def _more_or_less(mw: float) -> str:
    if pd.isna(mw):
        return "an unknown change in MW"
    size = "under 0.01" if 0 < abs(mw) < 0.005 else f"{abs(mw):,.2f}"
    return f"{size} MW {'less' if mw < 0 else 'more'}"


def _spelt(number: int, noun: str) -> str:
    """In letters, so that a count does not read as one more amount."""
    counted = count(number, noun)
    return _NUMBERS[number] + counted.removeprefix(str(number)) if number < len(_NUMBERS) else counted


def _with_commas(parts: list[str]) -> str:
    """Each part may hold a comma and an "and" of its own."""
    *others, last = parts
    separator = "; " if len(others) > 1 else ", "
    return separator.join([*others, f"and {last}"]) if others else last
