"""Column headings as a reader wants them, with units. Downloads keep the reports' own names."""

import re

from nem_core.column_units import heading_unit

_WORDS = {
    **{word: word.upper() for word in ("duid", "mpa", "rrp", "rop", "aemo", "fcas", "lhs", "rhs", "mlf", "mw")},
    "snsp": "market link",
    "mispriced": "mis-priced",
    "absolute": "abs.",
}


def heading(column: str) -> str:
    if not re.fullmatch("[a-z_]+", column):
        return column
    unit = heading_unit(column)
    words = " ".join(_WORDS.get(word, word) for word in re.sub("_mwh?$|_dollars$|_per_hour$", "", column).split("_"))
    return words[0].upper() + words[1:] + (f" ({unit})" if unit else "")


def decimals(column: str) -> int | None:
    """None for figures that can be of any size."""
    if re.search("parameter|error|tolerance|^ours$|^aemo$", column):
        return None
    if re.search("factor|coefficient|mlf|^share_", column):
        return 4
    return 0 if heading(column).endswith("($)") or column.startswith("residue") else 2


def number_format(column: str) -> str:
    places = decimals(column)
    return "percent" if column.startswith("share_") else "%.7g" if places is None else f"%,.{places}f"
