"""A user's own series of half-hourly loss factors. It is read for one page, and never stored."""

import csv
import io

import pandas as pd
import pyarrow as pa

from nem_core.errors import InputError
from nem_core.ingest import decoding
from nem_core.ingest.columns import BadValueError, typed_rows
from nem_core.ingest.headers import plain
from nem_core.ingest.outcome import Notes
from nem_core.ingest.spelling import Spelling
from nem_core.tables import Kind, Table

_SERIES = Table("series", "", {}, {"mlf": Kind.NUMBER, "output_mw": Kind.NUMBER})
_NAMES = {"mlf": ("MLF", "LOSSFACTOR"), "output_mw": ("MW", "OUTPUTMW", "OUTPUT")}


def read_factor_series(name: str, content: bytes) -> pd.DataFrame:
    """Columns `mlf` and `output_mw`, from text in any of the forms that a load takes."""
    text = b"".join(block for _, block in decoding.blocks(name, io.BytesIO(content), Notes())).decode()
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    header, *lines = list(csv.reader(io.StringIO(text), delimiter=delimiter)) or [[]]
    numbered = {number: cells for number, cells in enumerate(lines, 2) if any(cells)}
    raw = {}
    for column, spellings in _NAMES.items():
        positions = [n for n, heading in enumerate(header) if plain(heading) in spellings]
        if len(positions) != 1:
            raise InputError(f"{name}: its first row needs one column named {spellings[0]}. Rename or add it.")
        raw[column] = pa.array(["".join(cells[positions[0] :][:1]) for cells in numbered.values()], pa.string())
    try:
        rows = typed_rows(_SERIES, raw, Spelling(), "," if delimiter == ";" else ".")
    except BadValueError as error:
        raise InputError(f"{name}, line {list(numbered)[error.row]}: {error.problem}") from None
    return rows.to_pandas()[list(_NAMES)]
