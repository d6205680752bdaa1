"""The loaded inputs of some intervals' pricing runs, read once, and the case that each interval makes."""

from dataclasses import dataclass

import pandas as pd

from nem_core.errors import MissingDataError
from nem_core.market import ENERGY, FCAS, INTERVAL, Run, span_of
from nem_core.rules.dispatch.case import Case
from nem_core.rules.links import Links
from nem_core.rules.settings import price_limits
from nem_core.store import Store, constraints, regions, standing, units
from nem_core.store.constraints import EQUATION_TABLES
from nem_core.store.offers import every_unit
from nem_core.studies.dispatch import parts
from nem_core.studies.link_offers import directed_offers
from nem_core.studies.links import known_links
from nem_core.studies.offers import read_offers
from nem_core.wording import moment


def _at(rows: pd.DataFrame, at: pd.Timestamp) -> pd.DataFrame:
    return rows[rows["interval_end"] == at]


@dataclass(frozen=True)
class Inputs:
    offers: pd.DataFrame
    states: pd.DataFrame
    """From one interval earlier, which holds the fast-start modes."""
    demand: pd.DataFrame
    invoked: pd.DataFrame
    terms: dict[str, list[parts.Term]]
    """By `equation`."""
    flows: pd.DataFrame
    """Only to say which links were in dispatch."""
    link_offers: pd.DataFrame
    known: Links
    market_caps: "pd.Series[float]"
    has_register: bool

    def case(self, at: pd.Timestamp) -> Case:
        offers, states, invoked = (_at(rows, at) for rows in (self.offers, self.states, self.invoked))
        demand = _at(self.demand, at).set_index("region")
        in_dispatch = set(_at(self.flows, at)["interconnector"])
        links, without_equation = parts.links(self.known, at, demand, in_dispatch, _at(self.link_offers, at))
        lacks_losses = without_equation or (not links and len(demand) != 1)
        is_lacking = {
            ("BIDDAYOFFER_D", "BIDPEROFFER_D"): offers.empty,
            ("DISPATCHLOAD",): states.empty,
            ("DISPATCHREGIONSUM",): demand.empty,
            ("DUDETAILSUMMARY",): not self.has_register or (len(offers) and offers["connection_point"].isna().all()),
            ("DISPATCHCONSTRAINT",): invoked.empty,
            EQUATION_TABLES: self.terms.keys().isdisjoint(invoked["equation"]) or invoked["sense"].isna().all(),
            ("INTERCONNECTORCONSTRAINT", "LOSSFACTORMODEL", "LOSSMODEL"): lacks_losses,
        }
        if missing := [table for tables in is_lacking if is_lacking[tables] for table in tables]:
            message = f"Replaying {moment(at)} needs {', '.join(missing)} for that interval. Load them."
            raise MissingDataError(message, *missing)

        placed = offers[offers["region"].isin(demand.index)]
        fleet = parts.fleet(placed, states, _at(self.states, at - INTERVAL))
        running = placed.loc[placed["duid"].isin(states["duid"]), ["duid", "connection_point"]].drop_duplicates("duid")
        usable = parts.constraints(invoked, self.terms, running, {link.name for link in links}, set(demand.index))
        demand_mw = {str(region): mw for region, mw in demand["demand_mw"].items()}
        return Case(demand_mw, fleet, links, usable, self.market_caps[at])


def read_inputs(store: Store, times: pd.DatetimeIndex) -> Inputs:
    span = span_of(times)
    offers = read_offers(store, every_unit(store, times), Run.PRICING, (ENERGY, *FCAS))
    return Inputs(
        offers.drop(columns="target_mw"),
        units.states(store, span.widened(INTERVAL), Run.PRICING),
        regions.demand(store, span, Run.PRICING).dropna(subset="demand_mw"),
        constraints.invoked(store, span),
        parts.equations(constraints.invoked_terms(store, span)),
        regions.flows(store, span, Run.PRICING),
        directed_offers(store, times),
        known_links(store),
        pd.Series(price_limits(times, standing.price_limits(store)).market_cap, times),
        has_register=not units.register(store).dated.empty,
    )
