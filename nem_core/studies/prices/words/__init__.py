"""The sentences of the prices topic. `meant` has the meaning of each constraint that has yet to be described."""

from typing import Any

import pandas as pd

from nem_core.market import ENERGY, Span
from nem_core.rules import constraints
from nem_core.rules.links import link_name
from nem_core.rules.prices.separation import Caveat, Hold
from nem_core.tables import where_to_get
from nem_core.wording import count, days_of, dollars, listed, moment

MOST_NAMED = 3
_ROP = "the regional original price (ROP), which dispatch found before any cap or floor"
PURPOSES = {
    "trace": f"See why one price was what it was, starting from {_ROP}.",
    "setters": f"See which fuels and stations most often set {_ROP}.",
    "separation": f"See how losses and congestion made the gaps between regions in {_ROP}.",
    "residues": "See the money left over when power is bought in one region and sold in another: the residue.",
}
OWN_CAPACITY = "(own capacity)"
UNEXPLAINED = "(unexplained)"
AT_ITS_LIMIT = "link at its limit"
HOLDS = {Hold.CAPACITY: "its own capacity", Hold.FCAS: "FCAS", Hold.OTHER: "a constraint"}
ALREADY_CAPPED = (
    "The region was in an administered period. What the cap changed is unknown, since RRP is already capped."
)
MAY_BE_CAPPED = (
    "Some region had begun an administered period, and only RRP is loaded, so a cap may have changed this price."
)
CAVEATS = {
    Caveat.NOT_LOADED: "MARGINALLOSS or the link's adjustments are not loaded",
    Caveat.MARKET_LINK: "a market link's price also holds its own offer, terminal loss factors and FCAS",
    Caveat.DEGENERATE: "the published adjustment is degenerate",
    Caveat.BREAKPOINT: "the flow is on a loss breakpoint",
    Caveat.LIKELY_BREAKPOINT: "the flow is a whole number of MW, and so probably on a loss breakpoint",
    Caveat.NOT_NETWORK: (
        "the link is held by its own capacity or an FCAS constraint, which AEMO's adjustments leave out"
    ),
    Caveat.WITHOUT_ROP: "RRP stands in for ROP",
    Caveat.SHARE_ASSUMED: "the link's loss share is assumed",
    Caveat.NO_REASON: "no reason is known",
}


def of_caveats(caveats: "pd.Series[str]") -> "pd.Series[str]":
    return caveats.map(CAVEATS).astype("str")


def separation_notes(rows: pd.DataFrame) -> list[str]:
    notes = []
    if unsplit := (rows["caveat"] == Caveat.NOT_LOADED).sum():
        notes.append(
            f"The gap cannot be split in {count(unsplit, 'row')}, since {CAVEATS[Caveat.NOT_LOADED]}. Load "
            f"{where_to_get('DISPATCHINTERCONNECTORRES')} whole. If an earlier NEMscope loaded it, load the same files "
            "again, which will add those columns."
        )
    for reason, number in rows["remainder_reason"].value_counts().items():
        if reason != Caveat.NOT_LOADED:
            notes.append(f"A remainder is left in {count(number, 'row')} where {CAVEATS[Caveat(str(reason))]}.")
    if (rows["hold"] == Hold.CAPACITY).any():
        notes.append(
            "A limit is taken to be the link's own capacity where EXPORTGENCONID or IMPORTGENCONID names no "
            "constraint. That is wrong if only some of a day's files have those columns."
        )
    if rows["without_rop"].any():
        notes.append("Where ROP is not loaded, the gap is between RRPs, which a cap may have changed.")
    if assumed := list(rows["interconnector"][rows["share_assumed"]].unique()):
        notes.append(f"The loss share of {', '.join(assumed)} is assumed. Load INTERCONNECTORCONSTRAINT.")
    return notes


def congestion_notes(parts: pd.DataFrame) -> list[str]:
    notes = []
    if (parts["source"] == constraints.Source.INFERRED).any():
        notes.append(
            "An inferred contribution rests on a coefficient fitted to AEMO's adjustments and marginal values."
        )
    if unexplained := (parts["source"] == constraints.Source.UNEXPLAINED).sum():
        notes.append(
            f"Congestion is not wholly split among constraints in {count(unexplained, 'row')}. That takes "
            "DISPATCHCONSTRAINT, with SPDINTERCONNECTORCONSTRAINT or enough intervals to tell the constraints apart."
        )
    return notes


