"""Tables of administered prices, periods, loss factors and residues for the loaded data."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from nem_core.administered import cumulative, money
from nem_core.administered.corridors import net_corridors
from nem_core.administered.pricing import Cause
from nem_core.administered.whatif import History, Outcome, Scenario, fcas_outcomes, what_if
from nem_core.links import ASSUMED_LOSS_SHARE
from nem_core.market import ENERGY, INTERVAL, INTERVAL_HOURS, Floats, Span
from nem_core.store import Store, regions
from nem_core.studies.history import Loaded, link_flows, load_history
from nem_core.studies.losses import known_links

ASSUMED_SHARE = "calculated with an assumed loss share"


def price_rows(loaded: Loaded, outcome: Outcome) -> pd.DataFrame:
    history, priced = loaded.history, outcome.priced
    energy = history.markets[ENERGY]
    time, row = np.nonzero(~np.isnan(energy.original[:, loaded.shown].T))
    cells = row, time + loaded.shown.start
    paths = [*priced.paths, ()]  # an untouched price's index of -1 finds the empty path
    return pd.DataFrame(
        {
            "interval_end": history.times[cells[1]],
            "region": pd.Index(history.regions, dtype="str").take(row),
            "original_price": energy.original[cells],
            "price": priced.price[cells],
            "published_price": energy.published[cells],
            "cause": pd.Index([cause.label if cause else None for cause in Cause]).take(priced.cause[cells]),
            "set_by": pd.Index([path[0] if path else None for path in paths], dtype="str").take(priced.path[cells]),
            "path": pd.Index([" > ".join(path) or None for path in paths], dtype="str").take(priced.path[cells]),
            "in_period": outcome.in_period[cells],
            "cumulative_price": (outcome.sums / history.clock.per_trading_interval)[cells],
            "window_complete": energy.complete[cells],
        }
    )


def period_rows(loaded: Loaded, energy: Outcome, span: Span) -> pd.DataFrame:
    """Periods that the cumulative price triggers, and those that AEMO declared, where they touch the span."""
    history = loaded.history
    found: list[tuple[object, ...]] = []
    for market, outcome in ({ENERGY: energy} | fcas_outcomes(history, energy)).items():
        for row, region in enumerate(history.regions):
            for first, last in cumulative.periods(outcome.breached[row], history.clock):
                trigger = history.times.searchsorted(first) - 1
                doubts = {
                    "earlier prices are missing, so it may have begun earlier": first - 2 * INTERVAL
                    not in history.times
                    or not history.markets[market].complete[row, trigger],
                    "only capped prices are loaded, so it may have lasted longer": market == ENERGY
                    and loaded.capped_at_source[row, trigger]
                    and energy.scenario.threshold is None,
                    "the data ends first, so it may have been renewed": last not in history.times,
                }
                found.append(
                    (region, market, first, last, "calculated", "; ".join(d for d, holds in doubts.items() if holds))
                )
    if energy.scenario.threshold is None:
        calculated = {period[:3] for period in found}
        declared = loaded.declared.itertuples(index=False, name=None)
        found += [(*period, "declared", "") for period in declared if period[:3] not in calculated]
    rows = pd.DataFrame(found, columns=["region", "market", "first_interval", "last_interval", "source", "caveat"])
    rows = rows.astype({"first_interval": "datetime64[us]", "last_interval": "datetime64[us]"})
    rows = rows[(rows["first_interval"] <= span.last) & (rows["last_interval"] >= span.first)]
    return rows.sort_values(["first_interval", "region", "market"], ignore_index=True)


def caveats(loaded: Loaded, outcome: Outcome) -> list[str]:
    """What a reader of these prices and periods should know."""
    history, shown = loaded.history, loaded.shown
    priced = ~np.isnan(history.markets[ENERGY].original[:, shown])
    at_limit = (outcome.priced.cause[:, shown] != Cause.NONE).any(axis=0)
    linked = np.any(
        [np.zeros(len(at_limit)), *(~np.isnan(c.irlf[shown]) for c in history.corridors().values())], axis=0
    )
    guessed = [link for link, assumed in loaded.share_assumed.items() if assumed[shown].any()]
    in_a_period = history.baseline.in_period.any(axis=0)
    notes = {
        "Some cumulative prices cover less than seven days, and understate the sum. Load the week before.": (
            priced & ~history.markets[ENERGY].complete[:, shown]
        ).any(),
        "Only RRP is loaded, which is already capped or scaled once a period begins. "
        "Later sums and what-ifs understate "
        "uncapped prices in every region. Load DISPATCHPRICE.": (loaded.capped_at_source & in_a_period).any(),
        "No flows are loaded for some capped intervals, so their scaling is not known. "
        "Load DISPATCHINTERCONNECTORRES.": (at_limit & ~linked).any(),
        f"A loss share of {ASSUMED_LOSS_SHARE} is assumed for {', '.join(guessed)}, "
        "in residues and wherever AEMO's own "
        "loss factor is not loaded. Load INTERCONNECTORCONSTRAINT.": guessed,
    }
    return [*loaded.notes, *(note for note, holds in notes.items() if holds)]


def loss_factor_rows(store: Store, span: Span) -> pd.DataFrame:
    """The pricing run's factors: AEMO's where loaded, with ours beside them."""
    flows, links = regions.flows(store, span, run=0), known_links(store)
    times = pd.DatetimeIndex(flows["interval_end"].unique())
    placed = link_flows(flows, times, links)
    published = regions.published_loss_factors(store, span).dropna(subset="irlf")
    key = ["interval_end", "from_region", "to_region"]
    parts = [published[key].iloc[:0].assign(net_mw=np.nan, calculated_irlf=np.nan, assumed=False)]
    for pair, corridor in net_corridors(placed).items():
        own = [link for link in placed if {link.from_region, link.to_region} == set(pair)]
        assumed = np.any(
            [np.isnan(links.loss_share(link.name, times)) & ~np.isnan(link.flow_mw) for link in own], axis=0
        )
        columns = dict(zip(key, (times, *pair), strict=True))
        parts.append(
            pd.DataFrame(columns)
            .assign(net_mw=corridor.flow_mw, calculated_irlf=corridor.irlf, assumed=assumed)
            .dropna()
        )
    rows = published.merge(pd.concat(parts), "outer", key)
    assumed = rows.pop("assumed").eq(True)
    rows["source"] = np.select([rows["irlf"].notna(), assumed], ["published", ASSUMED_SHARE], "calculated")
    return rows.fillna({"flow_mw": rows.pop("net_mw"), "irlf": rows["calculated_irlf"]}).assign(
        loss_share_assumed=assumed
    )


def residues_per_hour(history: History, price: Floats) -> Iterator[tuple[str, Floats]]:
    by_region = dict(zip(history.regions, price, strict=True))
    unknown = np.full(len(history.times), np.nan)
    for link in history.links:
        yield (
            link.name,
            money.residue_per_hour(
                link, by_region.get(link.from_region, unknown), by_region.get(link.to_region, unknown)
            ),
        )


def residue_rows(loaded: Loaded, outcome: Outcome) -> pd.DataFrame:
    """Each link's residue in $ for the interval, at prices before and after administered pricing."""
    history = loaded.physical
    before, after = (
        dict(residues_per_hour(history, price)) for price in (prices_before(outcome), outcome.priced.price)
    )
    columns = [
        "interval_end",
        "interconnector",
        "from_region",
        "to_region",
        "regulated",
        "flow_mw",
        "residue_before",
        "residue_after",
        "loss_share_assumed",
    ]
    parts = [
        pd.DataFrame(
            dict(
                zip(
                    columns,
                    (
                        history.times,
                        link.name,
                        link.from_region,
                        link.to_region,
                        link.regulated,
                        link.flow_mw,
                        before[link.name] * INTERVAL_HOURS,
                        after[link.name] * INTERVAL_HOURS,
                        loaded.share_assumed.get(link.name, True),
                    ),
                    strict=True,
                )
            )
        ).iloc[loaded.shown]
        for link in history.links_under(outcome.scenario)
    ]
    rows = pd.concat(parts) if parts else pd.DataFrame(columns=columns)
    return rows.dropna(subset="flow_mw").sort_values(columns[:2], ignore_index=True)


