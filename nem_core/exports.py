"""Tables as CSV, xlsx and Parquet. Text that came from a file stays text in a spreadsheet."""

import io
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from nem_core.column_units import column_units
from nem_core.errors import InputError
from nem_core.market import TIME_FORMAT

EXCEL_ROWS = 1_048_575
_EXCEL_TIME = "yyyy-mm-dd hh:mm:ss"
_TIME_LETTERS = len(_EXCEL_TIME)
_DECIMALS = 8  # enough for any published figure, and short of floating-point noise


def _tidy(rows: pd.DataFrame) -> pd.DataFrame:
    tidied = rows.copy()
    numbers = rows.select_dtypes("float").columns
    tidied[numbers] = rows[numbers].round(_DECIMALS) + 0.0
    return tidied


def plain_csv(rows: pd.DataFrame) -> str:
    """For programs: every id exactly as AEMO wrote it."""
    return _tidy(rows).to_csv(index=False, date_format=TIME_FORMAT, lineterminator="\n")


def csv_bytes(rows: pd.DataFrame) -> bytes:
    """For spreadsheets: text that would run as a formula gets a leading apostrophe."""

    def guarded(texts: "pd.Series[str]") -> "pd.Series[str]":
        return texts.astype("str").str.replace(r"^([=+\-@\t\r])", r"'\1", regex=True)

    texts = rows.select_dtypes(["str", "object", "category"]).columns
    rows = rows.assign(**{column: guarded(rows[column]) for column in texts})
    text = plain_csv(rows.set_axis(guarded(rows.columns.to_series()), axis=1))
    # Without a byte-order mark, Excel on Windows reads anything beyond ASCII in the machine's own code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _write_sheet(writer: "pd.ExcelWriter[Any]", title: str, rows: pd.DataFrame) -> Any:
    sheet = writer.book.add_worksheet(title)
    sheet.add_write_handler(
        str, lambda _, row, column, text, *style: sheet.write_string(row, column, text, *style) if text else 0
    )
    rows.to_excel(writer, sheet_name=title, index=False, freeze_panes=(1, 0))
    return sheet


def xlsx_bytes(rows: pd.DataFrame, series_unit: str = "") -> bytes:
    """Programs match on the headings, so a unit is only in a heading's display format, and on a second sheet."""
    if len(rows) > EXCEL_ROWS:
        raise InputError(
            f"{len(rows):,} rows are more than a worksheet holds. Use .csv or .parquet, or a shorter range."
        )
    buffer = io.BytesIO()
    units = column_units(rows, series_unit)
    with pd.ExcelWriter(buffer, "xlsxwriter", date_format="yyyy-mm-dd", datetime_format=_EXCEL_TIME) as writer:
        sheet = _write_sheet(writer, "NEMscope", _tidy(rows))
        for column, (name, unit) in enumerate(zip(rows.columns, units, strict=True)):
            width = _TIME_LETTERS
            if unit and isinstance(name, str):
                sheet.write_string(0, column, name, writer.book.add_format({"num_format": f'@" ({unit})"'}))
                width = max(width, len(f"{name} ({unit})"))
            sheet.set_column(column, column, width)
        _write_sheet(writer, "Units", pd.DataFrame({"column": rows.columns, "unit": units})).set_column(0, 1, 34)
    return buffer.getvalue()


def parquet_bytes(rows: pd.DataFrame) -> bytes:
    return rows.to_parquet(index=False)


FORMATS = {".csv": csv_bytes, ".xlsx": xlsx_bytes, ".parquet": parquet_bytes}


def check_destination(path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"Cannot write {path.name}. End its name in .csv, .xlsx or .parquet.")


def write(rows: pd.DataFrame, path: Path) -> None:
    check_destination(path)
    write_bytes(FORMATS[path.suffix.lower()](rows), path)


def write_bytes(content: bytes, path: Path) -> None:
    """Written aside and then renamed, so that a failure leaves an earlier file as it was."""
    draft = path.with_name(path.name + ".part")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Check the folder, and close the file in Excel."
        ) from error