def only_named(constraint: str) -> str:
    return f"AEMO names {constraint} for the limit, but other constraints may share in it"


def congestion_headline(corridors: pd.DataFrame, causes: pd.DataFrame, span: Span) -> str:
    if corridors.empty:
        return f"No link is known to have been congested or held at a limit in what is loaded for {days_of(span)}."
    worst = corridors.iloc[0]
    own = causes[causes["corridor"] == worst["corridor"]]
    rents = own.groupby("constraint")["congestion_rent"].sum()  # what is unexplained has a row for each named limit
    cause = own[own["constraint"] == rents.abs().idxmax()].iloc[0]
    origins = {OWN_CAPACITY: "is from the links' own capacity", UNEXPLAINED: "cannot be split among constraints"}
    verb = "is inferred to be" if cause["source"] == constraints.Source.INFERRED else "is"
    shared = ", and any others that held the link with it" if cause["source"] == AT_ITS_LIMIT else ""
    origin = origins.get(cause["constraint"], f"{verb} from {cause['constraint']}{shared}")
    return (
        f"Over {days_of(span)}, congestion mattered most on {worst['corridor']}, which was at a limit for "
        f"{worst['hours']:,.1f} hours, with a net rent of {dollars(worst['congestion_rent'], 0)}. The largest part, "
        f"{dollars(rents[cause['constraint']], 0)}, {origin}. Click a point to trace its price."
    )


RENT = (
    "Congestion rent is a constraint's part of the gap in ROP, times the flow. It is negative where the constraint "
    "forces flow against the price. A link that its own capacity or FCAS holds has all that losses and network "
    "constraints leave of the gap, which for a market link includes its own offer. Only their equations, in "
    "SPDINTERCONNECTORCONSTRAINT, can split that among FCAS constraints."
)


def unfollowed_links(lacks_marginal_loss: bool, unpriced: list[str]) -> list[str]:
    notes = []
    if lacks_marginal_loss:
        notes.append("Without MARGINALLOSS, no price is followed across a link. Load DISPATCHINTERCONNECTORRES.")
    if unpriced:
        notes.append(
            f"Prices are missing for {listed(unpriced)}, so those regions' links are left out. "
            "Load DISPATCHPRICE for every region."
        )
    return notes


def opening(prices: pd.DataFrame, at: pd.Timestamp, region: str, market: str) -> str:
    own = prices.set_index("region").loc[region].to_dict()
    subject = region if market == ENERGY else f"{market} in {region}"
    if pd.isna(own["rrp"]):
        return f"{subject} was {dollars(own['dispatch_price'])}/MWh in dispatch at {moment(at)}"
    text = f"{subject} was {dollars(own['rrp'])}/MWh at {moment(at)}"
    was_changed = abs(own["dispatch_price"] - own["rrp"]) >= 0.01
    return f"{text}, from {dollars(own['dispatch_price'])} in dispatch" if was_changed else text


def stage(price: dict[Any, Any]) -> str:
    """Under a price on the map, where it is not the one that settled."""
    if abs(price["dispatch_price"] - price["rrp"]) < 0.01:
        return ""
    if price["dispatch_price"] > price["market_cap"]:
        return "before cap"
    if price["dispatch_price"] < price["market_floor"]:
        return "before floor"
    return "" if pd.isna(price["rrp"]) else "in dispatch"


def crossing(link: "pd.Series[Any]", start: str, end: str) -> str:
    change = f"{'added' if link['price_gap'] > 0 else 'took off'} {dollars(abs(link['price_gap']))}"
    return f"From {start} to {end}, {link_name(link['interconnector'])} was not congested, and its losses {change}."


def gap(links: list[dict[Any, Any]], causes: pd.DataFrame, neighbour: str, region: str, meant: dict[str, str]) -> str:
    """The links' parts are signed as `region`'s price less the neighbour's.

    `causes` has their contributions, to congestion or else `of_hold`.
    """
    size = links[0]["price_gap"]
    sentences = [f"{region} was {dollars(abs(size))} {'above' if size > 0 else 'below'} {neighbour}."]
    for link in links:
        sentences += _across(link, causes[causes["interconnector"] == link["interconnector"]], meant)
    return " ".join(sentences)


