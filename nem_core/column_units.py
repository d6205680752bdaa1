"""The unit of a column, going by its name. Page headings and Excel workbooks both take theirs from here."""

import re
from collections.abc import Mapping

import pandas as pd

_IN_HEADINGS = {
    "_mw$": "MW",
    "_mwh$": "MWh",
    "_dollars$": "$",
    "_per_hour$": "$/h",
    "^(cumulative_price|threshold|cost|cost_change|congestion_rent|dollars|exposure|residue.*|negative_residue)$": "$",
    "^(paid_to_holders|excess|units_exposure)$": "$",
    "(price|mpa|r[ro]p|marginal_value|direct_cost|bias|difference|change)$|^mean_mpa": "$/MWh",
}
# A page's table does without these: its heading or its sentence already says as much.
_IN_WORKBOOKS = _IN_HEADINGS | {
    "^mw$": "MW",
    "^MB$": "MB",
    "^cap_payout$": "$/MW",
    "(gap|_part|_cap|_floor|_in_dispatch|band_cost)$|^(adjustment|contribution|remainder|unexplained)$": "$/MWh",
    "^increase$": "MW per MW",
    "^loss_parameter$": "1/MW",
    "^[lr]hs": "the constraint's own, usually MW",
    "hours$": "hours",
    "year$": "financial year, by its first July",
    "^share_|_share$": "fraction of 1",
    "intervals|^(units|farms|rows$|compared$|matched$|hops$)": "count",
    "factor|mlf$|irlf$|coefficient$|_ratio$|^reactance$": "ratio",
    "^(band|band_code|run|intervention|episode|entry|locally_constrained)$": "label",
}
BY_ROW = "as each row says"
# Figures whose unit differs by row, and the column that gives it.
_UNIT_GIVEN_IN = {
    **dict.fromkeys(["worst_error", "tolerance"], "unit"),
    **dict.fromkeys(["before", "now", "moved_by"], "quantity"),
}


def _first_match(column: str, units: Mapping[str, str]) -> str:
    return next((unit for pattern, unit in units.items() if re.search(pattern, column)), "")


def heading_unit(column: str) -> str:
    return _first_match(column, _IN_HEADINGS)


def column_units(rows: pd.DataFrame, series_unit: str = "") -> list[str]:
    """For each column, and blank for text. `series_unit` is that of figures headed by a region or a time."""
    units = []
    for name, values in rows.items():
        if pd.api.types.is_datetime64_any_dtype(values):
            units.append("market time, UTC+10")
        elif not pd.api.types.is_any_real_numeric_dtype(values):
            units.append("")
        elif _UNIT_GIVEN_IN.get(str(name)) in rows:
            units.append(BY_ROW)
        elif series_unit and " " in str(name):  # a series' label, whose words say nothing of its unit
            units.append(series_unit)
        else:
            units.append(_first_match(str(name), _IN_WORKBOOKS) or series_unit)
    return units
