"""One plain sentence for each region's price in one interval."""

from itertools import pairwise

from nem_core.administered.pricing import Cause
from nem_core.administered.scaling import UNTOUCHED, Path, flow_graph
from nem_core.administered.whatif import History, Outcome
from nem_core.market import ENERGY
from nem_core.wording import dollars

_KEPT = {
    Cause.OVERWRITTEN: "AEMO overwrote it",
    Cause.SUSPENDED: "the market was suspended",
    Cause.AS_PUBLISHED: "the loaded prices and flows do not reproduce AEMO's change",
}


def path_at(outcome: Outcome, row: int, at: int) -> Path:
    index = outcome.priced.path[row, at]
    return () if index == UNTOUCHED else outcome.priced.paths[index]


def explain_prices(history: History, outcome: Outcome, at: int) -> dict[str, str]:
    switched = outcome.scenario.regulated
    graph = flow_graph(history.regions, history.corridors(outcome.scenario).values()) if switched else history.graph
    delivered = {hop: edge["delivered"][at] for hop, edge in graph.edges.items() if edge["delivered"][at] > 0}
    paths = {region: path_at(outcome, row, at) for row, region in enumerate(history.regions)}
    sentences = {}
    for row, region in enumerate(history.regions):
        was, now = history.markets[ENERGY].original[row, at], outcome.priced.price[row, at]
        cause, path = Cause(outcome.priced.cause[row, at]), paths[region]
        if cause in _KEPT:
            sentences[region] = f"{region} keeps its published {dollars(now)}, because {_KEPT[cause]}."
        elif cause.is_scaling:
            is_cap = "CAP" in cause.name
            hops = [(b, a) if is_cap else (a, b) for a, b in pairwise(path)]
            steps = "".join(f" {'×' if is_cap else '÷'} {delivered[hop]:.4f} ({hop[0]} to {hop[1]})" for hop in hops)
            sentences[region] = (
                f"{region} {'falls' if is_cap else 'rises'} from {dollars(was)} to {dollars(now)}: "
                f"{path[0]}'s {Cause(cause - 1).label} of {dollars(_limit(outcome, Cause(cause - 1), at))}{steps}."
            )
        elif cause is not Cause.NONE:
            before = f", from {dollars(was)}" * (dollars(was) != dollars(now))
            sentences[region] = f"{region} is held at the {cause.label} of {dollars(now)}{before}."
        elif now == now:
            sentences[region] = (
                f"{region} stays at {dollars(now)}: {_escape(history, outcome, at, region, paths, delivered)}."
            )
    return sentences


def _limit(outcome: Outcome, cause: Cause, at: int) -> float:
    limits = outcome.limits
    return {
        Cause.MARKET_CAP: float(limits.market_cap[at]),
        Cause.MARKET_FLOOR: float(limits.market_floor[at]),
        Cause.ADMINISTERED_CAP: float(limits.administered_cap[at]),
        Cause.ADMINISTERED_FLOOR: -float(limits.administered_cap[at]),
    }[cause]


def _escape(
    history: History,
    outcome: Outcome,
    at: int,
    region: str,
    paths: dict[str, Path],
    delivered: dict[tuple[str, str], float],
) -> str:
    sources = {path[0] for path in paths.values() if path}
    if not sources:
        held = outcome.in_period[history.regions.index(region), at]
        return (
            "it is in an administered period, but within the cap"
            if held
            else "no cap or floor is seen to change a price"
        )
    if not outcome.scenario.scaling:
        return "scaling is switched off"
    floored = any("FLOOR" in Cause(cause).name for cause in outcome.priced.cause[:, at])
    reached = {region}
    for _ in history.regions:
        reached |= {a if floored else b for a, b in delivered if (b if floored else a) in reached}
    if reached & sources:
        return f"it is already within the limit that {' and '.join(sorted(reached & sources))} passes on"
    own = [link for link in history.links_under(outcome.scenario) if region in (link.from_region, link.to_region)]
    if own and not any(link.regulated[at] for link in own):
        return "it is joined only by a market link, which does not carry scaling"
    if not any(region in hop for hop in delivered) and not any(link.flow_mw[at] == 0 for link in own):
        return "no flows are loaded for its links, so scaling is not known"
    way = "import from" if floored else "export towards"
    return f"it does not {way} {' or '.join(sorted(sources))} over regulated links"
