"""The sentences about curtailment."""

import pandas as pd

from nem_core.market import Span
from nem_core.rules.constraints import Source
from nem_core.rules.units import UNKNOWN
from nem_core.store import Store, units
from nem_core.studies.meanings import NO_CONSTRAINT
from nem_core.studies.mispricing.basis import basis
from nem_core.studies.mispricing.curtailment.rows import Gaps
from nem_core.studies.mispricing.curtailment.totals import Totals, constraint_league
from nem_core.studies.mispricing.words import basis as basis_words
from nem_core.studies.stand_ins import stale_factor_notes
from nem_core.tables import where_to_get
from nem_core.wording import count, days_of, listed, round_dollars, sentence_case

PURPOSE = "See how much wind and solar was available and not dispatched, and how much of that the network caused."
CAUSE_NAMES = {"network": "Network", "economic": "Economic", "other": "Other", "unsplit": "Cause unknown"}
MEANING = (
    "Network is output that was offered below the regional price, and held back while a constraint lowered the farm's "
    "local price. Economic was offered at or above the regional price. Other is the rest, such as the farm's own limit "
    "or ramp rate. This split is NEMscope's own, and AEMO's reports may differ."
)
VALUE = (
    "Dollars are energy times the five-minute regional price, before loss factors, certificates and contracts, so they "
    "are negative when that price is. More output could have lowered the price."
)
ON_THE_HEATMAP = (
    "The rows are mis-priced wind and solar farms, and a group's cell is its farms' sum. The filters only choose the "
    "farms. The network's part is output offered below the regional price and held back, so it needs offers."
)
NO_FARMS = (
    "No wind or solar farm's dispatch is known here. A farm is known by its UIGF in DISPATCHLOAD, "
    "or by its SCHEDULE_TYPE in DUDETAILSUMMARY."
)
_MAY_BE_SHARED = "came while a constraint whose terms are not known also bound, and may be partly that one's"
_NOTABLE_SHARE = 0.01


def energy(mwh: float) -> str:
    if 0 < mwh < 0.01:
        return "under 0.01 MWh"
    return f"{mwh:,.0f} MWh" if mwh >= 100 else f"{mwh:.3g} MWh"


def farm_names(units: pd.DataFrame) -> dict[str, str]:
    """By DUID, with its station where that is known."""
    farms = units.dropna(subset="duid").set_index("duid")["station"]
    return {str(duid): str(duid) if name in (duid, UNKNOWN) else f"{duid}, {name}" for duid, name in farms.items()}


def subject(regions: tuple[str, ...], fuels: tuple[str, ...]) -> str:
    kinds = listed(fuel.lower() for fuel in fuels or ("wind", "solar")).replace(UNKNOWN, "other")
    return f"{kinds} farms in {listed(regions)}" if regions else f"{kinds} farms"


def headline(found: Totals, farms: str, span: Span) -> str:
    """What some farms lost, to what, and its worth. `farms` names them."""
    sums = found.by_unit.sum(numeric_only=True)
    if not sums["curtailed_mwh"]:
        return f"Over {days_of(span)}, {farms} lost nothing to curtailment in the intervals loaded."
    share = f"{sums['curtailed_mwh'] / sums['available_mwh']:.1%} of what was available"
    sentences = [f"Over {days_of(span)}, {farms} lost {energy(sums['curtailed_mwh'])} to curtailment, {share}."]
    if sums["network_mwh"]:
        amount = f"{'at least ' if sums['unsplit_mwh'] else ''}{energy(sums['network_mwh'])}"
        sentences.append(f"The network took {amount}{_worth(sums, 'network_dollars')}: {_constraints(found)}.")
        if sums["incomplete_mwh"]:
            sentences.append(f"{energy(sums['incomplete_mwh'])} of that {_MAY_BE_SHARED}.")
    elif not sums["unsplit_mwh"]:
        sentences.append("The network took none of it.")
    if sums["economic_mwh"]:
        sentences.append(f"{energy(sums['economic_mwh'])} was economic{_worth(sums, 'economic_dollars')}.")
    if sums["other_mwh"] > _NOTABLE_SHARE * sums["curtailed_mwh"]:
        sentences.append(f"{energy(sums['other_mwh'])} had other causes.")
    if sums["unsplit_mwh"]:
        sentences.append(_unsplit_sentence(sums))
    return " ".join(map(sentence_case, sentences))


