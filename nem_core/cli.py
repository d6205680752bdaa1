"""The `nemscope` command. Tables go to standard output, and everything else to standard error.

The engine is imported inside each command, so that `--help` answers at once.
"""

import errno
import inspect
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.console import Console
from rich.progress import BarColumn, DownloadColumn, MofNCompleteColumn, Progress, ProgressColumn, TextColumn

from nem_core.errors import InputError, NemscopeError
from nem_core.paths import choose_store

if TYPE_CHECKING:
    from nem_core.ingest import FileOutcome
    from nem_core.ingest.nemweb.live import Feed

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)

StoreOption = Annotated[Path | None, typer.Option(metavar="FILE", help="The store. Also set by NEMSCOPE_STORE.")]
DemoOption = Annotated[bool, typer.Option("--demo", help="Use the simulated demo in place of a store.")]
From = Annotated[
    str | None, typer.Option("--from", metavar="TIME", help="The first day or interval end, in market time.")
]
To = Annotated[str | None, typer.Option("--to", metavar="TIME", help="The last day or interval end, included.")]
_FLAGS = {"start": "--from", "end": "--to", "scaling": "--no-scaling", "received_prices": "--received-prices"}
_READER_HAS_LEFT = (errno.EPIPE, errno.EINVAL)  # as with `| head`, which is no fault. Windows gives the second.


def _show_version(is_asked: bool) -> None:
    if is_asked:
        typer.echo(f"nemscope {metadata.version('nemscope')}")
        raise typer.Exit


@app.callback(invoke_without_command=True)
def dashboard(
    context: typer.Context,
    store: StoreOption = None,
    port: Annotated[int | None, typer.Option(help="The dashboard's port.")] = None,
    browser: Annotated[bool, typer.Option(help="Open the dashboard in a browser.")] = True,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Explain prices in Australia's National Electricity Market. With no command, open the dashboard."""
    choose_store(store)
    if context.invoked_subcommand is None:
        from nem_core.dashboard.server import serve

        serve(port, browser)


@app.command()
def load(
    paths: Annotated[list[Path], typer.Argument(help="Files, archives and folders.", readable=False)],
    as_table: Annotated[
        str | None,
        typer.Option("--as", metavar="TABLE", help="Which table the files hold, where their headers do not show it."),
    ] = None,
    store: StoreOption = None,
) -> None:
    """Load AEMO files. A bad file is refused whole, and the others still load."""
    from nem_core.ingest.loading import load_each
    from nem_core.ingest.sources import find_files
    from nem_core.store import Store

    files = list(find_files(paths))
    with _progress(MofNCompleteColumn()) as progress:
        _tell(progress.track(load_each(files, Store(store), as_table), len(files), description="Loading"))


@app.command()
def fetch(
    start: From = None,
    end: To = None,
    event: Annotated[str | None, typer.Option(help="In place of dates: january-2020, june-2022 or may-2024.")] = None,
    latest: Annotated[bool, typer.Option("--latest", help="In place of dates: the newest reports.")] = False,
    follow: Annotated[bool, typer.Option("--follow", help="The same, every five minutes until Ctrl+C.")] = False,
    setters: Annotated[bool, typer.Option("--setters", help="Also fetch AEMO's price setters.")] = False,
    units: Annotated[bool, typer.Option("--units", help="Also fetch unit dispatch, which is large.")] = False,
    offers: Annotated[
        bool | None,
        typer.Option("--offers/--no-offers", help="Fetch offers, which can be gigabytes, or leave out an event's."),
    ] = None,
    equations: Annotated[
        bool, typer.Option("--equations", help="Also fetch constraint equations, for mis-pricing before August 2024.")
    ] = False,
    forecasts: Annotated[bool, typer.Option("--forecasts", help="Also fetch pre-dispatch prices.")] = False,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask before downloading.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="List the files and their size, and stop.")] = False,
    host: Annotated[
        str | None, typer.Option(metavar="URL", help="NEMWEB's address. Also set by NEMSCOPE_NEMWEB.")
    ] = None,
    store: StoreOption = None,
) -> None:
    """Download from NEMWEB and load: some dates with the unit register and loss tables, or the newest reports."""
    from nem_core.ingest.nemweb import fetching, live, plan, space
    from nem_core.ingest.nemweb.needs import BASICS, Need
    from nem_core.ingest.nemweb.site import Site
    from nem_core.store import Store

    site, chosen, is_live = Site(host) if host else Site(), Store(store), latest or follow
    flags = {
        Need.SETTERS: setters,
        Need.UNITS: units,
        Need.OFFERS: offers,
        Need.EQUATIONS: equations,
        Need.FORECASTS: forecasts,
    }
    extras = {need for need, is_asked in flags.items() if is_asked}
    if is_live and (start or end or event or extras - {Need.FORECASTS}):
        raise InputError("--latest and --follow take the newest reports alone. Fetch dates and other tables apart.")
    if follow and not dry_run:
        return _follow(live.Feed(site, chosen))
    if is_live:
        planned = live.plan_latest(site, chosen)
    elif event in plan.EVENTS and not (start or end):
        days = plan.EVENTS[event].first, plan.EVENTS[event].last
        needs = plan.EVENT_NEEDS - {Need.OFFERS} if offers is False else plan.EVENT_NEEDS
        planned = plan.plan_fetch(site, chosen, *days, needs | extras, week_before=True)
    elif start and end and not event:
        planned = plan.plan_fetch(site, chosen, start, end, BASICS | extras)
    else:
        raise InputError(f"Give --from and --to, or --latest, or else --event with one of {', '.join(plan.EVENTS)}.")
    console.print(*(each.name for each in planned.downloads if dry_run), *planned.notes, planned.describe(), sep="\n")
    for part in planned.describe_parts():
        console.print(f"  {part}")
    if dry_run or not planned.downloads:
        return None
    space.require_space(planned, chosen)
    if not (yes or is_live or _may_download()):
        return None
    with _progress(DownloadColumn()) as progress:
        task, run = (
            progress.add_task("Fetching", total=planned.size_bytes),
            live.fetch_latest if is_live else fetching.fetch,
        )
        return _tell(run(site, chosen, planned, lambda name, n: progress.update(task, description=name, completed=n)))


