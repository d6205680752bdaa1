"""What a reader of administered prices and residues should know: what is missing, inferred or assumed."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from nem_core.market import ENERGY, FIVE_MINUTE_SETTLEMENT
from nem_core.rules.administered import money
from nem_core.rules.administered.corridors import parallel_links
from nem_core.rules.administered.history import History
from nem_core.rules.administered.pricing import Cause
from nem_core.rules.administered.scaling import UNTOUCHED
from nem_core.rules.administered.whatif import Outcome
from nem_core.rules.links import ASSUMED_LOSS_SHARE
from nem_core.rules.residues import LOOP, LOOP_NETTED_FROM, carries_regulated_flow, loop_is_netted
from nem_core.studies.administered.history import Loaded
from nem_core.studies.administered.periods import Doubt, periods_left_unknown
from nem_core.studies.administered.residues import corridors_without_flows
from nem_core.studies.stand_ins import stale_terminal_notes
from nem_core.wording import count, days, listed, moment

_SHORT_WEEK = "Some cumulative prices cover less than seven days, so a period can be missed. Load the week before."
_ON_TARGETS = (
    "Residues here are on dispatch targets, so they can be far from AEMO's bill, which follows metered flow. "
    "The billed-residues report, and Residues on the Prices page, are on metered flow."
)
_LOOP_ASSUMED = (
    f"From {days(LOOP_NETTED_FROM, LOOP_NETTED_FROM)}, residue holders on the NSW-VIC-SA loop share its net residue, "
    "if that is positive, by net trade times price gap. The date and the sharing are assumed: no bill confirms them."
)
_DOUBTS = {
    Doubt.START_NOT_LOADED: "earlier prices are missing, so it may have begun earlier",
    Doubt.END_NOT_LOADED: "the data ends first, so it may have been renewed",
    Doubt.ONLY_CAPPED_PRICES: "only capped prices are loaded, so it may have lasted longer",
    Doubt.LAST_SUM_INCOMPLETE: "its last sum is incomplete, so it may have been renewed",
    Doubt.ONLY_AN_FCAS_FLAG: "only a capped FCAS price shows it, so its market, start and end are not known",
}


def price_caveats(loaded: Loaded, outcome: Outcome) -> list[str]:
    if outcome.market != ENERGY:
        return _of_settings(loaded, outcome) + _of_fcas(loaded, outcome)
    return _of_settings(loaded, outcome) + _of_sums(loaded, outcome) + _of_scaling(loaded, outcome)


def period_caveats(loaded: Loaded, outcomes: Mapping[str, Outcome]) -> list[str]:
    """For a list of the periods in every market."""
    notes = [note for outcome in outcomes.values() for note in price_caveats(loaded, outcome)]
    if len(loaded.history.times) and not loaded.history.fcas:
        notes.append(
            "No frequency control (FCAS) prices are loaded, so a period in FCAS can be missed. "
            "Load DISPATCHPRICE whole."
        )
    return list(dict.fromkeys(notes))


def _of_settings(loaded: Loaded, outcome: Outcome) -> list[str]:
    history, shown, notes = loaded.history, loaded.shown, []
    if (history.times[shown] > history.limits.known_until).any():
        notes.append(
            f"No market cap or threshold is known after {moment(history.limits.known_until)}, "
            "so the last known ones are used. Load MARKET_PRICE_THRESHOLDS."
        )
    if outcome.scenario.received_prices:
        notes.append(
            "Scaled prices are counted on every date, though the rule that counts them was made in 2026. A cumulative "
            "price is assumed to reach back past a suspension, to the last 2,016 prices that were not suspended."
        )
    at_market_cap = loaded.rrp_only & (history.energy.dispatch_price >= history.limits.market_cap)
    if (at_market_cap & (outcome.limits.market_cap > history.limits.market_cap)).any():
        notes.append(
            "Without the price before any cap (ROP), how far a price at the market cap would have risen is unknown. "
            "Load DISPATCHPRICE."
        )
    return notes


def _of_fcas(loaded: Loaded, outcome: Outcome) -> list[str]:
    record, notes = loaded.history.markets[outcome.market], []
    if (~np.isnan(record.pre_ap_price) & ~outcome.trigger.complete)[:, loaded.shown].any():
        notes.append(_SHORT_WEEK)
    if (outcome.in_period & (record.dispatch_price == loaded.history.limits.administered_cap))[:, loaded.shown].any():
        notes.append(f"Some {outcome.market} prices are at the cap as loaded, so their sums may be understated.")
    return notes


def _of_sums(loaded: Loaded, outcome: Outcome) -> list[str]:
    history, shown, notes = loaded.history, loaded.shown, []
    priced = ~np.isnan(history.energy.pre_ap_price)
    was_complete = history.energy.cumulative_price.complete
    if loaded.may_be_capped[:, shown].any():
        notes.append(
            "Only the final price (RRP) is loaded, which is already capped or scaled once a period begins. After that, "
            "sums and what-ifs understate uncapped prices in every region, and periods can be missed. "
            "Load DISPATCHPRICE."
        )
    if (priced & ~was_complete & ~loaded.may_be_capped)[:, shown].any():
        notes.append(_SHORT_WEEK)
    if (priced & was_complete & ~outcome.trigger.complete)[:, shown].any():
        notes.append(
            "These settings would change earlier prices that are not loaded, so AEMO's cumulative price no longer "
            "holds. The window is not complete, and whether a period would apply is unknown. Load the week before."
        )
    if regions := periods_left_unknown(history, {ENERGY: outcome}):
        notes.append(f"Under AEMO's market cap, {listed(regions)} would be in a period. Here none is applied.")
    return notes


def _of_scaling(loaded: Loaded, outcome: Outcome) -> list[str]:
    history, shown, priced, notes = loaded.history, loaded.shown, outcome.priced, []
    if loaded.unplaced_links:
        notes.append(
            f"The regions at the ends of {', '.join(loaded.unplaced_links)} are not known, so it carries no scaling. "
            "Load INTERCONNECTOR."
        )
    if kept := int((priced.cause[:, shown] == Cause.AS_PUBLISHED).sum()):
        notes.append(
            f"AEMO changed {count(kept, 'price')} in a way that the loaded data does not reproduce. Those start from "
            "the published price, and add nothing to claims or costs. Load every region's prices, and the flows."
        )
    if inferred := int((priced.is_scaled & (priced.path == UNTOUCHED))[:, shown].sum()):
        notes.append(
            f"The scaling of {count(inferred, 'price')} is inferred from AEMO's flag, in proportion to the cap. "
            "Load every region's prices, and the flows."
        )
    without_flows = np.asarray(priced.is_limited.any(axis=0))
    for corridor in history.corridors.values():
        without_flows &= np.isnan(corridor.irlf)
    if without_flows[shown].any():
        notes.append(
            "No flows are loaded for some capped intervals, so their scaling is not known. "
            "Load DISPATCHINTERCONNECTORRES."
        )
    return notes + of_loss_shares(history)


def of_loss_shares(history: History) -> list[str]:
    guessed = [link.name for link in history.settled_links if _in_range(history, link.share_assumed)]
    if not guessed:
        return []
    return [
        f"The loss share of {', '.join(guessed)} is assumed to be the last one known, or else {ASSUMED_LOSS_SHARE}, "
        "wherever AEMO's own loss factor and split of losses are not loaded. Load INTERCONNECTORCONSTRAINT."
    ]


def residue_caveats(history: History) -> list[str]:
    notes = [_ON_TARGETS] if history.settled_links else []
    if names := [link.name for link in history.settled_links if _in_range(history, link.mlfs_assumed)]:
        notes.append(f"Terminal loss factors of 1 are assumed for {', '.join(names)}. Load MNSP_INTERCONNECTOR.")
    for link in history.settled_links:
        notes += stale_terminal_notes(
            link.name, np.broadcast_to(link.stale_mlf_year, len(history.times))[history.shown]
        )
    return notes + of_absent_corridors(history) + of_loop(history) + of_half_hours(history)


def of_absent_corridors(history: History) -> list[str]:
    absent = [ends for ends, lacking in corridors_without_flows(history).items() if _in_range(history, lacking)]
    if not (absent and history.settled_links):
        return []
    return [
        f"In some intervals no flow is loaded for {listed('–'.join(sorted(ends)) for ends in absent)}, so residues "
        "there are left out. Load DISPATCHINTERCONNECTORRES whole."
    ]


def of_loop(history: History) -> list[str]:
    arms = [parallel for parallel in parallel_links(history.settled_links) if parallel[0].regions <= set(LOOP)]
    has_flow = [np.any([carries_regulated_flow(link) for link in parallel], axis=0) for parallel in arms]
    arms_loaded = np.where(loop_is_netted(history.times), np.sum(has_flow, axis=0), 0)
    notes = [_LOOP_ASSUMED] if _in_range(history, arms_loaded > 0) else []
    if _in_range(history, (arms_loaded > 0) & (arms_loaded < len(LOOP))):
        notes.append(
            "Where the flow on one of the loop's three arms is not loaded, what their holders are paid is unknown. "
            "Load DISPATCHINTERCONNECTORRES whole."
        )
    return notes


def of_half_hours(history: History) -> list[str]:
    notes = []
    if history.settled_links and (history.times <= FIVE_MINUTE_SETTLEMENT).any():
        priced = ~np.isnan(history.energy.rrp)
        part_loaded = (
            priced & (money.half_hour_totals(priced, history.times) < 6) & np.isnan(history.half_hourly_prices)
        )
        if _in_range(history, part_loaded.any(axis=0) & (history.times <= FIVE_MINUTE_SETTLEMENT)):
            notes.append(
                "Before October 2021 a half hour settled on the mean of its six prices. Where some are not loaded, "
                "the mean of the others is assumed. Load the whole half hour, or TRADINGPRICE."
            )
    return notes


def _in_range(history: History, by_interval: np.ndarray | bool) -> bool:
    return bool(np.broadcast_to(by_interval, len(history.times))[history.shown].any())


def with_caveats(periods: pd.DataFrame) -> pd.DataFrame:
    caveats = ["; ".join(_DOUBTS[doubt] for doubt in doubts or []) for doubts in periods["doubts"]]
    return periods.drop(columns="doubts").assign(caveat=caveats)


def left_unknown_sentence(regions: list[str]) -> str:
    return (
        f"Periods in {listed(regions)} are left out because they are unknown, not because they are prevented. They "
        "rest on the week before, whose prices are not loaded and may have been above this market cap. Load that week."
    )
