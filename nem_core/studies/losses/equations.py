"""Choosing each link's loss equation for the loaded intervals, and comparing it with what AEMO dispatched."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from nem_core.errors import InputError
from nem_core.market import INTERVAL, OPEN_ENDED, Run, Span, financial_year_end, financial_years
from nem_core.rules.links import Links
from nem_core.rules.losses.fitting import fit_equations
from nem_core.rules.losses.regulated import Demands, LossEquation, Origin, built_in_equations
from nem_core.store import Store, regions
from nem_core.studies.links import known_links

TYPICAL_DEMAND_MW = {"NSW1": 8000, "QLD1": 6000, "VIC1": 5000, "SA1": 1500, "TAS1": 1100}


@dataclass(frozen=True)
class LossStudy:
    rows: pd.DataFrame
    """By interval and link: flow, published and modelled loss, and which equation gave it."""
    equations: list[LossEquation]
    """Every equation at hand, those that served a row first."""
    demand_mw: pd.DataFrame
    problems: dict[str, str | None]
    """Why a link with unmodelled rows could not be fitted. None if it has an equation, and lacks only demand."""

    def served_by(self, equation: LossEquation) -> pd.DataFrame:
        """The rows that one equation modelled, with its error."""
        rows = self.rows[self.rows["interconnector"] == equation.interconnector]
        rows = rows[rows["equation"] == equation.label]
        return rows.assign(error_mw=rows["modelled_loss_mw"] - rows["published_loss_mw"])

    def telling_demand_mw(self, equation: LossEquation, rows: pd.DataFrame) -> "pd.Series[float] | None":
        """For each row, the demand of the region that moved the equation's losses most. It is named for that region."""
        if rows.empty or not equation.demand_coefficients:
            return None
        coefficients = pd.Series(equation.demand_coefficients)
        demand_mw = self.demand_mw.reindex(rows["interval_end"], columns=coefficients.index)
        return demand_mw[(demand_mw * coefficients).std(ddof=0).idxmax()]

    def lacks_demand(self, rows: pd.DataFrame) -> bool:
        return bool(self.demand_mw.reindex(rows["interval_end"]).notna().sum(axis=1).max() < 2)

    def usual_demand_mw(self, region: str) -> int:
        loaded = self.demand_mw.mean().dropna()
        return max(int(round(loaded.get(region, TYPICAL_DEMAND_MW.get(region, 1000)), -1)), 0)


def loaded_equations(links: Links) -> list[LossEquation]:
    """Only whole equations: without its LOSSFACTORMODEL rows, an equation's demand terms are unknown."""
    versions = links.loaded_versions
    replaced = versions.groupby("interconnector")["effective_from"].shift(-1).fillna(OPEN_ENDED)
    equations = []
    for row, until in zip(versions.to_dict("records"), replaced, strict=True):
        if len(row["regions"]) and pd.notna(row["constant"] + row["flow_coefficient"]):
            # A regulated link's equation is set anew each July. A market link's describes its own cable, and lasts.
            last = until if row["regulated"] == 0 else min(until, financial_year_end(row["effective_from"]))
            points = tuple(map(float, row["breakpoints_mw"]))
            equations.append(
                LossEquation(
                    row["interconnector"],
                    Span(row["effective_from"] + INTERVAL, last),
                    row["constant"],
                    row["flow_coefficient"],
                    {region: float(c) for region, c in zip(row["regions"], row["coefficients"], strict=True) if c},
                    row["loss_share"],
                    float(np.nan_to_num(row["min_mw"], nan=min(points, default=-1000))),
                    float(np.nan_to_num(row["max_mw"], nan=max(points, default=1000))),
                    Origin.LOADED,
                    points,
                )
            )
    return equations


