"""Column headings as a reader wants them, with units. Downloads keep the reports' own names."""

import re

_WORDS = {
    **{word: word.upper() for word in ("duid", "mpa", "rrp", "rop", "aemo", "fcas", "lhs", "rhs", "mlf", "snsp")},
    "mispriced": "mis-priced",
    "absolute": "abs.",
}
_UNITS = {
    "_mw$": "MW",
    "_per_hour$": "$/h",
    "^(cumulative_price|threshold|cost|cost_change|exposure|residue.*|negative_residue)$": "$",
    "(price|mpa|r[ro]p|marginal_value|direct_cost|difference|change)$|^mean_mpa": "$/MWh",
}


def heading(column: str) -> str:
    if not re.fullmatch("[a-z_]+", column):
        return column
    unit = next((unit for pattern, unit in _UNITS.items() if re.search(pattern, column)), None)
    words = " ".join(_WORDS.get(word, word) for word in re.sub("_mw$|_per_hour$", "", column).split("_"))
    return words[0].upper() + words[1:] + (f" ({unit})" if unit else "")


def number_format(column: str) -> str:
    if column.startswith("share_"):
        return "percent"
    if re.search("factor|coefficient|mlf|parameter|error|tolerance", column):
        return "%.4g" if re.search("parameter|error|tolerance", column) else "%.4f"
    return "%,.0f" if heading(column).endswith("($)") else "%,.2f"