def _worth(sums: "pd.Series[float]", dollars: str) -> str:
    if sums["unpriced_mwh"] and not sums[dollars]:
        return ", of unknown worth"
    return f", worth {round_dollars(sums[dollars])} at the regional price"


def _constraints(found: Totals) -> str:
    league = constraint_league(found)
    named = []
    for name, share, source in league[["constraint", "share_of_network", "source"]].head(3).itertuples(index=False):
        part = "all of it" if len(league) == 1 else f"{share:.0%}" if share >= 0.005 else "under 1%"
        inferred = " (inferred)" if source == Source.INFERRED else ""
        named.append(f"{part} unexplained" if name == NO_CONSTRAINT else f"{part} through {name}{inferred}")
    return listed([*named, "the rest through others"] if len(league) > 3 else named)


def _unsplit_sentence(sums: "pd.Series[float]") -> str:
    is_all = not (sums["network_mwh"] or sums["economic_mwh"] or sums["other_mwh"])
    sentence = f"The loaded data cannot give the cause of {'any of it' if is_all else energy(sums['unsplit_mwh'])}"
    if not sums["constrained_mwh"]:
        return f"{sentence}."
    return f"{sentence}, though {energy(sums['constrained_mwh'])} came while a constraint lowered the local price."


def notes(store: Store, found: Totals) -> list[str]:
    """What the figures lack, and what would bring it."""
    sums = found.by_unit.sum(numeric_only=True)
    said = _gap_notes(found.gaps)
    if found.gaps.beyond_farms_mwh > _NOTABLE_SHARE * sums["curtailed_mwh"] + 1:
        said.append(
            f"AEMO's regional totals show {energy(found.gaps.beyond_farms_mwh)} more curtailment than the loaded farms "
            "do. The loaded unit dispatch may not have every farm."
        )
    if sums["unpriced_mwh"]:
        said.append(f"The dollars leave out {energy(sums['unpriced_mwh'])} for which no regional price is loaded.")
    split = found.by_unit[found.by_unit["unsplit_mwh"] < found.by_unit["curtailed_mwh"]]
    used = split[["duid"]].assign(interval_end=found.by_interval["interval_end"].max())
    return said + (stale_factor_notes(units.register(store).describe(used)) if len(used) else [])


def report_notes(store: Store, span: Span, found: Totals) -> list[str]:
    """With what a page says elsewhere."""
    if found.by_unit.empty:
        return [NO_FARMS]
    if found.by_interval.empty:
        return ["Nothing was curtailed in the intervals loaded.", *notes(store, found)]
    said = notes(store, found)
    if found.by_unit["duid"].notna().any():
        rests_on = basis(store, span)
        said += filter(None, [MEANING, basis_words.label(rests_on), *basis_words.caveats(rests_on)])
    if incomplete_mwh := found.by_unit["incomplete_mwh"].sum():
        said.append(f"Of the network's part, {energy(incomplete_mwh)} {_MAY_BE_SHARED}.")
    if (found.by_constraint["source"] == Source.INFERRED).any():
        said.append(
            "Some constraints are named by coefficients inferred from the local prices, and not published ones."
        )
    return said


def _gap_notes(gaps: Gaps) -> list[str]:
    said = []
    if gaps.regional_intervals:
        said.append(
            f"In {count(gaps.regional_intervals, 'interval')}, the figures are AEMO's totals for each region's wind "
            f"and solar, which name no farm and no cause. Those need {where_to_get('DISPATCHLOAD')}, and offers."
        )
    if gaps.without_offer_mwh:
        said.append(f"Splitting {energy(gaps.without_offer_mwh)} needs the farms' offers, in BIDPEROFFER_D.")
    if gaps.without_price_mwh:
        said.append(
            f"Splitting {energy(gaps.without_price_mwh)} needs the regional price from DISPATCHPRICE, and each farm's "
            "region and loss factor from DUDETAILSUMMARY."
        )
    if gaps.without_local_price_mwh:
        said.append(f"Whether the network took {energy(gaps.without_local_price_mwh)} is unknown without local prices.")
    return said
