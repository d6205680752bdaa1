"""Everything that is loaded around one event, which its page, its paragraph and its brief share."""

from dataclasses import dataclass
from enum import Enum

import pandas as pd

from nem_core.market import Run, Span, trading_day
from nem_core.rules.events.rebids import interval_moves
from nem_core.rules.events.spikes import Event
from nem_core.rules.events.supply import TRANCHES, scheduled_sellers, total_mw
from nem_core.store import Store, coverage, regions
from nem_core.store.caching import kept_until_written
from nem_core.studies.events.forecasts import Foresight, event_forecasts
from nem_core.studies.events.network import Network, event_network
from nem_core.studies.events.rebids import Basis, Rebids, event_rebids
from nem_core.studies.events.supply import Supply, supply_by_price
from nem_core.studies.events.unused import Unused, find_unused
from nem_core.studies.offers import energy_offers
from nem_core.studies.prices.steps import Step, limit_step
from nem_core.tables import TABLES

_MOST_MISSING = 0.02  # of AVAILABLEGENERATION. With more, the loaded offers are only a part of the region's.
_SOURCES = """DISPATCHPRICE TRADINGPRICE PRICE_AND_DEMAND DISPATCHREGIONSUM DISPATCHINTERCONNECTORRES DISPATCHCONSTRAINT
    DISPATCH_LOCAL_PRICE DISPATCHLOAD BIDDAYOFFER_D BIDPEROFFER_D BIDDAYOFFER BIDPEROFFER BIDOFFERPERIOD
    PREDISPATCHPRICE PREDISPATCHREGIONSUM P5MIN_REGIONSOLUTION DUDETAILSUMMARY GENCONDATA
    SPDCONNECTIONPOINTCONSTRAINT"""


@dataclass(frozen=True)
class Evidence:
    event: Event
    prices: pd.DataFrame
    """RRP over the window, by interval and region."""
    balances: pd.DataFrame
    """By region and interval: demand, imports and supply. `cheap_supply_mw` counts all wind and solar as cheap. It and
    `cheap_mw`, the scheduled part, are blank where the loaded offers are only a part of the region's."""
    supply: Supply
    moves: pd.DataFrame
    """From `interval_moves`, up to `event.at`, in the region and those that spiked with it."""
    unused: Unused
    network: Network
    rebids: Rebids
    foresight: Foresight
    limit: Step | None
    was_intervention: bool
    has_targets: bool
    """Whether any unit's are loaded for `event.at`, even if no offers are."""

    def balance(self, at: pd.Timestamp) -> "pd.Series[float]":
        """The event's own region, in one interval."""
        return self.own.reindex([at]).iloc[0]

    @property
    def own(self) -> pd.DataFrame:
        """Its rows of `balances`."""
        return self.balances.xs(self.event.region, level="region")  # type: ignore[return-value]

    @property
    def has_supply(self) -> bool:
        return bool(self.own["cheap_mw"].notna().any())

    @property
    def spiked_too(self) -> list[str]:
        return _above_level(self.prices, self.event)[1:]


def gather_evidence(store: Store, event: Event) -> Evidence:
    window = event.window
    prices = regions.price_grid(store, window)
    supply = supply_by_price(store, window, event.level)
    in_force = energy_offers(store, window)
    nearby = in_force[in_force["region"].isin(_above_level(prices, event)) & (in_force["interval_end"] <= event.at)]
    return Evidence(
        event,
        prices,
        _balances(store, window, prices, supply),
        supply,
        interval_moves(scheduled_sellers(nearby), event.level),
        find_unused(store, in_force[in_force["region"] == event.region], event.level),
        event_network(store, event),
        kept_until_written(event_rebids)(store, event),  # their own sections ask for these again
        kept_until_written(event_forecasts)(store, event),
        limit=limit_step(store, event.at, event.region),
        was_intervention=not regions.prices(store, event.span, Run.TARGET).empty,
        has_targets=coverage.has_rows(store, "DISPATCHLOAD", Span(event.at, event.at)),
    )