def prices_before(outcome: Outcome) -> Floats:
    """Prices without administered pricing. Where that changed nothing, they are the outcome's to the last digit."""
    cause = outcome.priced.cause
    administered = (cause >= Cause.ADMINISTERED_CAP) & (cause <= Cause.ADMINISTERED_FLOOR_SCALING)
    return np.where(administered, outcome.pre_ap, outcome.priced.price)


def cost_change(loaded: Loaded, price: Floats, reference: Floats) -> "pd.Series[float]":
    """The change in what each region's demand pays, in $. Unknown if a changed price has no demand."""
    change = (price - reference)[:, loaded.shown]
    dollars = np.where(abs(change) > 0, change * loaded.demand_mw[:, loaded.shown] * INTERVAL_HOURS, 0)
    return pd.Series(dollars.sum(axis=1), pd.Index(loaded.history.regions, name="region"), name="cost_change")


def share_of_threshold(history: History, outcome: Outcome) -> Floats:
    return outcome.sums / history.clock.per_trading_interval / outcome.limits.threshold


def headroom_rows(history: History, outcome: Outcome, at: int) -> pd.DataFrame:
    """Each region's cumulative price, and how many more intervals at the market cap would trigger a period."""
    limits, energy = outcome.limits, history.markets[ENERGY]
    threshold, cap = limits.threshold[at], limits.market_cap[at]
    prices = np.where(np.isnan(outcome.pre_ap), energy.pre_ap, outcome.pre_ap)
    headroom = [
        cumulative.headroom_intervals(own, total, threshold, cap, history.clock, at)
        for own, total in zip(prices, outcome.sums[:, at], strict=True)
    ]
    return pd.DataFrame(
        {
            "region": history.regions,
            "cumulative_price": outcome.sums[:, at] / history.clock.per_trading_interval[at],
            "share_of_threshold": share_of_threshold(history, outcome)[:, at],
            "intervals_at_market_cap_to_trigger": pd.array(headroom, "Int64"),
            "window_complete": energy.complete[:, at],
        }
    )


