"""AEMO's price setter files, which are XML. A case file ends with the same rows, and the rest of it is passed over."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

import pyarrow as pa

from nem_core.errors import InputError
from nem_core.ingest import decoding
from nem_core.ingest.archives import Member
from nem_core.ingest.columns import BadValueError
from nem_core.ingest.headers import Layout
from nem_core.ingest.outcome import Notes
from nem_core.ingest.rows import Batch, Origin, batches
from nem_core.ingest.spelling import Spelling
from nem_core.tables import TABLES

_TABLE = TABLES["PRICESETTING"]
_ROW = "PriceSetting"
_COLUMN_OF = {"PeriodID": "SETTLEMENTDATE"} | {
    name: name.upper()
    for name in "RegionID Market Price Unit DispatchedMarket BandNo Increase RRNBandPrice BandCost".split()  # noqa: SIM905
}
_ATTRIBUTES = pa.struct([(name, pa.string()) for name in _COLUMN_OF])
_HEADER = (*_COLUMN_OF.values(), "RERUN", "ROWNO", "OTHER_ATTRIBUTES")
_ORIGIN = Origin(Layout(_HEADER, (_TABLE,), report=("SolutionAnalysis", _ROW)), file=None)
_BATCH_ROWS = 20_000
_MAX_DEPTH = 100  # a case file is about ten deep
_AGAIN = "Download the file again."


@dataclass(frozen=True)
class _File:
    name: str
    rerun: int


_Row = tuple[dict[str, str], _File, int, int]
"""Its attributes, its file, its line there, and its position among the rows of its price."""


def read(members: Iterable[Member], spelling: Spelling, notes: Notes) -> Iterator[Batch]:
    """A day is 288 small files, so rows are typed many files at a time."""
    waiting: list[_Row] = []
    for member in members:
        for rows in _rows(member, notes):
            waiting += rows
            if len(waiting) >= _BATCH_ROWS:
                yield from _typed(waiting, spelling, notes)
                waiting = []
    if waiting:
        yield from _typed(waiting, spelling, notes)


def _rerun_number(name: str) -> int:
    """Only names mark the re-run of an over-constrained dispatch: `_OCD`, and `_OCD_RESOLVED00_OCD` for a later one.

    The name of an archive counts too, but not that of a folder.
    """
    own_names = (re.split(r"[\\/]", part)[-1] for part in name.split(" > "))
    return sum(own_name.upper().count("_OCD") for own_name in own_names)


@dataclass
class _Document:
    """Collects rows as expat meets them. No tree is built."""

    file: _File
    parser: expat.XMLParserType
    rows: list[_Row] = field(default_factory=list)
    depth: int = 0
    interval: str | None = None
    rows_by_price: dict[tuple[str | None, str | None], int] = field(default_factory=dict)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        if self.depth > _MAX_DEPTH:
            raise self.fault(f"its XML is nested more than {_MAX_DEPTH} deep, which AEMO's never is. {_AGAIN}")
        if tag != _ROW:
            return
        if attributes.get("PeriodID") != self.interval:
            self.interval = attributes.get("PeriodID")
            self.rows_by_price = {}
        price = attributes.get("RegionID"), attributes.get("Market")
        position = self.rows_by_price[price] = self.rows_by_price.get(price, 0) + 1
        self.rows.append((attributes, self.file, self.parser.CurrentLineNumber, position))

    def end(self, _tag: str) -> None:
        self.depth -= 1

    def refuse_dtd(self, *_declaration: object) -> None:
        """Entities can be declared only in a DTD. They can expand without limit, or name other files."""
        raise self.fault(
            "it has a DTD (<!DOCTYPE>), which can declare entities, so it was not read. AEMO's price setter files "
            "have none: download the original."
        )

    def fault(self, problem: str) -> InputError:
        return InputError(f"{self.file.name}, line {self.parser.CurrentLineNumber}: {problem}")


def _rows(member: Member, notes: Notes) -> Iterator[list[_Row]]:
    # An editor that saves in another encoding leaves the declaration as it was, so that is overruled.
    parser = expat.ParserCreate("utf-8")
    document = _Document(_File(member.name, _rerun_number(member.name)), parser)
    parser.StartElementHandler = document.start
    parser.EndElementHandler = document.end
    parser.StartDoctypeDeclHandler = document.refuse_dtd
    fed_bytes = 0
    has_rows = False
    try:
        for chunk in decoding.narrow_chunks(member.name, member.stream):
            parser.Parse(chunk)
            fed_bytes += len(chunk)
            if fed_bytes - parser.CurrentByteIndex > decoding.MAX_RECORD_BYTES:  # expat holds an open tag in memory
                raise document.fault(f"a tag or a quote is never closed. {_AGAIN}")
            has_rows = has_rows or bool(document.rows)
            yield document.rows
            document.rows = []
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise document.fault(f"the XML is damaged or cut short ({expat.ErrorString(error.code)}). {_AGAIN}") from None
    finally:
        del document.parser  # each holds the other, and a year's parsers must not wait for the garbage collector
    yield document.rows
    if not (has_rows or document.rows):
        notes.skipped[f"XML without {_ROW} rows"] += 1


def _typed(rows: list[_Row], spelling: Spelling, notes: Notes) -> list[Batch]:
    attributes, files, lines, positions = zip(*rows, strict=True)
    columns = [
        *pa.array(attributes, _ATTRIBUTES).flatten(),
        pa.array([file.rerun for file in files]),
        pa.array(positions),
        _other_attributes(attributes, notes),
    ]
    try:
        return batches(_ORIGIN, dict(enumerate(columns)), spelling)
    except BadValueError as error:
        attribute = next(name for name, column in _COLUMN_OF.items() if column == error.column)
        raise InputError(f"{files[error.row].name}, line {lines[error.row]}, {attribute}: {error.problem}") from None


def _other_attributes(rows: tuple[dict[str, str], ...], notes: Notes) -> pa.Array:
    """What a row says beyond the attributes that we know is kept as text."""
    unknown = sorted(set[str]().union(*rows) - _COLUMN_OF.keys())
    if not unknown:
        return pa.nulls(len(rows), pa.string())
    notes.warn(
        "attributes",
        f"Some price setter rows have attributes that NEMscope does not know ({', '.join(unknown[:10])}). They are "
        "kept as text, and change no figure.",
    )
    return pa.array(" ".join(f"{name}={row[name]}" for name in sorted(row.keys() - _COLUMN_OF.keys())) for row in rows)
