"""One interval built from editable tables: the 2008 report's scenarios, and today's market with its loop."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nem_core.errors import InputError
from nem_core.market import ENERGY
from nem_core.rules.administered.corridors import LinkFlow
from nem_core.rules.administered.history import History
from nem_core.rules.administered.money import seller_claim_per_hour
from nem_core.rules.administered.scenario import Scenario
from nem_core.rules.administered.simulated import simulated_history
from nem_core.rules.administered.whatif import what_if
from nem_core.rules.edited import checked_table
from nem_core.rules.settings import read_toml

_REGIONS = {"region": str, "price": float, "in_period": bool}
_LINKS = {
    "link": str,
    "from_region": str,
    "to_region": str,
    "flow_mw": float,
    "loss_mw": float,
    "loss_share": float,
    "regulated": bool,
}
_OFFERS = {"unit": str, "region": str, "offer_price": float, "dispatched_mw": float}


@dataclass(frozen=True)
class Sandbox:
    title: str
    about: str
    cap: float
    regions: pd.DataFrame
    links: pd.DataFrame
    offers: pd.DataFrame

    @property
    def held(self) -> tuple[str, ...]:
        regions = checked_table("regions", self.regions, _REGIONS)
        return tuple(regions["region"][regions["in_period"]])

    def history(self) -> History:
        regions = checked_table("regions", self.regions, _REGIONS)
        names = tuple(regions["region"])
        links = checked_table(
            "links", self.links, _LINKS, {"from_region": names, "to_region": names}, may_be_empty=True
        )
        if (links["from_region"] == links["to_region"]).any() or not links["loss_share"].between(0, 1).all():
            raise InputError(
                "Each link needs two different regions, and a loss share from 0 to 1. Correct the links table."
            )
        price = regions[["price"]].to_numpy(float)
        flows = tuple(
            LinkFlow(
                link["link"],
                link["from_region"],
                link["to_region"],
                flow_mw=np.array([link["flow_mw"]]),
                loss_mw=np.array([link["loss_mw"]]),
                loss_share=np.array([link["loss_share"]]),
                regulated=np.array([link["regulated"]]),
            )
            for link in links.to_dict("records")
        )
        times = pd.DatetimeIndex([pd.Timestamp.now().floor("D")])  # for today's market cap
        return simulated_history(times, names, {ENERGY: price}, flows)

    def claims_per_hour(self, scenario: Scenario) -> pd.DataFrame:
        """The most that each offer's generator could claim."""
        history = self.history()
        outcome = what_if(history, scenario)
        offers = self.offers[self.offers["region"].isin(history.regions)]
        row = pd.Index(history.regions).get_indexer(pd.Index(offers["region"]))
        offer_price, mw = offers[["offer_price", "dispatched_mw"]].to_numpy(float).T
        price = outcome.priced.price[row, 0]
        claims = seller_claim_per_hour(offer_price, mw, outcome.pre_ap_price[row, 0], price)
        return offers.assign(price=price, claim_per_hour=claims)


def sandboxes() -> dict[str, Sandbox]:
    return {
        name: Sandbox(
            case["title"],
            case["about"],
            case["cap"],
            *(
                pd.DataFrame(case.get(table, []), columns=list(columns)).astype(columns)
                for table, columns in (("regions", _REGIONS), ("links", _LINKS), ("offers", _OFFERS))
            ),
        )
        for name, case in read_toml("administered_scenarios.toml").items()
    }
