"""Turning a reader's raw Arrow columns into a declared table's typed ones."""

from collections.abc import Mapping
from datetime import datetime, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nem_core.ingest.spelling import NULL_WORDS, REGION_IDS, Spelling, bare_numbers, learn_decimal, read_time
from nem_core.market import EARLIEST
from nem_core.tables import Kind, Table

TEXT = pa.dictionary(pa.int32(), pa.string())
_TIME = pa.timestamp("us")
_YEAR_FIRST = r"^[12]\d{3}[-/]\d\d[-/]\d\d[ T]\d\d:\d\d(:\d\d(\.0+)?)?$"
_ARROW_TYPES = {Kind.TEXT: TEXT, Kind.NUMBER: pa.float64(), Kind.INTEGER: pa.int32()}
NUMERIC = (Kind.NUMBER, Kind.INTEGER)
# AEMO's own words, which spreadsheets and people re-case. Ids of units and constraints are left as they are.
_REGIONS = ("REGION", "REGIONID", "FROM_REGIONID", "TO_REGIONID", "REGIONFROM", "REGIONTO", "FROMREGION", "TOREGION")
_UPPER_CASE = (*_REGIONS, "BIDTYPE", "DIRECTION", "DISPATCHTYPE", "ICTYPE", "PRICE_STATUS", "PERIODTYPE")


class BadValueError(Exception):
    """A value that cannot be read. The reader, which knows the row's line, turns this into a message."""

    def __init__(self, row: int, problem: str, column: str = "") -> None:
        self.row, self.problem, self.column = row, problem, column


def arrow_schema(table: Table) -> pa.Schema:
    return pa.schema([(name, _ARROW_TYPES.get(kind, _TIME)) for name, kind in table.columns.items()])


def typed_rows(
    table: Table, raw: Mapping[str, pa.Array], spelling: Spelling, usual_decimal: str = "."
) -> pa.RecordBatch:
    """`raw` holds whichever of the table's columns the file has, in whatever types it used. Blanks stay null."""
    rows = len(next(iter(raw.values())))
    raw = {name: _undressed(column, table.columns[name]) for name, column in raw.items()}
    as_text = [c for name, c in raw.items() if table.columns[name] in NUMERIC and pa.types.is_string(c.type)]
    learn_decimal(as_text, spelling)
    decimal = spelling.decimal or "."
    if spelling.decimal is None and any(pc.any(pc.match_substring(column, ",")).as_py() for column in as_text):
        decimal = spelling.assumed_decimal = usual_decimal
    schema, typed = arrow_schema(table), {}
    for name, kind in table.columns.items():
        try:
            if name in raw:
                typed[name] = _convert(name, kind, raw[name], spelling, decimal)
            else:
                typed[name] = pa.nulls(rows, schema.field(name).type)
        except BadValueError as error:
            raise BadValueError(error.row, error.problem, name) from None
        except (pa.ArrowException, OverflowError):
            raise BadValueError(0, f"its values cannot be read as {kind.value}. Export it as text.", name) from None
    return pa.RecordBatch.from_pydict(typed, schema)


def _undressed(column: pa.Array, kind: Kind) -> pa.Array:
    """Plain strings in place of the other ways in which Arrow holds text."""
    if pa.types.is_dictionary(column.type) and (kind in NUMERIC or column.type != TEXT):
        column = column.dictionary_decode()
    wide = (pa.large_string(), pa.string_view(), pa.null())
    # Through text, a float32 of 0.9858 stays 0.9858 instead of becoming 0.98580002785.
    return column.cast(pa.string()) if column.type in (*wide, pa.float32()) else column


def _convert(name: str, kind: Kind, column: pa.Array, spelling: Spelling, decimal: str) -> pa.Array:
    if kind is Kind.TEXT:
        return _text(name, column)
    if kind in NUMERIC:
        numbers = _numbers(column, decimal)
        if kind is Kind.NUMBER:
            return numbers
        whole = pc.and_(pc.equal(numbers, pc.floor(numbers)), pc.less(pc.abs(numbers), 2**31))
        _require(whole, column, "is not a whole number. Correct it.")
        return numbers.cast(pa.int32())
    return _times(column, kind, spelling)


def _require(fine: pa.Array, column: pa.Array, problem: str) -> None:
    if (row := pc.index(fine, False).as_py()) >= 0:
        raise BadValueError(row, f"{str(column[row].as_py())[:60]!r} {problem}")


