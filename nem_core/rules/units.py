"""Who a unit is at a given interval: its region, type, fuel and loss factors."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nem_core.market import INTERVAL, OPEN_ENDED, Ints, Span, financial_years

GENERATOR = "generator"
LOAD = "load"
BIDIRECTIONAL = "bidirectional"
DEMAND_RESPONSE = "demand response"
UNKNOWN = "unknown"
# The first word that fits names the fuel, so "Coal Seam Methane" is gas and "Landfill Gas" is not.
_FUELS = {
    "batter": "Battery",
    "bio|bagasse|landfill|sewer": "Bioenergy",
    "gas|ethane": "Gas",
    "black coal": "Black coal",
    "brown coal": "Brown coal",
    "diesel|kerosene|oil": "Liquid fuel",
    "hydro|water": "Hydro",
    "wind": "Wind",
    "solar": "Solar",
}
_DESCRIPTION = ["region", "unit_type", "station", "fuel"]


@dataclass(frozen=True)
class Register:
    dated: pd.DataFrame
    """DUDETAILSUMMARY's rows, in order of their start."""
    undated: pd.DataFrame
    """By DUID, for intervals that no dated row covers."""

    def describe(self, rows: pd.DataFrame) -> pd.DataFrame:
        """`rows` with the register's entry for each `duid` as of its `interval_end`. No row is dropped or doubled."""
        keys = rows[["duid"]].assign(entry=self._dated_entry(rows))
        # Each distinct unit and entry is described once, since a month has a million rows and few of those.
        distinct, repeats = keys.drop_duplicates(), keys.groupby(["duid", "entry"], sort=False).ngroup().to_numpy()
        found = self.dated.drop(columns=["duid", "start", "end"]).reindex(distinct["entry"]).reset_index(drop=True)
        fallback = self.undated.reindex(distinct["duid"]).reset_index(drop=True)
        found["fuel"] = fallback["fuel"]
        found["station"] = fallback["station"].fillna(found["station"])
        for column in _DESCRIPTION:
            found[column] = found[column].fillna(fallback[column]).fillna(UNKNOWN).astype("str")
        return pd.concat([rows, found.take(repeats).set_axis(rows.index)], axis=1)

    def _dated_entry(self, rows: pd.DataFrame) -> Ints:
        """Each row's position in `dated`, or -1. An entry starts after its START_DATE's midnight interval."""
        codes, duids = pd.factorize(rows["duid"])
        wanted = pd.DataFrame({"unit": codes, "at": rows["interval_end"].to_numpy("datetime64[us]")})
        wanted = wanted.sort_values("at", kind="stable")
        entries = self.dated[["start", "end"]].assign(unit=duids.get_indexer(pd.Index(self.dated["duid"])))
        found = pd.merge_asof(
            wanted, entries.reset_index(), left_on="at", right_on="start", by="unit", allow_exact_matches=False
        )
        return found["index"].where(found["at"] <= found["end"], -1).set_axis(wanted.index).sort_index().to_numpy(int)

    def changes(self, span: Span) -> list[pd.Timestamp]:
        """The moments in a span at which some unit moved region, changed type, or left the register."""
        identity = self.dated[["region", "unit_type"]]
        before = identity.groupby(self.dated["duid"]).shift()
        moved = (before.notna() & identity.notna() & (identity != before)).any(axis=1)
        left = self.dated["end"] < self.dated.groupby("duid")["start"].shift(-1).fillna(OPEN_ENDED)
        moments = pd.concat([self.dated["start"][moved], self.dated["end"][left]])
        return sorted(set(moments[span.holds(moments)]))


def make_register(dated: pd.DataFrame, listed: pd.DataFrame, fuels: pd.DataFrame) -> Register:
    """From DUDETAILSUMMARY, the registration workbook and GENUNITS' fuel by unit."""
    listed = listed.assign(unit_type=_unit_types(listed), fuel=_fuels(listed["fuel"])).set_index("duid")
    by_genset = _fuels(fuels.set_index("duid")["fuel"]).to_frame("fuel")
    undated = listed[_DESCRIPTION].combine_first(by_genset)
    # Exports without DISPATCHSUBTYPE still show demand response by its ids, or by the workbook.
    ids = dated[["duid", "connection_point"]].astype("str")
    named_so = ids["duid"].str.startswith("DR") & ids["connection_point"].str.match(".WD")
    responsive = named_so | dated["duid"].isin(listed.index[listed["unit_type"] == DEMAND_RESPONSE])
    unit_type = _unit_types(dated.assign(sub_type=np.where(responsive, "WDR", dated["sub_type"])))
    # A bidirectional unit's main factor is for its load side.
    sending_tlf = dated["secondary_tlf"].where(unit_type == BIDIRECTIONAL).fillna(dated["tlf"])
    dlf = dated["dlf"].fillna(1.0)
    entries = dated[["duid", "start", "end", "region", "station", "connection_point", "semi_scheduled"]].assign(
        unit_type=unit_type,
        sell_loss_factor=sending_tlf * dlf,
        buy_loss_factor=dated["tlf"] * dlf,
        # Settlement, unlike dispatch, gives the second factor to any unit that is generating.
        settled_loss_factor=dated["secondary_tlf"].fillna(dated["tlf"]) * dlf,
        factor_year=financial_years(pd.DatetimeIndex(dated["start"] + INTERVAL)),
        lacks_secondary_tlf=(unit_type == BIDIRECTIONAL) & dated["secondary_tlf"].isna(),
    )
    texts = dict.fromkeys(("duid", "region", "station", "connection_point"), "str")
    return Register(entries.astype(texts), undated.astype("str"))


def has_stale_factor(entries: pd.DataFrame) -> "pd.Series[bool]":
    """Of described rows. Each unit gets a new entry every 1 July, so an older one is stale, whatever its end says."""
    is_earlier = entries["factor_year"] < financial_years(pd.DatetimeIndex(entries["interval_end"]))
    return is_earlier & entries["sell_loss_factor"].notna()


def _unit_types(rows: pd.DataFrame) -> "pd.Series[str]":
    word = rows["dispatch_type"].astype("str").str.lower()
    types = pd.Series(None, rows.index, "str")
    for sign, unit_type in (("load", LOAD), ("generat", GENERATOR), ("bi-?direction", BIDIRECTIONAL)):
        types[word.str.contains(sign)] = unit_type
    return types.mask((types == LOAD) & (rows["sub_type"].astype("str") == "WDR"), DEMAND_RESPONSE)


def _fuels(descriptions: "pd.Series[str]") -> "pd.Series[str]":
    fuels = pd.Series(None, descriptions.index, "str")
    for sign, fuel in reversed(_FUELS.items()):
        fuels[descriptions.astype("str").str.contains(sign, case=False)] = fuel
    return fuels
