"""Parsing runs of delimited rows with Arrow, and finding the line at fault when that fails."""

import csv
import io
import re
from collections.abc import Iterator, Sequence

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from nem_core.errors import InputError
from nem_core.ingest import headers
from nem_core.ingest.columns import NUMERIC, TEXT, BadValueError
from nem_core.ingest.rows import Batch, batches
from nem_core.ingest.sections import Section
from nem_core.ingest.spelling import NULL_WORDS, Spelling

# What SQL clients and people put between rows: rules, row counts and comments.
_CLUTTER = re.compile(r"[-=+ ]*|\(?\d+ rows?( affected| selected)?\.?\)?|Completion time: .*|# .*")


def parse(batch: Sequence[Section], spelling: Spelling) -> list[Batch]:
    """Sections that share a layout, parsed together because AEMO's files are many and small."""
    first = batch[0]
    if first.delimiter == "," and spelling.decimal != ",":
        try:
            return _typed(first, _read(first, b"".join(section.data for section in batch), strict=True), spelling)
        except (pa.ArrowInvalid, BadValueError):
            pass  # untidy or wrong: the careful path tells which
    return [part for section in batch for part in _parse_carefully(section, spelling)]


def _read(section: Section, data: bytes, strict: bool) -> dict[int, pa.Array]:
    layout = section.origin.layout
    types = dict.fromkeys(range(3), TEXT) if layout.report else dict.fromkeys(layout.watched().values(), TEXT)
    for table in layout.tables:
        for name, position in layout.positions(table).items():
            numeric = table.columns[name] in NUMERIC
            types[position] = (pa.float64() if strict else pa.string()) if numeric else TEXT
    rows = pyarrow.csv.read_csv(
        pa.py_buffer(data),
        pyarrow.csv.ReadOptions(
            column_names=[str(n) for n in range(len(layout.names))], block_size=len(data) + 1, use_threads=False
        ),
        pyarrow.csv.ParseOptions(delimiter=section.delimiter, newlines_in_values=True),
        pyarrow.csv.ConvertOptions(
            column_types={str(position): kind for position, kind in types.items()},
            include_columns=[str(position) for position in types],
            null_values=NULL_WORDS,
            check_utf8=False,
        ),
    )
    return {position: rows[str(position)].combine_chunks() for position in types}


def _typed(section: Section, raw: dict[int, pa.Array], spelling: Spelling) -> list[Batch]:
    layout = section.origin.layout
    for position, expected in enumerate(("D", *layout.report) if layout.report else ()):
        for index, found in enumerate(raw[position].dictionary.to_pylist()):
            if headers.report_name(("", "", found))[1] != expected:
                row = pc.index(raw[position].indices, index).as_py()
                raise BadValueError(row, "this row does not belong under the I row above it. Restore its header row.")
    usual_decimal = "," if section.delimiter == ";" else "."
    return batches(section.origin, raw, spelling, usual_decimal)


def _parse_carefully(section: Section, spelling: Spelling) -> list[Batch]:
    try:
        return _typed(section, _read(section, section.data, strict=False), spelling)
    except (pa.ArrowInvalid, BadValueError):
        pass
    # Only rows of uneven length, clutter and real faults get this far, and need Python's eye on each row.
    lines, tidy = [], io.StringIO()
    writer = csv.writer(tidy, delimiter=section.delimiter)
    for line, cells in _data_rows(section):
        lines.append(line)
        writer.writerow(cells)
    if not lines:
        return []
    try:
        return _typed(section, _read(section, tidy.getvalue().encode(), strict=False), spelling)
    except BadValueError as error:
        column = f", column {error.column}" if error.column else ""
        raise InputError(f"{section.file}, line {lines[error.row]}{column}: {error.problem}") from None


def _data_rows(section: Section) -> Iterator[tuple[int, list[str]]]:
    """Each row that holds data, with its line, cut or padded to the header's width."""
    names, table = section.origin.layout.names, section.origin.layout.tables[0]
    named = max(position for position, name in enumerate(names) if name.strip()) + 1
    header = [name.strip() for name in names[:named]]
    last_id = max(section.origin.layout.positions(table).get(name, 0) for name in table.key)
    reader = csv.reader(
        io.StringIO(section.data.decode(), newline=""), delimiter=section.delimiter, skipinitialspace=True
    )
    line = section.first_line
    try:
        for cells in reader:
            where = f"{section.file}, line {line}"
            start = line
            line = section.first_line + reader.line_num
            cells = [cell.strip() for cell in cells]
            if all(_CLUTTER.fullmatch(cell) for cell in cells) or cells[:named] == header:
                continue
            if "END OF REPORT" in cells[:3] or (table.is_list and len(cells) <= last_id):  # a footer or a footnote
                continue
            if line > start + 1 and len(cells) != len(names):
                raise InputError(f"{where}: a quote opens on this line and is not closed on it. Close or remove it.")
            if len(cells) < named:
                raise InputError(
                    f"{where}, column {header[len(cells)] or len(cells) + 1}: the row is cut short, with "
                    f"{len(cells)} of {named} fields. Download the file again, or complete or remove the row."
                )
            if any(cells[len(names) :]):
                raise InputError(
                    f"{where}, column {len(names) + 1}: the row has more fields than its header's {named}. "
                    f"Put quotes round any value that holds {section.delimiter!r}."
                )
            yield start, (cells + [""] * len(names))[: len(names)]
    except csv.Error as error:
        raise InputError(f"{section.file}, line {line}: the row cannot be read ({error}). Check its quotes.") from None