def _distinct(column: pa.Array) -> pa.DictionaryArray:
    """Ids and times repeat, so each spelling is read once."""
    if pa.types.is_timestamp(column.type):
        return column.dictionary_encode().cast(TEXT)
    return column if column.type == TEXT else column.cast(pa.string()).dictionary_encode()


def _text(name: str, column: pa.Array) -> pa.Array:
    column = _distinct(column)
    words = pc.utf8_trim(column.dictionary, " \t\r\n\xa0")
    words = pc.replace_substring_regex(words, '^"([^"]*)"$', r"\1")  # pandas can keep AEMO's quotes inside its own
    if name in _UPPER_CASE:
        words = pc.utf8_upper(words)
    if name in _REGIONS:
        words = pa.array([REGION_IDS.get(word, word) for word in words.to_pylist()], pa.string())
    blank = pc.is_in(words, pa.array(["", "NULL", "\\N"]))  # not NA, which is somebody's id
    if words.equals(column.dictionary) and not pc.any(blank).as_py():
        return column
    return pc.if_else(blank, pa.scalar(None, pa.string()), words).take(column.indices).dictionary_encode()


def _numbers(column: pa.Array, decimal: str) -> pa.Array:
    problem = "is not a number. Correct it, or leave it blank if it is unknown."
    if not pa.types.is_string(column.type):
        numbers = column.cast(pa.float64(), safe=False)
    elif decimal != "." or (numbers := _plain_numbers(column)) is None:
        bare = bare_numbers(column, decimal)
        _require(pc.match_substring_regex(bare, r"^-?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"), column, problem)
        numbers = bare.cast(pa.float64())
    if pc.all(pc.is_finite(numbers)).as_py() is False:
        _require(pc.invert(pc.is_inf(numbers)), column, problem)
        numbers = pc.if_else(pc.is_nan(numbers), pa.scalar(None, pa.float64()), numbers)
    return numbers


def _plain_numbers(text: pa.Array) -> pa.Array | None:
    try:
        return pc.if_else(pc.equal(text, ""), pa.scalar(None, pa.string()), text).cast(pa.float64())
    except pa.ArrowInvalid:
        return None


def _times(column: pa.Array, kind: Kind, spelling: Spelling) -> pa.Array:
    if pa.types.is_timestamp(column.type) and column.type.tz:  # as text with an offset, without a zone database
        naive = column.cast(pa.timestamp(column.type.unit)).cast(pa.string())
        column = pc.binary_join_element_wise(naive, "Z", "")
    column = _distinct(column)
    moments = _year_first_times(column.dictionary)
    if moments is None:
        moments = _any_times(column, kind, spelling)
    if kind is Kind.INTERVAL:
        on_the_grid = pc.equal(moments, pc.floor_temporal(moments, 5, "minute"))
        in_era = pc.and_(pc.greater_equal(pc.year(moments), EARLIEST.year), pc.less(pc.year(moments), 2200))
        fine = pc.and_(on_the_grid, in_era).take(column.indices)
        _require(fine, column, "is not the end of a five-minute interval. Correct it.")
    return moments.take(column.indices)


def _year_first_times(texts: pa.Array) -> pa.Array | None:
    """Times as AEMO, pandas and Parquet write them, all at once. None if any is written in another way."""
    if not pc.all(pc.match_substring_regex(texts, _YEAR_FIRST)).as_py():
        return None
    try:
        return pc.replace_substring_regex(pc.replace_substring(texts, "/", "-"), r"\.0+$", "").cast(_TIME)
    except pa.ArrowInvalid:  # such as 24:00, which the slower way reads
        return None


def _any_times(column: pa.DictionaryArray, kind: Kind, spelling: Spelling) -> pa.Array:
    """The time that each distinct spelling stands for."""
    moments: list[datetime | None] = []
    for index, text in enumerate(column.dictionary.to_pylist()):
        if text is None or text.strip(' \t\r\n\xa0"') in NULL_WORDS:
            moments.append(None)
            continue
        moment, ordered = read_time(text, spelling.month_first) or (None, False)
        if moment is None:
            problem = "is not a time. Write it as 2019/05/16 07:00:00, and use one order of day and month throughout."
            _require(pc.not_equal(column.indices, index), column, problem)
        elif moment.microsecond and kind is not Kind.INSTANT:  # a spreadsheet's rounding noise
            moment = (moment + timedelta(seconds=0.5)).replace(microsecond=0)
        if ordered:
            spelling.ordered_dates.add(text)
        moments.append(moment)
    return pa.array(np.array(moments, "datetime64[us]"), _TIME, from_pandas=True)
