"""An event in a paragraph: the balance of cheap supply, what changed, largest first, and what is not known."""

from typing import Any

import pandas as pd

from nem_core.market import INTERVAL
from nem_core.studies.events.evidence import Evidence, Gap, gaps
from nem_core.studies.events.findings import Finding, Kind, findings, full_links, least_mw, rebid_behind
from nem_core.studies.events.rebids import change_mw
from nem_core.studies.events.words.listing import level_words
from nem_core.studies.events.words.network import change_words, link_names
from nem_core.studies.events.words.rebids import move_words, rebid_sentence
from nem_core.studies.events.words.supply import unused_sentence
from nem_core.wording import count, dollars, listed, megawatts, moment

_MOST_FINDINGS = 4
_MOST_UNITS = 2
_GAPS = {
    Gap.OFFERS: "the region's offers, or their units' register",
    Gap.REGIONAL: "wind and solar",
    Gap.TARGETS: "units' targets",
    Gap.LOCAL_PRICES: "local prices",
    Gap.LINKS: "links' limits",
    Gap.CONSTRAINTS: "constraints",
    Gap.VERSIONS: "the versions of offers that show rebids",
    Gap.FORECASTS: "forecasts",
}


def paragraph(evidence: Evidence) -> list[str]:
    """In short blocks, each of a few sentences."""
    found = findings(evidence)[:_MOST_FINDINGS]
    changes = [_finding(evidence, each) for each in found]
    if len(changes) > 1:
        changes.insert(0, "The changes follow in order of size.")
    limits = [evidence.limit.text] if evidence.limit else []
    blocks = (
        [_opening(evidence), *limits, *_balance(evidence)],
        [*changes, *_standing(evidence, found), *_afterwards(evidence)],
        _not_looked_at(evidence),
    )
    return [" ".join(sentences) for sentences in blocks if sentences]


def assumptions(evidence: Evidence) -> list[str]:
    event = evidence.event
    return [
        "Times are market time (UTC+10), and mark the end of an interval. Prices are in $/MWh.",
        f"{moment(event.at)} is explained, and is compared with {moment(event.before)}.",
        f"Cheap supply is what scheduled units offered at or below {level_words(event.level)}, after loss factors and "
        "within MAXAVAIL, and all available wind and solar, whatever its price.",
        f"A change of less than {megawatts(least_mw(evidence))} is not mentioned. A change that came before a price is "
        "not shown to have caused it.",
    ]


def _opening(evidence: Evidence) -> str:
    event = evidence.event
    price, earlier = (evidence.balance(at)["rrp"] for at in (event.at, event.before))
    words = f"{event.region} was {dollars(price)} at {event.at:%H:%M}"
    if event.first_interval.date() != event.last_interval.date():
        words += f" on {event.at.day} {event.at:%b}"
    if pd.notna(earlier):
        words += f", from {dollars(earlier)} at {event.before:%H:%M}"
    if abs((dispatch_price := evidence.balance(event.at)["dispatch_price"]) - price) >= 1:
        words += f". That is the price that settled, and dispatch's own was {dollars(dispatch_price)}"
    if others := evidence.spiked_too:
        words += f". {listed(others)} {'was' if len(others) == 1 else 'were'} above {level_words(event.level)} as well"
    if event.is_long:
        words += ". The event is long, so only the hours around that interval are looked at"
    elif event.at > event.first_interval:
        words += f". The event began at {event.first_interval:%H:%M}"
    return f"{words}."


def _balance(evidence: Evidence) -> list[str]:
    event = evidence.event
    now, before = evidence.balance(event.at), evidence.balance(event.before)
    level = level_words(event.level)
    spare_mw = now["cheap_supply_mw"] - now["demand_mw"]
    if pd.isna(spare_mw):
        figures = {f"Scheduled units offered {{}} at or below {level}.": "cheap_mw", "Demand was {}.": "demand_mw"}
        return [words.format(megawatts(now[name])) for words, name in figures.items() if pd.notna(now[name])]
    least = least_mw(evidence)
    falls_mw = (before - now)[["cheap_supply_mw", "cheap_mw"]]
    words = (
        f"Cheap supply, at or below {level} or from wind and solar, was {megawatts(now['cheap_supply_mw'])}. It "
        f"{'exceeded' if spare_mw >= 0 else 'fell short of'} demand by {megawatts(abs(spare_mw))}"
    )
    if falls_mw["cheap_supply_mw"] >= 1:
        words += f", and had fallen by {megawatts(falls_mw['cheap_supply_mw'])} since {event.before:%H:%M}"
    elif pd.notna(falls_mw["cheap_supply_mw"]):
        words += f", and had not fallen since {event.before:%H:%M}"
    sentences = [f"{words}."]
    if pd.notna(now["import_mw"]):
        sentences.append(f"Net {'im' if now['import_mw'] >= 0 else 'ex'}ports were {megawatts(abs(now['import_mw']))}.")
    unused_mw = spare_mw + now[["import_mw"]].sum() - now[["load_mw"]].sum()
    # A price that was set outside dispatch, as in a suspension, does not show that dear offers were needed.
    if (
        now[["rrp", "dispatch_price"]].min() > event.level
        and min(spare_mw, unused_mw) >= least
        and (falls_mw < 1).all()
    ):
        exported = ", or were exported" if pd.isna(now["import_mw"]) else ""
        sentences.append(
            f"So {event.region} was not short of cheap offers: some of those MW could not be used{exported}."
        )
    return sentences


