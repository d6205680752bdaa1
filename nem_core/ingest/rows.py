"""From the columns under one header to each table's rows: which rows count, and whether they bear the header out."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from nem_core.ingest import second_times
from nem_core.ingest.columns import BadValueError, typed_rows
from nem_core.ingest.headers import Layout, plain
from nem_core.ingest.spelling import Spelling
from nem_core.market import (
    DAY,
    FCAS,
    FIVE_MINUTE_SETTLEMENT,
    HALF_HOUR,
    INTERVAL,
    OPEN_ENDED,
    TRADING_DAY_START,
    Span,
    trading_day,
)
from nem_core.store.precedence import FIRM_STATUSES
from nem_core.tables import Kind, Spacing, Table

# In a column of any name beside RRP, these words mean that it is not an actual price.
_FORECAST_WORDS = {"FORECAST", "PREDISPATCH", "P5MIN"}
_FIVE_MINUTE_HORIZON = pd.Timedelta(hours=2)


@dataclass(frozen=True)
class Origin:
    """Where some rows are from. Rows of one origin are parsed and judged together."""

    layout: Layout
    file: str | None
    """None for AEMO's reports, of which an archive holds thousands."""
    whole_report: bool = False
    """From a five-minute report as first published. DispatchIS lists every mis-priced unit of its interval."""


@dataclass(frozen=True)
class Batch:
    table: Table
    rows: pa.RecordBatch
    origin: Origin
    forecasts: int = 0
    """How many rows were left out as forecasts."""
    doubt: str | None = None
    """Why none of this origin's rows may be stored in the table."""


def batches(origin: Origin, raw: Mapping[int, pa.Array], spelling: Spelling, usual_decimal: str = ".") -> list[Batch]:
    """`raw` holds the header's columns by position."""
    layout, found = origin.layout, []
    watched = {name: raw[position] for name, position in layout.watched().items()}
    for table in layout.tables:
        is_joined = table.key.keys() - {"INTERVENTION"} != layout.tables[0].key.keys() - {"INTERVENTION"}
        columns = {name: raw[position] for name, position in layout.positions(table).items()}
        if is_joined:
            columns.pop("LASTCHANGED", None)  # it dates the other table's row
        rows = typed_rows(table, columns, spelling, usual_decimal)
        rows, doubt = second_times.reconciled(table, rows, layout, raw, spelling)
        doubt = doubt or _doubt(table, rows, watched)
        wanted = (
            _has_id(table, rows, list(columns)) if is_joined or table.is_list else _has_anything(rows, list(columns))
        )
        defaults: dict[str, object] = dict(table.defaults)
        if layout.region:
            defaults |= {"REGION": layout.region, "REGIONID": layout.region}
        defaults |= {name: OPEN_ENDED.to_pydatetime() for name in columns if table.columns[name] is Kind.END}
        rows = _with_whole_keys(table, _filled(rows, defaults), wanted)
        actual = _without_forecasts(rows)
        found.append(Batch(table, actual, origin, rows.num_rows - actual.num_rows, doubt))
    return found


def _has_anything(rows: pa.RecordBatch, columns: list[str]) -> pa.Array:
    """A row that is blank in all of the table's columns is a footer or a note beside the table."""
    wanted = rows[columns[0]].is_valid()
    for name in columns[1:]:
        wanted = pc.or_(wanted, rows[name].is_valid())
    return wanted


def _has_id(table: Table, rows: pa.RecordBatch, columns: list[str]) -> pa.Array:
    """A join leaves blanks where it found no match, and the registration list has plant with `-` for a DUID."""
    wanted = _has_anything(rows, columns)
    for name in (table.key.keys() & set(columns)) - table.defaults.keys():
        wanted = pc.and_(wanted, pc.not_equal(rows[name].cast(pa.string()), "-").fill_null(False))
    return wanted


def _filled(rows: pa.RecordBatch, defaults: Mapping[str, object]) -> pa.RecordBatch:
    columns = dict(zip(rows.column_names, rows.columns, strict=True))
    for name, default in defaults.items():
        if name in columns and columns[name].null_count:
            if isinstance(default, str):
                columns[name] = columns[name].dictionary_decode().fill_null(default).dictionary_encode()
            else:
                columns[name] = columns[name].fill_null(default)
    return pa.RecordBatch.from_pydict(columns, rows.schema)


def _with_whole_keys(table: Table, rows: pa.RecordBatch, wanted: pa.Array) -> pa.RecordBatch:
    for name in table.key:
        if rows[name].null_count and (row := pc.index(pc.and_(wanted, rows[name].is_null()), True).as_py()) >= 0:
            raise BadValueError(row, "it is blank. Fill it in, or remove the row.", name)
    return rows.filter(wanted) if wanted.false_count else rows


def _without_forecasts(rows: pa.RecordBatch) -> pa.RecordBatch:
    """AEMO's downloads of the current month and day end in forecasts."""
    if "PERIODTYPE" not in rows.column_names:
        return rows
    return rows.filter(pc.is_in(rows["PERIODTYPE"].dictionary_decode(), pa.array([*FIRM_STATUSES, None])))