def _above_level(prices: pd.DataFrame, event: Event) -> list[str]:
    """The event's region, and then any other that was above the level in the interval that is explained."""
    others = prices.drop(columns=event.region)
    return [event.region, *(name for name in others.columns if others[name][event.at] > event.level)]


def _balances(store: Store, window: Span, prices: pd.DataFrame, supply: Supply) -> pd.DataFrame:
    key = ["region", "interval_end"]
    offered = supply.rows.set_index(key)
    available_mw = offered["available_mw"]
    is_part = (available_mw - total_mw(offered) > _MOST_MISSING * available_mw) | (
        total_mw(offered).isna() & (offered["unplaced_mw"] > 0)
    )
    cheap_mw = offered["cheap_mw"].mask(is_part)
    parts = [
        prices.melt(value_name="rrp", ignore_index=False).reset_index().set_index(key),
        regions.prices(store, window, Run.PRICING, columns=["dispatch_price"]).set_index(key)[["dispatch_price"]],
        regions.demand(store, window, Run.PRICING).set_index(key)[["demand_mw", "available_mw"]],
        regions.farms_and_imports(store, window, Run.PRICING).set_index(key)[["import_mw", "load_mw"]],
        offered[["semi_scheduled_mw", *TRANCHES]].assign(
            cheap_mw=cheap_mw, cheap_supply_mw=cheap_mw + offered["semi_scheduled_mw"]
        ),
    ]
    rows = pd.concat(parts, axis=1).sort_index()
    return rows.assign(net_demand_mw=rows["demand_mw"] - rows["import_mw"])


def sources(store: Store, event: Event) -> pd.DataFrame:
    """Each `table` of AEMO's that the evidence drew on, and where it is `published`."""
    days = trading_day(pd.DatetimeIndex([event.window.first, event.window.last]))
    by_interval, by_day = (set(coverage.table_extents(store, span)["table"]) for span in (event.window, Span(*days)))
    names = [name for name in _SOURCES.split() if name in (by_day if TABLES[name].by_trading_day else by_interval)]
    return pd.DataFrame(
        [(name, TABLES[name].holds, TABLES[name].published) for name in names], columns=["table", "holds", "published"]
    )


class Gap(Enum):
    """Each with the tables that would fill it."""

    OFFERS = ("BIDDAYOFFER_D", "BIDPEROFFER_D", "DUDETAILSUMMARY")
    REGIONAL = ("DISPATCHREGIONSUM",)
    TARGETS = ("DISPATCHLOAD",)
    LOCAL_PRICES = ("DISPATCH_LOCAL_PRICE",)
    LINKS = ("DISPATCHINTERCONNECTORRES",)
    CONSTRAINTS = ("DISPATCHCONSTRAINT",)
    VERSIONS = ("BIDDAYOFFER",)
    FORECASTS = ("PREDISPATCHPRICE",)


def gaps(evidence: Evidence) -> list[Gap]:
    at, links = evidence.event.at, evidence.network.links
    balance = evidence.balance(at)
    is_covered = at in evidence.unused.covered
    has_offers = pd.notna(balance["cheap_mw"])
    is_lacking = {
        Gap.OFFERS: not has_offers,
        Gap.REGIONAL: pd.isna(balance["semi_scheduled_mw" if has_offers else "available_mw"]),
        Gap.TARGETS: not is_covered and (has_offers or not evidence.has_targets),
        Gap.LOCAL_PRICES: is_covered and at not in evidence.unused.with_local_prices,
        Gap.LINKS: links.loc[links["interval_end"] == at, "import_limit_mw"].isna().all(),
        Gap.CONSTRAINTS: evidence.network.changes is None,
        Gap.VERSIONS: evidence.rebids.basis is not Basis.VERSIONS,
        Gap.FORECASTS: evidence.foresight.is_empty,
    }
    return [gap for gap in Gap if is_lacking[gap]]