def _finding(evidence: Evidence, finding: Finding) -> str:
    event, mw, rows = evidence.event, megawatts(finding.mw), finding.rows
    match finding.kind:
        case Kind.WITHDRAWN:
            return f"A net {mw} of cheap capacity became unavailable. {_units(evidence, rows)}"
        case Kind.REPRICED:
            return f"A net {mw} moved to prices above {level_words(event.level)}. {_units(evidence, rows)}"
        case Kind.FELL_EARLIER:
            hour = f"From {event.window.first:%H:%M} to {event.before:%H:%M}"
            return f"{hour}, cheap scheduled offers had already fallen by a net {mw}. {_units(evidence, rows)}"
        case Kind.EARLY_REBIDS:
            return _early_rebids(evidence, finding)
        case Kind.FARMS:
            return f"Available wind and solar fell by {mw}."
        case Kind.DEMAND:
            return f"Demand rose by {mw} from {event.before:%H:%M}."
        case Kind.IMPORT_LIMIT:
            return _import_limit(evidence, finding)
        case Kind.ELSEWHERE:
            others = listed(evidence.spiked_too)
            units = _units(evidence, rows[rows["lost_mw"] >= least_mw(evidence)].head(1))
            return f"In {others}, cheap supply less demand fell by {mw}. {units}".strip()
        case Kind.UNUSED:
            return unused_sentence(evidence)


def _early_rebids(evidence: Evidence, finding: Finding) -> str:
    event, rows = evidence.event, finding.rows
    taken_mw = -change_mw(rows).sum()
    added_mw = taken_mw - finding.mw
    later = f", and later ones added {megawatts(added_mw)}" if added_mw >= 1 else ""
    return (
        f"{count(len(rows), 'rebid')} made before {event.window.first:%H:%M} had taken a net {megawatts(taken_mw)} "
        f"from the cheap offers for {event.at:%H:%M}{later}. {rebid_sentence(rows.iloc[0], event.at)}"
    )


def _units(evidence: Evidence, rows: pd.DataFrame) -> str:
    """The largest, and the next if it is of a like size."""
    named = rows[rows["lost_mw"] >= rows["lost_mw"].max() / 3].head(_MOST_UNITS)
    return " ".join(_unit(evidence, named.iloc[n]) for n in range(len(named)))


def _unit(evidence: Evidence, moved: "pd.Series[Any]") -> str:
    """By its rebid, where one made the same move. An offer can also plan a change a day ahead."""
    event = evidence.event
    if (rebid := rebid_behind(evidence, moved)) is not None:
        is_late = rebid["made_at"] >= event.first_interval - INTERVAL
        return rebid_sentence(rebid, event.at) + (" That was after the event began." if is_late else "")
    late = ", after the event began" if moved["first_moved"] > event.first_interval else ""
    return f"{moved['duid']}'s offer {move_words(moved)}{late}."


def _import_limit(evidence: Evidence, finding: Finding) -> str:
    links, changes = finding.rows, evidence.network.changes
    constraint = links["constraint"].iloc[0]
    words = f"The import limit on {link_names(links)} fell, and the flow fell by {megawatts(finding.mw)}."
    if not constraint:
        return words
    changed = [] if changes is None else [row for _, row in changes.iterrows() if row["constraint"] == constraint]
    which = f", which {change_words(changed[0])}" if changed else ""
    return f"{words} AEMO names {constraint} for that limit{which}."


def _standing(evidence: Evidence, found: list[Finding]) -> list[str]:
    """What bore on the region without a large change in MW, or without a figure in MW at all."""
    sentences = []
    if evidence.event.at in evidence.unused.covered and all(each.kind is not Kind.UNUSED for each in found):
        sentences.append(unused_sentence(evidence))
    links = full_links(evidence)
    named = [each.rows["constraint"].iloc[0] for each in found if each.kind is Kind.IMPORT_LIMIT]
    if len(others := links[~links["constraint"].isin(named)]):
        sentences.append(f"No more could come in on {link_names(others)}.")
    if (changes := evidence.network.changes) is not None:
        is_tighter = ~(changes["tightened_by"] < 0) | (changes["marginal_value_before"] == 0)
        unnamed = changes[(changes["units_lowered"] > 0) & is_tighter & ~changes["constraint"].isin(named)]
        for _, change in unnamed.head(1).iterrows():
            sentences.append(
                f"{change['constraint']} {change_words(change)}. It lowered the local price of "
                f"{count(change['units_lowered'], 'unit')} in {evidence.event.region}."
            )
    return sentences


def _afterwards(evidence: Evidence) -> list[str]:
    """Offers often change in answer to a price, and what came after the first is no cause of it."""
    event = evidence.event
    last = event.span.last
    added_mw = evidence.balance(last)["cheap_mw"] - evidence.balance(event.at)["cheap_mw"]
    if event.at > event.first_interval or not added_mw >= least_mw(evidence):
        return []
    return [f"After {event.at:%H:%M}, changes of offers added {megawatts(added_mw)} of cheap supply by {last:%H:%M}."]


def _not_looked_at(evidence: Evidence) -> list[str]:
    lacking = [_GAPS[gap] for gap in gaps(evidence)]
    return [f"Not loaded, and so not looked at: {'; '.join(lacking)}."] if lacking else []
