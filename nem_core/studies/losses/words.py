"""The sentences of the losses page and reports."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from nem_core.market import Span, span_of
from nem_core.rules.links import link_label, link_name
from nem_core.rules.losses import generators
from nem_core.rules.losses.regulated import LossEquation, Origin
from nem_core.rules.losses.snsp import Snsp
from nem_core.studies.link_offers import GapNeeded
from nem_core.studies.losses.bias import GeneratorTerm
from nem_core.studies.losses.equations import LossStudy
from nem_core.studies.losses.examples import BiasExample
from nem_core.studies.stand_ins import stale_factor_notes, stale_terminal_notes
from nem_core.wording import count, days_of, dollars, listed, moment, year_label

PURPOSES = {
    "curves": "See how much power each link between regions loses at each flow, and compare links or years.",
    "chain": "Follow a price along a market link: a scheduled network service provider (SNSP), which offers its flow.",
    "treatments": "See what power costs over one line, as a generator's connection, a regulated link or a market link.",
    "bias": "See how a binding constraint charges a link for its losses, but not a generator beside it.",
    "mlf": "See each unit's loss factor, which scales the price that it is paid, and what that cost or earned it.",
    "weighting": "See how half-hourly marginal loss factors (MLFs) are averaged into the one that applies for a year.",
}
"""The sentence that opens each view."""
MARGINAL_VALUE_AS_SAVING = "What dispatch would save if the limit were one MW higher. AEMO writes it with a minus sign."


def equation_name(equation: LossEquation) -> str:
    return f"{link_name(equation.interconnector)} ({equation.label})"


def flow_axis(ends: Mapping[str, tuple[str, str]]) -> str:
    """`ends` is by link. One direction can be named only if all the links share it."""
    (sender, receiver), *others = set(ends.values())
    return "Flow, MW, in each link's own direction" if others else f"Flow from {sender} to {receiver}, MW"


def comparison_sentence(
    equations: Iterable[LossEquation], flow_mw: float, demands: dict[str, float], ends: Mapping[str, tuple[str, str]]
) -> str:
    losses = []
    for equation in equations:
        loss_mw = equation.curve(np.array([flow_mw]), demands)["loss_mw"].iloc[0]
        outcome = "is outside its range" if np.isnan(loss_mw) else f"loses {loss_mw:,.2f} MW"
        losses.append(f"{equation_name(equation)} {outcome}")
    sentence = f"At {flow_mw:,.0f} MW, {listed(losses)}."
    if len(set(ends.values())) == 1:
        return sentence
    ways = [f"from {sender} to {receiver} on {link_name(link)}" for link, (sender, receiver) in ends.items()]
    return f"{sentence} A positive flow is {listed(ways)}."


def dots_sentence(equation: LossEquation) -> str:
    dots = f"The dots are AEMO's losses on {link_name(equation.interconnector)} in the loaded intervals."
    if not equation.demand_coefficients:
        return dots
    return f"{dots} They stray from the curve where their demand was not the one that the sliders set."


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


def error_sentence(equation: LossEquation, error_mw: "pd.Series[float]") -> str:
    own_demand = ", each at its own demand" if equation.demand_coefficients else ""
    return (
        f"Over {count(error_mw.count(), 'loaded interval')}{own_demand}, "
        f"{link_name(equation.interconnector)}'s worst error against AEMO's losses is {error_mw.abs().max():,.3f} MW."
    )


def gap_sentence(found: GapNeeded, ends: tuple[str, str]) -> str:
    needs = [
        f"it flows to {receiver} once that price less the other is above {dollars(gap)}"
        if pd.notna(gap)
        else f"nothing is offered to {receiver}"
        for receiver, gap in zip(reversed(ends), found.first_mw_gaps, strict=True)
    ]
    offers = "offers" if found.has_offers else "an assumed offer of $0 where none is loaded"
    if not found.has_terminal_factors:
        offers += " and assumed terminal loss factors of 1"
    elif pd.notna(found.stale_terminal_year):
        offers += f" and the terminal loss factors of {year_label(int(found.stale_terminal_year))}, an earlier year"
    return (
        f"At the sending prices of {moment(found.at)}, with {offers}, {listed(needs)}. Other intervals had other "
        "prices, limits and FCAS, and so lie off the line. Click one to draw its own."
    )


def chain_sentence(chains: Mapping[int, "pd.Series[float]"], offer: int) -> str:
    """`chains` is by the SNSP's offer, and includes $0 and the floor."""
    first, *_, last = chains[offer].index
    return (
        f"{dollars(chains[offer][first])} in {first} arrives in {last} as {dollars(chains[offer][last])}/MWh"
        f"{', below the floor' if chains[offer][last] < -1000 else ''}. "
        f"A market link that offers at the floor can take that to {dollars(chains[-1000][last])}. "
        f"A $0 floor on its own offer would stop it at {dollars(chains[0][last])}."
    )


