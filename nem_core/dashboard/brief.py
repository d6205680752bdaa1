"""One event as a single HTML file, which opens offline and prints. Text from files stays text."""

from collections.abc import Iterable, Iterator
from html import escape
from importlib import metadata

import pandas as pd
import plotly.graph_objects as go
import plotly.io
from plotly.offline import get_plotlyjs

from nem_core.charts.events import (
    STACK,
    forecasts_figure,
    link_figure,
    price_figure,
    rebids_figure,
    supply_figure,
    unused_figure,
)
from nem_core.dashboard import labels
from nem_core.ingest.demo import DEMO_LABEL, holds_demo
from nem_core.market import Span
from nem_core.rules.events.spikes import Event
from nem_core.store import Store
from nem_core.studies.events import forecasts, rebids
from nem_core.studies.events.evidence import Evidence, gather_evidence, sources
from nem_core.studies.events.words import forecasts as forecast_words
from nem_core.studies.events.words import network as network_words
from nem_core.studies.events.words import rebids as rebid_words
from nem_core.studies.events.words import supply as supply_words
from nem_core.studies.events.words.listing import extent, title
from nem_core.studies.events.words.paragraph import assumptions, paragraph

_WIDTH_PX = 700  # fits A4 and Letter, so that no chart is drawn again to be printed
_NO_NETWORK = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
_STYLE = f"""
body {{font: 14px/1.45 system-ui, sans-serif; color: #1c1f24; background: #fff; width: {_WIDTH_PX}px; margin: 2em auto}}
h1 {{font-size: 24px; margin: 0}}
h2 {{font-size: 18px; margin: 1.4em 0 .3em; break-after: avoid}}
h2 + p {{break-after: avoid}}
table {{border-collapse: collapse; width: 100%; font-size: 11px; margin: .8em 0}}
th, td {{text-align: left; vertical-align: top; padding: 2px 5px; border-bottom: 1px solid #d9dce1}}
.number {{text-align: right; font-variant-numeric: tabular-nums}}
.long {{overflow-wrap: anywhere; min-width: 12em}}
tr, figure {{break-inside: avoid; margin: 0}}
ul {{font-size: 12px; color: #4a505a; padding-left: 1.2em}}
@page {{margin: 12mm}}
@media print {{body {{margin: 0 auto}}}}
"""
_DRAW = """for (const data of document.querySelectorAll("figure script")) {
  const figure = JSON.parse(data.textContent);
  Plotly.newPlot(data.parentElement, figure.data, figure.layout, {displayModeBar: false});
}"""
_LONG_TEXT = 30  # characters: more than in the name of any of AEMO's tables, which must not break


def brief_html(store: Store, event: Event) -> str:
    with store.reading():
        evidence, tables, is_simulated = gather_evidence(store, event), sources(store, event), holds_demo(store)
    heading = f"{'Simulated price' if is_simulated else 'Price'} event: {title(event)}"
    origin = DEMO_LABEL if is_simulated else "The data is the Australian Energy Market Operator's."
    body = [
        _tag("h1", heading),
        _tag("p", extent(event)),
        *(_tag("p", block) for block in paragraph(evidence)),
        *(part for section in (_supply, _unused, _network, _rebids, _forecasts) for part in section(evidence)),
        _tag("h2", "What was assumed"),
        _notes(assumptions(evidence)),
        _tag("h2", "Sources"),
        _tag("p", f"{origin} Written by NEMscope {metadata.version('nemscope')} from these tables."),
        _table(tables),
    ]
    head = [
        '<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_NO_NETWORK}">',
        _tag("title", heading),
        f"<style>{_STYLE}</style>",
    ]
    scripts = [f"<script>{code}</script>" for code in (get_plotlyjs(), _DRAW)]
    page = ['<!doctype html><html lang="en"><head>', *head, "</head><body>", *body, *scripts, "</body></html>"]
    return "\n".join(page)


def _supply(evidence: Evidence) -> Iterator[str]:
    event = evidence.event
    yield _tag("h2", "Prices")
    yield _figure(price_figure(event, evidence.prices))
    if evidence.has_supply:
        yield _tag("h2", "Supply by price")
        yield _figure(supply_figure(event, evidence.own))
        rows = evidence.own[["rrp", "demand_mw", "import_mw", *STACK]]
        rows = rows.rename(columns={column: f"{name} (MW)" for column, (name, _) in STACK.items()})
        yield _table(rows[Span(event.before, event.span.last).holds(rows.index.to_series())].reset_index())
        yield _notes(supply_words.supply_notes(evidence.supply))