def _doubt(table: Table, rows: pa.RecordBatch, watched: Mapping[str, pa.Array]) -> str | None:
    """What the columns that are not stored say against the table. Raises if they contradict a time."""
    other_prices = set(FCAS) if table.is_forecast else {*FCAS, *_FORECAST_WORDS}
    if "RUN_DATETIME" in table.key:
        ahead = rows["INTERVAL_DATETIME"].to_pandas() - rows["RUN_DATETIME"].to_pandas()
        if ahead.max() > _FIVE_MINUTE_HORIZON:
            return f"It was not read as {table.name}, because its runs look further ahead than that forecast does."
    for name, column in watched.items():
        if plain(name) == "PERIODID" and table.spacing is Spacing.SETTLEMENT:
            times = pd.DatetimeIndex(rows["SETTLEMENTDATE"].to_pandas())
            if times.dropna().is_normalized:
                return (
                    f"It was not read as {table.name}, because it has bare dates with {name}, as AEMO's settlement "
                    "tables do. Export each interval's end as SETTLEMENTDATE."
                )
            _require_same(name, _whole_numbers(column), _period_ids(times), times)
        elif plain(name) == "DISPATCHINTERVAL" and table.key.get("SETTLEMENTDATE") is Kind.INTERVAL:
            times, given = pd.DatetimeIndex(rows["SETTLEMENTDATE"].to_pandas()), _whole_numbers(column)
            if given.isna().all() and times.is_normalized and _has_clock_times(column):
                return second_times.bare_dates(table, name)
            # Excel rounds these eleven digits to 2.01905E+10, which says nothing about the time.
            _require_same(name, given.where((given > 10**10) & (given % 1000 > 0)), _dispatch_intervals(times), times)
        elif "RRP" in table.values and (other := other_prices & _words(column)):
            return (
                f"It was not read as {table.name}, because its column {name} marks rows as {min(other)}. "
                "Keep only the rows of actual energy prices."
            )
    return None


def _words(column: pa.Array) -> set[str]:
    kind = column.type.value_type if pa.types.is_dictionary(column.type) else column.type
    if kind not in (pa.string(), pa.large_string(), pa.string_view()):
        return set()
    distinct = pc.unique(column.cast(pa.string())).drop_null()
    return {plain(word) for word in distinct.filter(pc.match_substring_regex(distinct, "[A-Za-z]")).to_pylist()}


def _has_clock_times(column: pa.Array) -> bool:
    return bool(pc.any(pc.match_substring(column.cast(pa.string()), ":")).as_py())


def _whole_numbers(column: pa.Array) -> "pd.Series[float]":
    numbers = pd.to_numeric(pd.Series(column.cast(pa.string()).to_pandas()), errors="coerce")
    return numbers.where(numbers == numbers.round())


def _period_ids(times: pd.DatetimeIndex) -> "pd.Series[float]":
    """Settlement periods count from midnight."""
    since_midnight = pd.Series(times - (times - INTERVAL).normalize())
    return (since_midnight / INTERVAL).where(times > FIVE_MINUTE_SETTLEMENT, since_midnight / HALF_HOUR)


def _dispatch_intervals(times: pd.DatetimeIndex) -> "pd.Series[float]":
    """The trading day as YYYYMMDD, and then three digits that count from its start."""
    day = trading_day(times)
    date = (day.year * 10_000 + day.month * 100 + day.day).astype(float)
    return pd.Series(date * 1000 + (times - day - TRADING_DAY_START) / INTERVAL)


def _require_same(name: str, given: "pd.Series[float]", expected: "pd.Series[float]", times: pd.DatetimeIndex) -> None:
    if (contradicted := (given - expected).abs() > 0).any():
        row = int(contradicted.argmax())
        raise BadValueError(
            row,
            f"{given[row]:.0f} contradicts the time, {times[row]} in market time, whose {name} is {expected[row]:.0f}. "
            "Times mark an interval's end, and market time is UTC+10 all year: correct the times or their offset.",
            name,
        )


def within_days(batch: Batch, first: pd.Timestamp, last: pd.Timestamp) -> Batch:
    """Offers of those trading days, forecasts that can have been made on them, and any other rows of those days."""
    table = batch.table
    if table.time is None:
        return batch
    if table.by_trading_day:
        span = Span(first, last)
    elif table.is_forecast:
        span = Span(first, last + 3 * DAY)
    elif table.name == "BIDPEROFFER_D":
        span = Span(first + TRADING_DAY_START + INTERVAL, last + DAY + TRADING_DAY_START)
    else:
        span = Span(first + INTERVAL, last + DAY)
    times = batch.rows[table.time]
    wanted = pc.and_(
        pc.greater_equal(times, span.first.to_pydatetime()), pc.less_equal(times, span.last.to_pydatetime())
    )
    return replace(batch, rows=batch.rows.filter(wanted))
