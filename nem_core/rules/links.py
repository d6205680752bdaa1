"""What is known about each interconnector by date: its ends, its status and its loss share."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from nem_core.market import EARLIEST, Bools, Floats, financial_year, financial_year_end, financial_years
from nem_core.rules.settings import as_of, read_toml

ASSUMED_LOSS_SHARE = 0.5


def _built_in(link: str) -> dict[str, Any]:
    return dict(read_toml("links.toml").get(link, {}))


def _built_in_shares(link: str) -> dict[int, float]:
    return {int(year): share for year, share in _built_in(link).get("loss_shares", {}).items()}


def _of_each_year(shares: Mapping[int, float], times: pd.DatetimeIndex, otherwise: float = np.nan) -> Floats:
    positions, years = pd.factorize(financial_years(times))
    return np.array([shares.get(int(year), otherwise) for year in years], np.float64)[positions]


def built_in_links(between: frozenset[str]) -> list[str]:
    return [link for link, facts in read_toml("links.toml").items() if set(facts["ends"]) == between]


def built_in_corridors() -> dict[frozenset[str], pd.Timestamp]:
    """Each pair of regions that a link joins, and when the first of its links entered dispatch."""
    starts: dict[frozenset[str], pd.Timestamp] = {}
    for facts in read_toml("links.toml").values():
        ends, start = frozenset(facts["ends"]), pd.Timestamp(facts.get("in_dispatch_from", EARLIEST))
        starts[ends] = min(start, starts.get(ends, start))
    return starts


def links_left_out(
    regions: Iterable[str], joined: Iterable[Iterable[str]], at: pd.Timestamp
) -> dict[tuple[str, str], str]:
    """The names of the links that were in dispatch, for each pair of regions that is not among the `joined`."""
    left_out = {ends for ends, start in built_in_corridors().items() if start < at} - set(map(frozenset, joined))
    pairs = (pair for pair in combinations(regions, 2) if frozenset(pair) in left_out)
    return {pair: ", ".join(map(link_name, built_in_links(frozenset(pair)))) for pair in pairs}


def link_name(link: str) -> str:
    return str(_built_in(link).get("name", link))


def link_label(link: str) -> str:
    return f"{name} ({link})" if (name := _built_in(link).get("name")) else link


@dataclass(frozen=True)
class LossShare:
    """The from-region's, by interval."""

    share: Floats
    assumed: Bools


@dataclass(frozen=True)
class Links:
    loaded_ends: pd.DataFrame
    loaded_versions: pd.DataFrame
    loaded_terminals: pd.DataFrame
    derived_shares: Mapping[str, Mapping[int, float]] = field(default_factory=dict)
    """By link and financial year: loss shares that follow from AEMO's published split of losses."""

    def ends(self, link: str) -> tuple[str, str] | None:
        """From-region and to-region. A new link's id usually names them."""
        loaded = self.loaded_ends[self.loaded_ends["interconnector"] == link]
        if len(loaded):
            return loaded["from_region"].iloc[0], loaded["to_region"].iloc[0]
        named = re.fullmatch(r"([A-Z]+\d)-([A-Z]+\d)", link)
        ends = _built_in(link).get("ends") or (named and named.groups())
        return (ends[0], ends[1]) if ends else None

    @cached_property
    def _versions_by_link(self) -> dict[str, pd.DataFrame]:
        return {str(link): rows for link, rows in self.loaded_versions.groupby("interconnector")}

    def versions(self, link: str) -> pd.DataFrame:
        return self._versions_by_link.get(link, self.loaded_versions.head(0))

    def regulated(self, link: str, times: pd.DatetimeIndex) -> Bools:
        """An unknown link is taken to be regulated, as every new one has been."""
        loaded = self.versions(link)
        starts = [EARLIEST, pd.Timestamp(_built_in(link).get("regulated_from", EARLIEST)), *loaded["effective_from"]]
        return np.asarray(as_of(starts, [0, 1, *loaded["regulated"]], times) == 1)

    def loss_share(self, link: str, times: pd.DatetimeIndex) -> Floats:
        """The from-region's share, or NaN. Shares are set each July, so none carries into another year."""
        shares = _of_each_year(_built_in_shares(link), times, _built_in(link).get("loss_share", np.nan))
        loaded = self.versions(link)
        for start, share in zip(loaded["effective_from"], loaded["loss_share"], strict=True):
            if pd.notna(share):
                shares[(times > start) & (times <= financial_year_end(start))] = share
        return shares

    def loss_share_in_use(self, link: str, times: pd.DatetimeIndex) -> LossShare:
        """The year's own share, else the derived one, else the last that is known, else a half."""
        derived = _of_each_year(self.derived_shares.get(link, {}), times)
        own = self.loss_share(link, times)
        known = np.where(np.isnan(own), derived, own)
        by_year = {**self.derived_shares.get(link, {}), **_built_in_shares(link)}
        loaded = self.versions(link)
        starts = [*(pd.Timestamp(year, 7, 1) for year in by_year), *loaded["effective_from"]]
        carried = as_of(starts, [*by_year.values(), *loaded["loss_share"]], times)
        assumed = np.isnan(known)
        return LossShare(np.where(assumed, np.nan_to_num(carried, nan=ASSUMED_LOSS_SHARE), known), assumed)

    def breakpoints(self, link: str, times: pd.DatetimeIndex, flow_mw: Floats) -> tuple[Bools, Bools]:
        """Whether the loss curve in force has its breakpoints loaded, and whether each flow is on one."""
        is_loaded, is_on = np.full((2, len(times)), False)
        loaded = self.versions(link)
        for start, points_mw in zip(loaded["effective_from"], loaded["breakpoints_mw"], strict=True):
            in_force = (times > start) & (times <= financial_year_end(start))
            is_loaded[in_force] = len(points_mw) > 0
            is_on[in_force] = np.isin(flow_mw[in_force].round(3), np.round(points_mw, 3))
        return is_loaded, is_on

    def capacity_side(self, link: str, times: pd.DatetimeIndex, flow_mw: Floats) -> Floats:
        """1 where the flow is at the link's loaded export capacity, -1 at its import capacity, and otherwise 0."""
        loaded = self.versions(link)
        at_most, at_least = (
            abs(flow_mw - as_of(loaded["effective_from"], loaded[limit], times)) < 0.001
            for limit in ("max_mw", "min_mw")
        )
        return at_most.astype(float) - at_least

    def terminal_factors(self, link: str, sender: str, times: pd.DatetimeIndex) -> dict[str, Floats]:
        """A market link's `sending_mlf` and `receiving_mlf` for flow from one region, or NaN."""
        loaded = self.loaded_terminals
        own = loaded[(loaded["interconnector"] == link) & (loaded["from_region"] == sender)]
        return {end: as_of(own["effective_from"], own[end], times) for end in ("sending_mlf", "receiving_mlf")}

    def stale_terminal_years(self, link: str, times: pd.DatetimeIndex) -> Floats:
        """The financial year of a market link's terminal factors where it is an earlier one, and otherwise NaN."""
        own = self.loaded_terminals[self.loaded_terminals["interconnector"] == link].dropna()
        years = as_of(own["effective_from"], [financial_year(start) for start in own["effective_from"]], times)
        return np.where((years < financial_years(times)) & ~self.regulated(link, times), years, np.nan)