def _across(link: dict[Any, Any], causes: pd.DataFrame, meant: dict[str, str]) -> list[str]:
    """Each part as a share of the gap, so that a negative one narrows it."""
    sign = -1 if link["price_gap"] < 0 else 1
    holds, causes = causes[causes["of_hold"]], causes[~causes["of_hold"]]
    origins = [_origin(cause, meant) for cause in causes.to_dict("records")]
    is_split = causes["constraint"].notna().any()
    parts = []
    if pd.notna(link["hold"]):
        holder = HOLDS[link["hold"]]
        if pd.notna(link["held_by"]):
            holder = (
                f"the {'FCAS ' if link['hold'] == Hold.FCAS else ''}constraint {_described(link['held_by'], meant)}"
            )
        offer = "" if link["regulated"] else ", and has its own offer"
        parts.append(
            (link["remainder"], f"because the link was held at {abs(link['flow_mw']):,.0f} MW by {holder}{offer}")
        )
    if abs(link["congestion_part"]) > 0:
        parts.append(
            (link["congestion_part"], f"congestion {origins[0]}" if is_split and len(origins) == 1 else "congestion")
        )
    parts.append((link["loss_part"], "losses"))
    if pd.notna(link["remainder_reason"]) and pd.isna(link["hold"]):
        parts.append((link["remainder"], f"not explained: {CAVEATS[link['remainder_reason']]}"))
    said = [f"{dollars(sign * amount)} {'is' if n else 'of that is'} {what}" for n, (amount, what) in enumerate(parts)]
    sentences = [f"Across {link_name(link['interconnector'])}, {listed(said)}."]
    sentences += _shares_of_hold(holds, sign, meant)
    if len(origins) > 1:
        shares = [
            f"{dollars(sign * part)} is {origin}" for part, origin in zip(causes["contribution"], origins, strict=True)
        ]
        sentences.append(f"Of the congestion, {listed(shares)}.")
    if len(causes) and not is_split and pd.notna(link["constraint"]):
        sentences.append(only_named(_described(link["constraint"], meant)) + ".")
    return sentences


def _shares_of_hold(holds: pd.DataFrame, sign: int, meant: dict[str, str]) -> list[str]:
    is_only_named = (holds["source"] == AT_ITS_LIMIT) & (holds["constraint"] != OWN_CAPACITY)
    sentences = []
    if len(holds) > 1:
        shares = [
            f"{dollars(sign * part['contribution'])} is {_origin(part, meant)}" for part in holds.to_dict("records")
        ]
        sentences.append(f"Of what held it, {listed(shares)}.")
    return sentences + [only_named(name) + "." for name in holds["constraint"][is_only_named]]


def _origin(cause: dict[Any, Any], meant: dict[str, str]) -> str:
    if pd.isna(cause["constraint"]):
        return "not explained"
    if cause["constraint"] == OWN_CAPACITY:
        return f"from {HOLDS[Hold.CAPACITY]}"
    remarks = ["its part is inferred"] if cause["source"] == constraints.Source.INFERRED else []
    return f"from {_described(cause['constraint'], meant, *remarks)}"


def _described(constraint: str, meant: dict[str, str], *remarks: str) -> str:
    """With its meaning, the first time that a paragraph names it."""
    if constraint in meant:
        remarks = (meant.pop(constraint), *remarks)
    return f"{constraint} ({'; '.join(remarks)})" if remarks else constraint


def also_binding(binding: list[str], path: tuple[str, ...], meant: dict[str, str]) -> str:
    named = [_described(name, meant) for name in binding[: MOST_NAMED - 1]]
    if len(binding) > len(named):
        named.append(f"{len(binding) - len(named)} more")
    return f"Also binding in {' or '.join(path)}: {listed(named)}."


def flow_label(link: str, ends: tuple[str, str] | None) -> str:
    return f"{link_name(link)}, {' to '.join(ends) if ends else 'flow'}, MW"


def intervention(target_rrp: float) -> str:
    return f"AEMO had intervened, so this is the pricing run's price. The target run gave {dollars(target_rrp)}."


def review(was_flagged: bool, triggered: list[str]) -> str:
    sentences = ["It was first published as NOT FIRM, subject to review."] if was_flagged else []
    if triggered:
        sentences.append(f"The review procedure finds a trigger in {listed(triggered)}.")
    return " ".join(sentences)


def settlement(end: pd.Timestamp, rrp: float) -> str:
    amount = "not all of which is loaded" if pd.isna(rrp) else dollars(rrp)
    return f"It settled on the mean of the half hour to {end:%H:%M}, {amount}."
