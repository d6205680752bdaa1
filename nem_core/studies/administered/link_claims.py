"""What market links, and the holders of regulated links' residues, could claim for administered prices."""

from collections.abc import Iterator
from enum import StrEnum

import numpy as np
import pandas as pd

from nem_core.market import ENERGY, FIVE_MINUTE_SETTLEMENT, HALF_HOUR, Floats, Ints
from nem_core.rules.administered import money
from nem_core.rules.administered.history import History
from nem_core.rules.administered.whatif import Outcome
from nem_core.rules.residues import LOOP, Direction, loop_is_netted
from nem_core.studies.administered.residues import Residue, link_residues, loop_shortfalls

_COLUMNS = [
    *("interval_end", "party", "name", "region", "market", "capped"),
    *("exposure", "negative_residue", "importer", "payer", "is_upper_bound"),
]


class Party(StrEnum):
    """Who could claim, as the `compensation` report names them."""

    GENERATOR = "generator"
    LOAD = "scheduled load"
    FCAS_PROVIDER = "FCAS provider"
    MARKET_LINK = "network service provider"
    RESIDUE_HOLDERS = "residue holders"


def link_claims(
    history: History, outcome: Outcome, offered: dict[str, Floats], make_good: bool = False
) -> pd.DataFrame:
    """By interval: market links' claims, and with `make_good` those of regulated links' residue holders.

    `offered` is, by market link, what its offer asked for its flow, in $ for each interval. It claims no more than
    would bring its residue up to that. Holders hold a whole corridor, so one link's gain is set against another's loss.
    """
    residues, claims = link_residues(history, outcome), []
    for residue in residues:
        if not residue.link.regulated.all():
            asked = offered.get(residue.link.name, np.full(len(history.times), np.nan))
            claim = _claim(history, outcome, [residue], regulated=False, asked=asked)
            claim["is_upper_bound"] = claim["interval_end"].isin(history.times[np.isnan(asked)])
            claims.append(claim.assign(party=Party.MARKET_LINK.value, negative_residue=np.nan))
    if make_good:
        claims += [
            claim.assign(party=Party.RESIDUE_HOLDERS.value) for claim in _holders_claims(history, outcome, residues)
        ]
    rows = pd.concat(claims or [pd.DataFrame()]).reindex(columns=_COLUMNS)
    return rows.assign(market=ENERGY, capped="indirectly")


def _holders_claims(history: History, outcome: Outcome, residues: list[Residue]) -> Iterator[pd.DataFrame]:
    """A corridor's lost residue. Once the loop is netted, its holders claim the fall in what it pays them instead."""
    shortfalls = loop_shortfalls(history, outcome) if loop_is_netted(history.times).any() else {}
    for corridor in dict.fromkeys(residue.link.regions for residue in residues):
        parallel = [residue for residue in residues if residue.link.regions == corridor]
        claim = _claim(history, outcome, parallel, regulated=True)
        yield claim[~loop_is_netted(pd.DatetimeIndex(claim["interval_end"]))] if corridor <= set(LOOP) else claim
        for direction, lost in shortfalls.items():
            if set(direction) == corridor:
                yield _loop_claim(history, outcome, parallel, direction, lost)


def _loop_claim(
    history: History, outcome: Outcome, parallel: list[Residue], direction: Direction, lost: Floats
) -> pd.DataFrame:
    at = np.flatnonzero(((lost != 0) & loop_is_netted(history.times))[history.shown]) + int(history.shown.start)
    exporter, importer = direction
    (third,) = set(LOOP) - set(direction)  # its price moves the net that is shared
    payer = pd.Series(index=range(len(at)), dtype="str")
    for region in (importer, exporter, third):
        if region in history.regions:
            payer = payer.fillna(_payers(history, outcome, np.full(len(at), region), at))
    # What the loop pays is never negative, so there is nothing for the importer to fund.
    return _rows(history, parallel, at, payer).assign(exposure=lost[at], negative_residue=0.0, importer=importer)


def _claim(
    history: History, outcome: Outcome, parallel: list[Residue], regulated: bool, asked: Floats | float = np.nan
) -> pd.DataFrame:
    first = parallel[0].link
    before, after, flow_mw = np.zeros((3, len(history.times)))
    for residue in parallel:
        link = residue.link
        counts = (link.regulated == regulated) & residue.price_changed & ~np.isnan(link.flow_mw)
        before += np.where(counts, residue.before, 0)
        after += np.where(counts, residue.after, 0)
        flow_mw += np.where(counts, link.flow_from(first.from_region), 0)
    lost = money.residue_shortfall(np.where(np.isnan(asked), before, np.minimum(before, asked)), after)
    at = np.flatnonzero(lost[history.shown]) + int(history.shown.start)
    importer = np.where(flow_mw[at] >= 0, first.to_region, first.from_region)
    exporter = np.where(flow_mw[at] >= 0, first.from_region, first.to_region)
    # A residue falls when a cap lowers the importer's price, or else when a floor raises the exporter's.
    payer = _payers(history, outcome, importer, at).fillna(_payers(history, outcome, exporter, at))
    negative = np.clip(-after[at], 0, lost[at])
    return _rows(history, parallel, at, payer).assign(exposure=lost[at], negative_residue=negative, importer=importer)


def _rows(history: History, parallel: list[Residue], at: Ints, payer: "pd.Series[str]") -> pd.DataFrame:
    first = parallel[0].link
    return pd.DataFrame(
        {
            "interval_end": history.times[at],
            "name": ", ".join(residue.link.name for residue in parallel),
            "region": f"{first.from_region}-{first.to_region}",
            "payer": payer.fillna("unknown"),
        }
    )


def _payers(history: History, outcome: Outcome, regions: np.ndarray, at: Ints) -> "pd.Series[str]":
    """Who pays for administered pricing in each of some regions and intervals. Blank where it changed nothing."""
    row = pd.Index(history.regions).get_indexer(pd.Index(regions))
    payers = pd.Series(index=range(len(at)), dtype="str")
    # Before October 2021, one capped price moved the settlement of its whole half hour.
    settled = history.times.where(history.times > FIVE_MINUTE_SETTLEMENT, history.times.ceil(HALF_HOUR))
    for step in sorted(range(-5, 6), key=abs):
        near = np.clip(at + step, 0, len(settled) - 1)
        if (moved_it := outcome.administered[row, near] & (settled[near] == settled[at])).any():
            theirs = pd.Series(money.cost_recovery_regions(outcome.priced, history.regions, row, near), dtype="str")
            payers = payers.fillna(theirs.where(moved_it))
    return payers