def segments_sentence(line: Snsp, flow_mw: float) -> str:
    way = line.direction(flow_mw)
    return (
        f"The loss factors are {way.sending_mlf:.4f} at the sending terminal, "
        f"{line.dynamic_factor(flow_mw):.4f} on the line at this flow, "
        f"and {way.receiving_mlf:.4f} at the receiving terminal. The line loses "
        f"{line.line_loss_mw(flow_mw):,.2f} MW, and the total loss is {line.total_loss_mw(flow_mw):,.2f} MW."
    )


def treatments_sentence(sending_price: float, rows: pd.DataFrame) -> str:
    as_generator, regulated, as_snsp = map(dollars, rows["delivered_price"])
    return (
        f"Over the same line, power at {dollars(sending_price)} is delivered at {as_generator} as a generator, "
        f"{regulated} as a regulated link and {as_snsp} as a market link."
    )


def _more_or_less(bias: float) -> str:
    return f"{dollars(abs(bias))}/MWh {'less' if bias < 0 else 'more'}"


def example_sentence(example: BiasExample) -> str:
    if example.break_even is not None:
        break_even = f"They break even at a marginal value of {dollars(example.break_even)}."
    elif example.costs["gap"].any():
        break_even = "No marginal value makes them equal."
    else:
        break_even = "They are equal at every marginal value."
    return (
        f"In this example, the constraint charges the link {_more_or_less(example.bias)} than a generator "
        f"beside it. Delivered costs are {dollars(example.link_price)} over the link and "
        f"{dollars(example.local_price)} locally. {break_even}"
    )


def bias_sentence(worst: "pd.Series[Any]", span: Span) -> str:
    assumed = " It is assumed to have such a generator." if worst["generator_term"] == GeneratorTerm.ASSUMED else ""
    return (
        f"Over {days_of(span)}, the largest is {worst['constraint']}'s, which charged "
        f"{link_label(worst['interconnector'])} {_more_or_less(worst['mean_bias'])} than a generator with the same "
        f"coefficient, on average over {count(worst['intervals'], 'interval')}. On the MW that flowed, that is "
        f"{dollars(worst['dollars'], 0)}.{assumed}"
    )


def bias_notes(rows: pd.DataFrame) -> list[str]:
    notes = [
        "A market link's MLF is its receiving terminal's. A regulated link's is the MW delivered for one more at "
        "the boundary. The dollars rank the constraints, and are not a cost that anybody paid.",
        "A constraint on links alone has no generator to favour, and is left out.",
    ]
    if (rows["generator_term"] == GeneratorTerm.ASSUMED).any():
        notes.append(
            "Where the generator term is assumed, the id names a network limit, and neither the loaded equations nor "
            "local prices show whether a generator is in it. SPDCONNECTIONPOINTCONSTRAINT would."
        )
    if rows["share_assumed"].any():
        notes.append("Some MLFs rest on an assumed loss share. Load that year's INTERCONNECTORCONSTRAINT.")
    for link, own in rows.groupby("interconnector"):
        notes += stale_terminal_notes(str(link), own["stale_year"].to_numpy())
    return notes