def _follow(feed: "Feed") -> None:
    from nem_core.market import market_now

    console.print("Following the market. Press Ctrl+C to stop.")
    with suppress(KeyboardInterrupt):
        while True:
            told = feed.notes
            loaded = sum(outcome.status == "loaded" for outcome in feed.poll())
            console.print(f"{market_now():%H:%M} Loaded {loaded:,}. The next try is at {feed.due:%H:%M}, market time.")
            if feed.problem:
                console.print(f"  {feed.problem}")
            for note in feed.notes:
                if note not in told:
                    console.print(f"  {note}")
            time.sleep(max((feed.due - market_now()).total_seconds(), 0))


@app.command()
def delete(
    start: From = None,
    end: To = None,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask before deleting.")] = False,
    store: StoreOption = None,
) -> None:
    """Delete a date range from the store. Standing tables stay, and loading the files again brings the rows back."""
    from nem_core.market import Span
    from nem_core.store import Store, merge
    from nem_core.wording import count

    if not (start and end):
        raise InputError("Give both --from and --to, so that nothing is deleted by an oversight.")
    span, chosen = Span.between(start, end), Store(store)
    if not (rows := merge.rows_in_range(chosen, span)):
        console.print(
            f"Nothing to delete from {start} to {end} in {chosen.path}. "
            "Offers by trading day go only with all of that day, from 04:05 to 04:00 on the next."
        )
        return
    console.print(f"This deletes {count(rows, 'row')} from {start} to {end} in {chosen.path}. Standing tables stay.")
    if not (yes or _may_delete()):
        raise InputError("Nothing was deleted. Answer y, or add --yes.")
    console.print(f"Deleted {count(sum(merge.delete_range(chosen, span).values()), 'row')}.")


def _may_delete() -> bool:
    """No answer is a no."""
    try:
        return sys.stdin is not None and typer.confirm("Delete for good?", err=True)
    except typer.Abort:
        return False


@app.command()
def report(
    name: Annotated[
        str,
        typer.Argument(
            help="coverage, prices, separation, congestion, setters, events, supply, rebids, forecast-errors, "
            "local-prices, mispricing, attribution, curtailment, loss-factors, periods, administered, outlook, "
            "residues, billed-residues, compensation, losses, replay, review, intervention or checks."
        ),
    ],
    start: From = None,
    end: To = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="A .csv, .xlsx or .parquet file.")
    ] = None,
    cap: Annotated[float | None, typer.Option(help="The administered price cap, in $/MWh.")] = None,
    cpt: Annotated[float | None, typer.Option(help="The cumulative price threshold, in $.")] = None,
    mpc: Annotated[float | None, typer.Option(help="The market price cap, in $/MWh.")] = None,
    held: Annotated[
        list[str] | None, typer.Option("--app", metavar="REGION", help="Hold in an administered period. Repeatable.")
    ] = None,
    no_scaling: Annotated[bool, typer.Option("--no-scaling", help="Do not scale neighbours' prices.")] = False,
    at: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="The interval to replay, to list rebids for, or to look ahead from."),
    ] = None,
    price: Annotated[float | None, typer.Option(help="A price to assume in place of the forecasts, in $/MWh.")] = None,
    above: Annotated[float | None, typer.Option(help="The level of a price event, in $/MWh. By default, 300.")] = None,
    market: Annotated[str | None, typer.Option(help="ENERGY, or an FCAS market such as RAISEREG.")] = None,
    received_prices: Annotated[
        bool, typer.Option("--received-prices", help="Sum prices as scaled by a neighbour.")
    ] = False,
    demo: DemoOption = False,
    store: StoreOption = None,
) -> None:
    """Print a report as CSV, or write it to a file."""
    from nem_core import exports
    from nem_core.ingest.demo import DEMO_LABEL, demo_store, holds_demo
    from nem_core.reports import REPORTS
    from nem_core.store import Store

    if name not in REPORTS:
        raise InputError(f"There is no report named {name!r}. Choose from {', '.join(REPORTS)}.")
    given = {
        "start": start,
        "end": end,
        "cap": cap,
        "cpt": cpt,
        "mpc": mpc,
        "app": held,
        "at": at,
        "price": price,
        "above": above,
        "market": market,
        "received_prices": received_prices or None,
        "scaling": False if no_scaling else None,
    }
    options = {option: value for option, value in given.items() if value is not None}
    if unused := options.keys() - inspect.signature(REPORTS[name]).parameters.keys():
        raise InputError(
            f"The {name} report does not take {_FLAGS.get(min(unused), '--' + min(unused))}. Leave it out."
        )
    if name == "replay" and not at:
        raise InputError("The replay report needs an interval. Add --at '2019-01-10 12:05', for example.")
    if output:
        exports.check_destination(output)
    chosen = demo_store() if demo else Store(store)
    if not chosen.exists():
        console.print(f"There is no store at {chosen.path} yet. Fill it with `nemscope load` or `nemscope fetch`.")
    rows = REPORTS[name](chosen, **options)
    if holds_demo(chosen):
        console.print(DEMO_LABEL)
    for note in rows.attrs["notes"]:
        console.print(note)
    if output:
        exports.write(rows, output)
        console.print(f"Wrote {len(rows):,} rows to {output}.")
        return
    _print_table(exports.plain_csv(rows))