def _unused(evidence: Evidence) -> Iterator[str]:
    if evidence.event.at in evidence.unused.covered:
        yield _tag("h2", "Cheap MW that were not used")
        yield _tag("p", supply_words.unused_sentence(evidence))
        if len(evidence.unused.rows):
            yield _figure(unused_figure(evidence.event, evidence.unused.by_reason(), supply_words.REASONS))
        yield _table(supply_words.unused_table(evidence))
        yield _notes(supply_words.unused_notes(evidence))


def _network(evidence: Evidence) -> Iterator[str]:
    links, changes = evidence.network.links, evidence.network.changes
    if len(links) or changes is not None:
        yield _tag("h2", "The network")
        yield _tag("p", network_words.links_sentence(evidence))
        yield from (_figure(link_figure(evidence.event, link)) for _, link in links.groupby("interconnector"))
        yield _tag("p", network_words.changes_sentence(evidence))
        if changes is not None:
            yield _table(network_words.changes_table(changes))
        yield _notes([network_words.LIMITS_FOLLOW_DISPATCH])


def _rebids(evidence: Evidence) -> Iterator[str]:
    event, found = evidence.event, evidence.rebids
    if found.basis is not rebids.Basis.NO_OFFERS:
        yield _tag("h2", "Rebids")
        yield _tag("p", rebid_words.rebids_headline(found, event))
        if len(found.rows):
            yield _figure(rebids_figure(event, rebids.by_interval(found, event.window)))
            yield _table(rebids.as_shown(found).drop(columns=["region", "station"]))
        yield _notes(rebid_words.rebid_notes(found))


def _forecasts(evidence: Evidence) -> Iterator[str]:
    event, found = evidence.event, evidence.foresight
    if not found.is_empty:
        yield _tag("h2", "Was it forecast?")
        yield _tag("p", forecast_words.forecasts_headline(found, event))
        if len(found.errors):
            yield _figure(forecasts_figure(event, forecasts.by_lead(found, "price")))
            yield _table(forecast_words.lead_table(found, event))
        yield _notes(forecast_words.forecast_notes(found, event))


def _tag(name: str, text: str, kind: str = "") -> str:
    return f"<{name}{f' class={kind}' if kind else ''}>{escape(text, quote=False)}</{name}>"


def _notes(sentences: Iterable[str]) -> str:
    return f"<ul>{''.join(_tag('li', sentence) for sentence in sentences)}</ul>"


def _figure(figure: go.Figure) -> str:
    """Plotly's JSON has no `<`, so no text in it can end its element."""
    parts = figure.to_dict()
    theme = plotly.io.templates["plotly_white"].layout.to_plotly_json()  # in place of the dashboard's
    parts["layout"] |= {"width": _WIDTH_PX, "font": {"size": 11}, "template": {"layout": theme}}
    parts["layout"]["margin"]["b"] = 60
    return f'<figure><script type="application/json">{plotly.io.to_json(parts, validate=False)}</script></figure>'


def _table(rows: pd.DataFrame) -> str:
    """A column of which nothing is known is left out."""
    if rows.empty:
        return ""
    columns = [_cells(str(name), values) for name, values in rows.dropna(axis=1, how="all").items()]
    headings, *body = ("<tr>" + "".join(cells) + "</tr>" for cells in zip(*columns, strict=True))
    return f"<table><thead>{headings}</thead><tbody>{''.join(body)}</tbody></table>"


def _cells(name: str, values: "pd.Series[float]") -> list[str]:
    """A column's heading, and then its cells."""
    kind = ""
    if pd.api.types.is_bool_dtype(values):
        texts = values.map({True: "yes", False: "no"})
    elif pd.api.types.is_datetime64_any_dtype(values):
        times = pd.DatetimeIndex(values)
        texts = pd.Series(times.strftime("%d\xa0%b\xa0%H:%M" + (":%S" if times.second.max() > 0 else "")))
    elif pd.api.types.is_numeric_dtype(values):
        places = 0 if name.endswith(("_mw", "(MW)")) or pd.api.types.is_integer_dtype(values) else 2
        texts, kind = (values.round(places) + 0.0).map(f"{{:,.{places}f}}".format, "ignore"), "number"
    else:
        texts = values.astype("str")
        kind = "long" if texts.str.len().max() > _LONG_TEXT else ""
    return [
        _tag("th", labels.heading(name), kind),
        *(_tag("td", "" if pd.isna(text) else text, kind) for text in texts),
    ]
