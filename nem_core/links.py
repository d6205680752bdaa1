"""What is known about each interconnector by date: its ends, its status and its loss share."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nem_core.market import EARLIEST, Bools, Floats, financial_year_end, financial_years
from nem_core.settings import as_of, read_toml

ASSUMED_LOSS_SHARE = 0.5


def _built_in(link: str) -> dict[str, Any]:
    return dict(read_toml("links.toml").get(link, {}))


def link_label(link: str) -> str:
    return f"{name} ({link})" if (name := _built_in(link).get("name")) else link


@dataclass(frozen=True)
class Links:
    loaded_ends: pd.DataFrame
    loaded_versions: pd.DataFrame
    loaded_terminals: pd.DataFrame

    def ends(self, link: str) -> tuple[str, str] | None:
        """From-region and to-region. A new link's id usually names them."""
        loaded = self.loaded_ends[self.loaded_ends["interconnector"] == link]
        if len(loaded):
            return loaded["from_region"].iloc[0], loaded["to_region"].iloc[0]
        named = re.fullmatch(r"([A-Z]+\d)-([A-Z]+\d)", link)
        ends = _built_in(link).get("ends") or (named and named.groups())
        return (ends[0], ends[1]) if ends else None

    def versions(self, link: str) -> pd.DataFrame:
        return self.loaded_versions[self.loaded_versions["interconnector"] == link]

    def regulated(self, link: str, times: pd.DatetimeIndex) -> Bools:
        """An unknown link is taken to be regulated, as every new one has been."""
        loaded = self.versions(link)
        starts = [EARLIEST, pd.Timestamp(_built_in(link).get("regulated_from", EARLIEST)), *loaded["effective_from"]]
        return np.asarray(as_of(starts, [0, 1, *loaded["regulated"]], times) == 1)

    def loss_share(self, link: str, times: pd.DatetimeIndex) -> Floats:
        """The from-region's share, or NaN. Shares are set each July, so none carries into another year."""
        known, years = _built_in(link), pd.Series(financial_years(times))
        by_year = {int(year): share for year, share in known.get("loss_shares", {}).items()}
        shares = years.map(by_year).fillna(known.get("loss_share", np.nan)).to_numpy(float, copy=True)
        loaded = self.versions(link).dropna(subset="loss_share")
        for start, share in zip(loaded["effective_from"], loaded["loss_share"], strict=True):
            shares[(times > start) & (times <= financial_year_end(start))] = share
        return shares

    def terminal_factors(self, link: str, sender: str, times: pd.DatetimeIndex) -> dict[str, Floats]:
        """A market link's `sending_mlf` and `receiving_mlf` for flow from one region, or NaN."""
        loaded = self.loaded_terminals
        own = loaded[(loaded["interconnector"] == link) & (loaded["from_region"] == sender)]
        return {end: as_of(own["effective_from"], own[end], times) for end in ("sending_mlf", "receiving_mlf")}
