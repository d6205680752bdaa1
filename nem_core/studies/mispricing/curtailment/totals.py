"""Curtailment in MWh and dollars: over time, by unit, by region and fuel, and by constraint."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass

import pandas as pd

from nem_core.market import INTERVAL_HOURS, Span
from nem_core.rules.mispricing.curtailment import PARTS
from nem_core.store import Store, farms
from nem_core.studies.meanings import NO_CONSTRAINT
from nem_core.studies.mispricing.curtailment.rows import Curtailment, Gaps, curtailment, each_month

CAUSES = ["network_mwh", "economic_mwh", "other_mwh", "unsplit_mwh"]
"""They add to curtailed_mwh. The last is what the loaded data cannot give a cause."""
_PLACE = ["region", "fuel"]
_UNIT = ["duid", *_PLACE]
_SUMMED = [
    *("curtailed_mwh", *CAUSES, "constrained_mwh", "incomplete_mwh", "unpriced_mwh"),
    *("network_dollars", "economic_dollars"),
]


@dataclass(frozen=True)
class Totals:
    """The dollars are at RRP. `constrained_mwh` is the unsplit energy of farms whose local price was lowered.

    `incomplete_mwh` is the part of network_mwh in which a constraint whose terms are not known may have a share.
    """

    by_interval: pd.DataFrame
    """By interval_end, region and fuel."""
    by_unit: pd.DataFrame
    """By duid, region and fuel, with station and available_mwh. A region's total has no duid."""
    by_constraint: pd.DataFrame
    """network_mwh and network_dollars, by duid, region, fuel, constraint and source."""
    gaps: Gaps
    """Of all regions and fuels."""

    def only(self, regions: tuple[str, ...], fuels: tuple[str, ...]) -> "Totals":
        """An empty tuple keeps everything."""

        def kept(rows: pd.DataFrame) -> pd.DataFrame:
            rows = rows[rows["region"].isin(regions)] if regions else rows
            return rows[rows["fuel"].isin(fuels)] if fuels else rows

        return Totals(kept(self.by_interval), kept(self.by_unit), kept(self.by_constraint), self.gaps)


def totals(store: Store, span: Span) -> Totals:
    """Of every farm, for a span of any length."""
    return totals_of(each_month(store, span))


def unit_totals(store: Store, span: Span, duid: str) -> Totals:
    """Of one farm, for up to about a month."""
    return totals_of([curtailment(store, span, duid)])


def totals_of(months: Iterable[Curtailment]) -> Totals:
    by_interval = []
    by_unit = []
    by_constraint = []
    gaps = []
    for month in months:
        energy = _energy(month.rows)
        available = month.available.assign(available_mwh=month.available["available_mw"] * INTERVAL_HOURS)
        by_interval.append(_sums(energy, ["interval_end", *_PLACE], _SUMMED))
        by_unit += [_sums(energy, _UNIT, _SUMMED), available]
        by_constraint.append(_network_sums(month.by_constraint))
        gaps.append(astuple(month.gaps))
    units = pd.concat(by_unit)
    stations = units.groupby("duid")["station"].last()
    units = _sums(units, _UNIT, ["available_mwh", *_SUMMED]).join(stations, "duid")
    all_gaps = Gaps(*map(sum, zip(*gaps, strict=True)))
    return Totals(pd.concat(by_interval, ignore_index=True), units, pd.concat(by_constraint), all_gaps)


def _energy(rows: pd.DataFrame) -> pd.DataFrame:
    mwh = rows[["curtailed_mw", *PARTS]].add_suffix("h") * INTERVAL_HOURS
    unsplit_mwh = (mwh["curtailed_mwh"] - mwh["economic_mwh"].fillna(0)).where(mwh["network_mwh"].isna(), 0.0)
    return pd.concat([rows[["interval_end", *_UNIT]], mwh], axis=1).assign(
        unsplit_mwh=unsplit_mwh,
        constrained_mwh=unsplit_mwh.where(rows["adjustment"] < 0, 0.0),
        incomplete_mwh=mwh["network_mwh"].mask(rows["complete"], 0.0),
        unpriced_mwh=mwh["curtailed_mwh"].where(rows["rrp"].isna(), 0.0),
        network_dollars=mwh["network_mwh"] * rows["rrp"],
        economic_dollars=mwh["economic_mwh"] * rows["rrp"],
    )


def _network_sums(rows: pd.DataFrame) -> pd.DataFrame:
    mwh = rows["network_mw"] * INTERVAL_HOURS
    rows = rows.assign(network_mwh=mwh, network_dollars=mwh * rows["rrp"]).fillna({"constraint": NO_CONSTRAINT})
    return _sums(rows, [*_UNIT, "constraint", "source"], ["network_mwh", "network_dollars"])


def _sums(rows: pd.DataFrame, keys: list[str], columns: list[str]) -> pd.DataFrame:
    return rows.groupby(keys, dropna=False)[columns].sum().reset_index()