def loss_study(store: Store, span: Span) -> LossStudy:
    """Loaded equations where they can be evaluated, else a fit, else a built-in one of the same year."""
    links = known_links(store)
    rows = regions.flows(store, span, Run.PHYSICAL).rename(columns={"loss_mw": "published_loss_mw"})
    rows = rows.assign(modelled_loss_mw=np.nan, source=None, equation=None)
    demand = regions.demand(store, span, Run.PHYSICAL)
    demand = demand.pivot(index="interval_end", columns="region", values="loss_demand_mw")
    loaded = loaded_equations(links)
    built_in = built_in_equations()
    used = _model_blank_rows(rows, loaded, demand)
    fitted, problems = _fit(rows[rows["modelled_loss_mw"].isna()], links, demand)
    used += _model_blank_rows(rows, fitted, demand)
    used += _model_blank_rows(rows, built_in, demand)
    unused = [equation for equation in (*reversed(loaded), *reversed(built_in)) if equation not in used]
    lacking = set(rows["interconnector"][rows["modelled_loss_mw"].isna()])
    for equation in loaded:
        blank = rows[(rows["interconnector"] == equation.interconnector) & rows["modelled_loss_mw"].isna()]
        if equation.span.holds(blank["interval_end"][blank["flow_mw"].notna()]).any():
            problems[equation.interconnector] = None
    equations = [_with_status(equation, links, rows) for equation in used + unused]
    return LossStudy(rows, equations, demand, {link: why for link, why in problems.items() if link in lacking})


def _model_blank_rows(rows: pd.DataFrame, equations: list[LossEquation], demand: pd.DataFrame) -> list[LossEquation]:
    """Fills in `rows`, and returns the equations that served."""
    blank = dict(iter(rows[rows["modelled_loss_mw"].isna()].groupby("interconnector")))
    used = []
    for equation in equations:
        own = blank.get(equation.interconnector, rows.head(0))
        own = own[equation.span.holds(own["interval_end"])]
        demands = {str(region): mw.to_numpy() for region, mw in demand.reindex(own["interval_end"]).items()}
        loss = pd.Series(equation.dispatch_loss_mw(own["flow_mw"], demands), own.index).dropna()
        if len(loss):
            rows.loc[loss.index, "modelled_loss_mw"] = loss
            rows.loc[loss.index, ["source", "equation"]] = str(equation.source), equation.label
            used.append(equation)
    return used


def _fit(rows: pd.DataFrame, links: Links, demand: pd.DataFrame) -> tuple[list[LossEquation], dict[str, str | None]]:
    """An equation for each link, year and loaded version, and by link, why any could not be fitted."""
    fitted = []
    problems: dict[str, str | None] = {}
    rows = rows.dropna(subset=["flow_mw", "published_loss_mw"]).set_index("interval_end")
    for link in sorted(rows["interconnector"].unique()):
        own = rows[rows["interconnector"] == link]
        times = pd.DatetimeIndex(own.index)
        version = links.versions(link)["effective_from"].to_numpy("datetime64[us]").searchsorted(times.to_numpy())
        for _, part in own.groupby([financial_years(times), version]):
            found = links.loss_share_in_use(link, pd.DatetimeIndex(part.index[:1]))
            share = np.nan if found.assumed[0] else float(found.share[0])
            try:
                fitted += fit_equations(link, part["flow_mw"], part["published_loss_mw"], demand, share)
            except InputError as problem:
                problems[link] = str(problem)
    return fitted, problems


def curve_tables(equations: dict[str, LossEquation], demand_mw: Demands) -> dict[str, pd.DataFrame]:
    """Each equation's curve, on flows that cover the ranges of them all."""
    flows = np.unique([np.linspace(each.min_mw, each.max_mw, 201) for each in equations.values()])
    return {name: each.curve(flows, demand_mw) for name, each in equations.items()}


def _with_status(equation: LossEquation, links: Links, rows: pd.DataFrame) -> LossEquation:
    """A link's status can change under one equation, so it is taken at the last interval that the equation served."""
    served = rows["interval_end"][equation.span.holds(rows["interval_end"])]
    at = served.max() if len(served) else equation.span.first
    return replace(equation, is_market_link=not links.regulated(equation.interconnector, pd.DatetimeIndex([at]))[0])
