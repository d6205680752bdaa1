"""Times, numbers and regions as AEMO, Excel and SQL clients write them."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import lru_cache

import pyarrow as pa
import pyarrow.compute as pc

NULL_WORDS = ("", "NULL", "null", "(null)", "NA", "NaN", "nan", "NaT", "None", "\\N")

_STATES = {
    "NSW": "NEW SOUTH WALES",
    "QLD": "QUEENSLAND",
    "SA": "SOUTH AUSTRALIA",
    "TAS": "TASMANIA",
    "VIC": "VICTORIA",
}
REGION_IDS = {name: f"{state}1" for state, in_full in _STATES.items() for name in (state, f"{state}1", in_full)}

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EXCEL_EPOCH = datetime(1899, 12, 30)
_TIME = re.compile(
    r"""(?:[a-z]{3,6}day,?\ )?
    (?P<a>\d{1,4}|[a-z]{3,9})[-/.\ ]+(?P<b>\d{1,2}|[a-z]{3,9})[-/.,\ ]+(?P<c>\d{1,4})
    (?:[t,\ ]+(?P<hour>\d{1,2})[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:\.\d+)?))?\ ?(?P<half>[ap])?\.?(?:m\.?)?
    \ ?(?P<zone>z|utc|gmt|aest|aedt|[-+]\d\d(?::?\d\d)?)?)?""",
    re.VERBOSE | re.ASCII,
)
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "aest": 10, "aedt": 11}
# "1,234" and "1.234" could be either, so only other shapes count as evidence.
_SHOWS_DECIMAL = r"{0}(\d{{1,2}}|\d{{4,}})([eE]|\)?$)|(^|[^\d.,])(0|\d{{4,}})?{0}\d|{1}\d{{3}}[.,]\d"


@dataclass
class Spelling:
    """One file's conventions, as far as its values have shown them."""

    month_first: bool = False
    decimal: str | None = None
    assumed_decimal: str | None = None
    ordered_dates: set[str] = field(default_factory=set)
    """Dates whose meaning depends on `month_first`."""


@lru_cache(maxsize=2**16)
def read_time(text: str, month_first: bool) -> tuple[datetime, bool] | None:
    """A time in market time, and whether the order of day and month decided it."""
    text = " ".join(text.lower().split()).strip('"')
    with suppress(ValueError, OverflowError):
        if re.fullmatch(r"\d{5}([.,]\d+)?", text):  # Excel's count of days
            return _EXCEL_EPOCH + timedelta(seconds=round(float(text.replace(",", ".")) * 86400)), False
        text = re.sub(r"^(\d{4})(\d\d)(\d\d)(?:t?(\d\d)(\d\d)(\d\d)?)?$", _uncompact, text)
        if found := _TIME.fullmatch(text):
            year, month, day, ordered = _date_parts(found["a"], found["b"], found["c"], month_first)
            return datetime(year, month, day) + _time_of_day(found), ordered
    return None


def _uncompact(found: re.Match[str]) -> str:
    year, month, day, hour, minute, second = found.groups("00")
    return f"{year}-{month}-{day} {hour}:{minute}:{second}"


def _date_parts(a: str, b: str, c: str, month_first: bool) -> tuple[int, int, int, bool]:
    if len(a) == 4 and a.isdigit():
        year, month, day, ordered = a, b, c, False
    else:
        ordered = a.isdigit() and b.isdigit()
        year, month, day = (c, a, b) if a.isalpha() or (ordered and month_first) else (c, b, a)
    if len(year) not in (2, 4):
        raise ValueError(year)
    century = 0 if len(year) == 4 else 1900 if year >= "90" else 2000
    return century + int(year), _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month), int(day), ordered


def _time_of_day(found: re.Match[str]) -> timedelta:
    hour = int(found["hour"] or 0)
    minute = int(found["minute"] or 0)
    second = float(found["second"] or 0)
    if hour * 60 + minute > 24 * 60 or minute > 59 or second >= 60 or (found["half"] and hour > 12):
        raise ValueError(found[0])
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "p")
    if zone := found["zone"]:
        sign, digits = -1 if zone[0] == "-" else 1, zone[1:].replace(":", "")
        ahead = _ZONE_HOURS[zone] * 60 if zone.isalpha() else sign * (int(digits[:2]) * 60 + int(digits[2:] or 0))
        minute += 600 - ahead
    return timedelta(hours=hour, minutes=minute, seconds=second)


def learn_decimal(columns: list[pa.Array], spelling: Spelling) -> None:
    """Settle the decimal mark from the first values that show it."""
    if spelling.decimal is None:
        shown = {
            mark: sum(
                pc.sum(pc.match_substring_regex(column, _SHOWS_DECIMAL.format(f"[{mark}]", f"[{other}]"))).as_py() or 0
                for column in columns
            )
            for mark, other in (".,", ",.")
        }
        if shown["."] != shown[","]:
            spelling.decimal = max(shown, key=lambda mark: shown[mark])


def bare_numbers(text: pa.Array, decimal: str) -> pa.Array:
    """Numbers without their currency signs, grouping and brackets. Anything else is left to fail the cast."""
    group = "[.]" if decimal == "," else ","
    text = pc.replace_substring_regex(text, r"""^'|^[\s\x{a0}"]+|[\s\x{a0}"]+$|A?\$ ?""", "")
    text = pc.if_else(pc.is_in(text, pa.array(NULL_WORDS)), pa.scalar(None, pa.string()), text)
    for pattern, plain in (
        (r"^\((.*)\)$", r"-\1"),
        (r"^(.*\d)-$", r"-\1"),
        ("^[−–]", "-"),
        (r"^\+", ""),
        ("(?i)^true$", "1"),
        ("(?i)^false$", "0"),
    ):
        text = pc.replace_substring_regex(text, pattern, plain)
    separator = rf"(?:{group}|[ '’\x{{a0}}\x{{202f}}])"  # noqa: RUF001
    grouped = pc.match_substring_regex(text, rf"^-?[1-9]\d{{0,2}}({separator}\d{{3}})+([{decimal}]\d*)?$")
    text = pc.if_else(grouped, pc.replace_substring_regex(text, separator, ""), text)
    if decimal == ",":  # swap the marks, so that a stray point fails as a stray comma would
        text = pc.replace_substring(pc.replace_substring(text, ".", "?"), ",", ".")
    return text