def _for_reading(sums: pd.DataFrame) -> pd.DataFrame:
    """Zero is unknown: for a cause while some energy is unsplit, and for its dollars while some is unpriced."""
    sums = sums.assign(share_curtailed=sums["curtailed_mwh"] / sums["available_mwh"])
    for columns in (["network_mwh", "network_dollars"], ["economic_mwh", "economic_dollars"], ["other_mwh"]):
        sums[columns] = sums[columns].mask((sums[columns[0]] == 0) & (sums["unsplit_mwh"] > 0))
    for cause in ("network", "economic"):
        is_unknown = (sums[f"{cause}_dollars"] == 0) & (sums[f"{cause}_mwh"] > 0) & (sums["unpriced_mwh"] > 0)
        sums[f"{cause}_dollars"] = sums[f"{cause}_dollars"].mask(is_unknown)
    return sums.sort_values(["network_mwh", "curtailed_mwh"], ascending=False, kind="stable", ignore_index=True)


def _figures(found: Totals) -> list[str]:
    unsplit = ["unsplit_mwh"] if found.by_unit["unsplit_mwh"].any() else []
    return ["economic_mwh", "economic_dollars", "other_mwh", *unsplit, "curtailed_mwh", "share_curtailed"]


def unit_league(found: Totals) -> pd.DataFrame:
    """The curtailed farms, by what they lost to the network. `main_constraint` took `share_of_network` of that."""
    units = found.by_unit
    league = _for_reading(units[units["duid"].notna() & (units["curtailed_mwh"] > 0)])
    parts = _sums(found.by_constraint, [*_UNIT, "constraint"], ["network_mwh"]).sort_values("network_mwh")
    main = parts.drop_duplicates(_UNIT, keep="last").set_axis([*_UNIT, "main_constraint", "main_mwh"], axis=1)
    league = league.merge(main, "left", _UNIT)
    league["share_of_network"] = league["main_mwh"] / league["network_mwh"]
    league["main_constraint"] = league["main_constraint"].mask(league["network_mwh"] == 0, "")
    network = ["network_mwh", "network_dollars", "main_constraint", "share_of_network"]
    return league[[*_UNIT, *network, *_figures(found), "station"]]


def region_league(found: Totals) -> pd.DataFrame:
    """Most curtailed first, since a region's total may have no cause."""
    sums = _sums(found.by_unit, _PLACE, ["available_mwh", *_SUMMED])
    league = _for_reading(sums[sums["available_mwh"] > 0]).sort_values("curtailed_mwh", ascending=False, kind="stable")
    return league.reset_index(drop=True)[[*_PLACE, "network_mwh", "network_dollars", *_figures(found)]]


def constraint_league(found: Totals) -> pd.DataFrame:
    league = found.by_constraint.groupby("constraint").agg(
        network_mwh=("network_mwh", "sum"),
        network_dollars=("network_dollars", "sum"),
        units=("duid", "nunique"),
        source=("source", "min"),  # "inferred" if any part is
    )
    if found.by_unit["unpriced_mwh"].any():
        league["network_dollars"] = league["network_dollars"].mask(league["network_dollars"] == 0)
    league.insert(2, "share_of_network", league["network_mwh"] / league["network_mwh"].sum())
    return league.sort_values("network_mwh", ascending=False, kind="stable").reset_index()


def mean_mw(found: Totals, by: str | None, covered: pd.DatetimeIndex, bucket: pd.Timedelta) -> pd.DataFrame:
    """By bucket end, over its `covered` intervals. A column for each `region` or `fuel`, or else for each cause."""
    rows = found.by_interval
    ends = rows["interval_end"].dt.ceil(bucket)
    if by is None:
        mwh = rows[CAUSES].groupby(ends).sum().rename(columns=lambda name: name.removesuffix("_mwh"))
    else:
        mwh = rows.groupby([ends, by])["curtailed_mwh"].sum().unstack()
    hours = covered.ceil(bucket).value_counts().sort_index().rename_axis("interval_end") * INTERVAL_HOURS
    return mwh.loc[:, mwh.sum() > 0].reindex(hours.index).fillna(0.0).div(hours, axis=0)


def unit_series(store: Store, span: Span, duid: str) -> pd.DataFrame:
    """One farm's forecast, target and curtailment in each loaded interval. Empty for any other kind of unit."""
    series = farms.dispatch(store, span, duid).set_index("interval_end")[["available_mw", "target_mw"]]
    if series.empty:
        return series
    rows = curtailment(store, span, duid).rows.set_index("interval_end")
    return series.join([rows[["curtailed_mw", *PARTS]].reindex(series.index, fill_value=0.0), rows[["constraint"]]])


def unit_mean_mw(series: pd.DataFrame, found: Totals, bucket: pd.Timedelta) -> pd.DataFrame:
    """A `unit_series`' available_mw and target_mw by bucket end, beside its causes. A gap has a blank row."""
    times = pd.DatetimeIndex(series.index)
    means = series[["available_mw", "target_mw"]].groupby(times.ceil(bucket)).mean()
    return means.join(mean_mw(found, None, times, bucket)).resample(bucket, origin="start").asfreq()