def spread_sentence(sellers: pd.DataFrame, year: int) -> str:
    factors = sellers["loss_factor"]
    return (
        f"In {year_label(year)}, the loss factors of {count(len(sellers), 'unit')} run from {factors.iloc[0]:.4f} "
        f"({sellers['duid'].iloc[0]}) to {factors.iloc[-1]:.4f}, with a median of {factors.median():.4f}. "
        "Each is transmission times distribution. Click a unit for its history."
    )


def earnings_sentence(earnings: pd.DataFrame, duid: str) -> str:
    earned = earnings["earned_by_factor"].sum()
    at_rrp = earnings["at_regional_price"].sum()
    return (
        f"Over {count(len(earnings), 'interval')} of {days_of(span_of(earnings['interval_end']))}, the factor "
        f"{'earned' if earned > 0 else 'cost'} {duid} {dollars(abs(earned), 0)}. At five-minute regional prices it "
        f"would have {'paid' if at_rrp < 0 else 'been paid'} {dollars(abs(at_rrp), 0)}."
    )


def earnings_notes(earnings: pd.DataFrame) -> list[str]:
    notes = ["The MW are dispatch targets, or else SCADA readings. Settlement uses meters."]
    generating = earnings[earnings["sent_mwh"] > 0]
    if len(dual := generating[generating["settled_loss_factor"] != generating["sell_loss_factor"]]):
        notes.append(
            f"It has two factors. Its generation is settled at {dual['settled_loss_factor'].iloc[-1]:.4f}, "
            f"though dispatch uses {dual['sell_loss_factor'].iloc[-1]:.4f}."
        )
    if generating["lacks_secondary_tlf"].any():
        notes.append("DUDETAILSUMMARY has no SECONDARY_TLF for it, so its charging factor stands in when it generates.")
    return notes + stale_factor_notes(earnings)


def weighting_sentence(mlfs: "pd.Series[float]", found: generators.WeightedMlf, is_simulated: bool) -> str:
    balance = (
        f"{'Simulated: over' if is_simulated else 'Over'} {count(len(mlfs), 'half hour')}, the MLF runs from "
        f"{mlfs.min():.4f} to {mlfs.max():.4f}. "
        f"Net energy is {found.net_energy_balance:.0%} of the larger direction, so"
    )
    if not found.is_tidal:
        return f"{balance} one volume-weighted factor serves: {found.single:.4f}."
    return (
        f"{balance} the flow is tidal (assumed below {generators.DUAL_FACTOR_BALANCE:.0%}), and needs dual factors: "
        f"{found.generating:.4f} for generating and {found.consuming:.4f} for consuming."
    )


def equation_notes(study: LossStudy, equation: LossEquation) -> list[str]:
    """What the modelled losses from one equation rest on."""
    name = link_label(equation.interconnector)
    rows = study.served_by(equation)
    if rows.empty:
        return []
    if equation.source is not Origin.FITTED:
        if equation.breakpoints_mw:
            return []
        return [f"LOSSMODEL is not loaded for {name} ({equation.label}), so its losses follow the smooth curve."]
    notes = [
        f"{name} is {equation.label}, with a root-mean-square error of {equation.fit_error_mw:.3f} MW. "
        "A fit is not an independent match."
    ]
    if study.lacks_demand(rows):
        notes.append(
            "Most links' losses also depend on regional demand, but INITIALSUPPLY and DEMANDFORECAST are not loaded. "
            "Load DISPATCHREGIONSUM, with those columns, for a closer fit."
        )
    return notes


def problem_notes(study: LossStudy) -> list[str]:
    without_demand = (
        "The loss equation of {} is loaded, but not the regional demand that it needs. "
        "Load DISPATCHREGIONSUM, with INITIALSUPPLY and DEMANDFORECAST."
    )
    return [problem or without_demand.format(link_label(link)) for link, problem in study.problems.items()]


def loss_notes(study: LossStudy) -> list[str]:
    of_equations = (note for equation in study.equations for note in equation_notes(study, equation))
    return [*dict.fromkeys(of_equations), *problem_notes(study)]