def cap_sweep(store: Store, span: Span, scenario: Scenario, caps: tuple[float, ...]) -> pd.DataFrame:
    """The change from history in what each region's demand pays, in $, at each administered cap."""
    loaded = load_history(store, span)
    published = what_if(loaded.history).priced.price
    costs = [
        cost_change(loaded, what_if(loaded.history, replace(scenario, cap=cap)).priced.price, published) for cap in caps
    ]
    return pd.DataFrame(costs, pd.Index(caps, name="administered_cap"))


def link_totals(loaded: Loaded, outcome: Outcome) -> pd.DataFrame:
    """Each link's residues over the span in $, and how often it flowed from a dearer region to a cheaper one."""
    history, rows = loaded.physical, []
    before, after = (
        dict(residues_per_hour(history, price)) for price in (prices_before(outcome), outcome.priced.price)
    )
    price = dict(zip(history.regions, outcome.priced.price, strict=True))
    for link in history.links:
        was, now = (residues[link.name][loaded.shown] * INTERVAL_HOURS for residues in (before, after))
        if known := int((~np.isnan(now)).sum()):
            against = (link.flow_mw * (price[link.to_region] - price[link.from_region]) < 0)[loaded.shown]
            totals = np.nansum(was), np.nansum(now), now[now < 0].sum()
            rows.append((link.name, known, int(against.sum()), int((now < 0).sum()), *totals))
    columns = (
        "interconnector intervals counter_price_intervals negative_residue_intervals "
        "residue_before residue_after negative_residue"
    )
    return pd.DataFrame(rows, columns=columns.split())
