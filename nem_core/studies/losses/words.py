"""The sentences of the losses page and reports."""

import numpy as np

from nem_core.rules.links import link_label
from nem_core.rules.losses import generators
from nem_core.rules.losses.regulated import FITTED, LossEquation
from nem_core.studies.losses.equations import LossStudy, served_rows


def flow_sentence(equation: LossEquation, flow_mw: float, demands: dict[str, float], ends: tuple[str, str]) -> str:
    now = equation.curve(np.array([flow_mw]), demands).iloc[0]
    loss = (
        f"At {flow_mw:,.0f} MW, {link_label(equation.interconnector)} loses {now['loss_mw']:,.2f} MW "
        f"({equation.label}), with a marginal factor of {now['marginal_factor']:.4f}."
    )
    if np.isnan(now["from_end_mw"]):
        return f"{loss} Its loss share is not known, so neither is its average factor."
    terminals = ", before a market link's terminal loss factors" if equation.is_market_link else ""
    return (
        f"{loss} The average factor is {now['average_factor']:.4f}: {now['from_end_mw']:,.1f} MW at {ends[0]} "
        f"and {now['to_end_mw']:,.1f} MW at {ends[1]}{terminals}."
    )


def weighting_sentence(found: generators.WeightedMlf) -> str:
    balance = f"Net energy is {found.net_energy_balance:.0%} of the larger direction, so"
    if not found.is_tidal:
        return f"{balance} one volume-weighted factor serves: {found.single:.4f}."
    return (
        f"{balance} the flow is tidal (assumed below {generators.DUAL_FACTOR_BALANCE:.0%}), and needs dual factors: "
        f"{found.generating:.4f} for generating and {found.consuming:.4f} for consuming."
    )


def equation_notes(study: LossStudy, equation: LossEquation) -> list[str]:
    """What the modelled losses from one equation rest on."""
    name, rows = equation.interconnector, served_rows(study.rows, equation)
    if rows.empty:
        return []
    if equation.source != FITTED:
        if equation.breakpoints_mw:
            return []
        return [f"LOSSMODEL is not loaded for {name} ({equation.label}), so its losses follow the smooth curve."]
    notes = [
        f"{name} is {equation.label}, with a root-mean-square error of {equation.fit_error_mw:.3f} MW. "
        "A fit is not an independent match."
    ]
    if study.demand_mw.reindex(rows["interval_end"]).notna().sum(axis=1).max() < 2:
        notes.append(
            "Most links' losses also depend on regional demand, but INITIALSUPPLY and DEMANDFORECAST are not loaded. "
            "Load DISPATCHREGIONSUM, with those columns, for a closer fit."
        )
    return notes


def loss_notes(study: LossStudy) -> list[str]:
    of_equations = (note for equation in study.equations for note in equation_notes(study, equation))
    return [*dict.fromkeys(of_equations), *study.problems.values()]