@app.command()
def brief(
    at: Annotated[str, typer.Option(metavar="TIME", help="The interval of the event to explain, in market time.")],
    region: Annotated[str, typer.Option(help="Its region, such as NSW1.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="An .html file.")],
    above: Annotated[float, typer.Option(help="The level of a price event, in $/MWh.")] = 300,
    demo: DemoOption = False,
    store: StoreOption = None,
) -> None:
    """Write one price event as a single HTML file, which opens offline and prints."""
    from nem_core import exports
    from nem_core.dashboard.brief import brief_html
    from nem_core.ingest.demo import demo_store
    from nem_core.market import parse_time
    from nem_core.store import Store
    from nem_core.studies.events.listing import open_event
    from nem_core.studies.events.words.listing import title

    if output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"Cannot write {output.name}. End its name in .html.")
    chosen = demo_store() if demo else Store(store)
    event = open_event(chosen, region.upper(), parse_time(at), above)
    exports.write_bytes(brief_html(chosen, event).encode(), output)
    console.print(f"Wrote {title(event)}, to {output}.")


def _print_table(text: str) -> None:
    """As UTF-8, whatever the console's encoding."""
    if sys.stdout is None:
        raise InputError("Cannot print the report: standard output is closed. Write it to a file with --output.")
    try:
        sys.stdout.buffer.write(text.encode())
        sys.stdout.buffer.flush()
    except OSError as error:
        _abandon_standard_output()
        if error.errno not in _READER_HAS_LEFT:
            raise InputError(
                f"Cannot print the report: {error.strerror}. Free some space, or write it elsewhere with --output."
            ) from error


def _abandon_standard_output() -> None:
    """Or Python would try the unwritten part again as it exits, and print that failure too."""
    if sys.stdout is not None:
        with suppress(OSError):
            sys.stdout.close()


def _may_download() -> bool:
    """With nobody at a keyboard, there is nobody to ask."""
    if sys.stdin is None or not sys.stdin.isatty():
        return True
    return typer.confirm("Download?", default=True, err=True)


def _progress(amount: ProgressColumn) -> Progress:
    columns = TextColumn("{task.description}", markup=False), BarColumn(), amount
    return Progress(*columns, console=console, transient=True, disable=not console.is_terminal)


def _tell(outcomes: Iterable["FileOutcome"]) -> None:
    counts = dict.fromkeys(("loaded", "skipped", "refused"), 0)
    for outcome in outcomes:
        counts[outcome.status] += 1
        console.print(f"{outcome.status.capitalize()} {outcome.summary()}")
        if outcome.is_unrecognised:
            console.print("  If you know which table it holds, load it again with --as TABLE.")
        for warning in outcome.warnings:
            console.print(f"  Warning: {warning}")
    console.print(", ".join(f"{number:,} {status}" for status, number in counts.items()) + ".")
    if counts["refused"]:
        raise typer.Exit(1)


def main() -> None:
    try:
        app(prog_name="nemscope")
    except NemscopeError as error:
        console.print(f"Error: {error}")
        sys.exit(1)
    except OSError as error:
        if error.filename:
            console.print(f"Error: Cannot use {error.filename}: {error.strerror}. Check the path and its permissions.")
        else:
            console.print(f"Error: Cannot read or write: {error.strerror or error}. Check the disk, and try again.")
            _abandon_standard_output()
        sys.exit(1)
