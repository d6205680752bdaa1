"""From a stream in any usual encoding to blocks of UTF-8 that end on a whole record."""

import codecs
import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from nem_core.errors import InputError
from nem_core.ingest.outcome import Notes

BLOCK_BYTES = 8 * 2**20
MAX_RECORD_BYTES = 2**20

_WIDE_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A quote opens a field only at the field's start: elsewhere it is an inch mark.
_QUOTED_FIELD = re.compile(rb'(?<![^,;\t|\n])"(?:[^"]++|"")*+("?)')


def count_byte(data: bytes, byte: bytes) -> int:
    """As `bytes.count`, which NumPy beats several times over on all but short data."""
    if len(data) < 2**15:
        return data.count(byte)
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == byte[0]))


def open_quote(data: bytes) -> int | None:
    """Where a quoted field starts that is still open at the end of the data."""
    if count_byte(data, b'"') % 2 == 0:
        return None
    return next((field.start() for field in _QUOTED_FIELD.finditer(data) if not field[1]), None)


def blocks(name: str, stream: IO[bytes], notes: Notes) -> Iterator[tuple[int, bytes]]:
    """Each block with the number of its first line. Every line ends in LF or CRLF."""
    line, carried = 1, b""
    for chunk in narrow_chunks(name, stream):
        data = carried + chunk
        # A CR at the very end may be half of a CRLF.
        end = max(data.rfind(b"\n"), data.rfind(b"\r", 0, len(data) - 1)) + 1
        block = _without_lone_returns(data[:end])
        carried = data[end:]
        while (quote := open_quote(block)) is not None:
            end = block.rfind(b"\n", 0, quote) + 1
            block, carried = block[:end], block[end:] + carried
        if block:
            _require_short_records(name, block, line)
            yield line, _as_utf8(name, block, line, notes)
            line += count_byte(block, b"\n")
        if len(carried) > MAX_RECORD_BYTES:
            break
    if carried:
        last = _as_utf8(name, _without_lone_returns(carried.rstrip(b"\x1a") + b"\n"), line, notes)
        if len(carried) > MAX_RECORD_BYTES or open_quote(last) is not None:
            raise _endless(name, line)
        yield line, last


def _require_short_records(name: str, block: bytes, line: int) -> None:
    """Stride through a block by the longest record allowed. A record must end within each stride."""
    start = 0
    while len(block) - start > MAX_RECORD_BYTES:
        end = block.rfind(b"\n", start, start + MAX_RECORD_BYTES + 1) + 1
        while end and (quote := open_quote(block[start:end])) is not None:
            end = block.rfind(b"\n", start, start + quote) + 1
        if not end:
            raise _endless(name, line + block.count(b"\n", 0, start))
        start = end


def _endless(name: str, line: int) -> InputError:
    return InputError(
        f"{name}, line {line}: a quote is never closed, or the line never ends within the limit of "
        f"{MAX_RECORD_BYTES // 2**20} MB for a row. The file may be cut short: download or export it again."
    )


def narrow_chunks(name: str, stream: IO[bytes]) -> Iterator[bytes]:
    """The stream's bytes, with UTF-16 and UTF-32 turned into UTF-8."""
    chunk = stream.read(2**16)  # most of AEMO's files are small, and a full block's buffer is not free
    encoding = _wide_encoding(chunk)
    decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
    chunk = chunk.removeprefix(codecs.BOM_UTF8) + stream.read(2**18)
    while chunk:
        try:
            yield decoder.decode(chunk).encode() if decoder else chunk
        except UnicodeError:
            raise InputError(f"{name}: the {encoding} text is damaged. Save it again as CSV UTF-8.") from None
        chunk = stream.read(BLOCK_BYTES)


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _WIDE_MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:16:2], head[1:16:2]
    if all(even) and odd and not any(odd):
        return "utf-16-le"
    return "utf-16-be" if all(odd) and odd and not any(even) else None


def _without_lone_returns(data: bytes) -> bytes:
    if b"\r" in data:
        raw = np.frombuffer(data, np.uint8)
        is_lone = raw == ord("\r")
        is_lone[:-1] &= raw[1:] != ord("\n")
        if is_lone.any():
            return re.sub(rb"\r*\n|\r", b"\n", data)
    return data


def _as_utf8(name: str, block: bytes, line: int, notes: Notes) -> bytes:
    if (zero := block.find(b"\0")) >= 0:
        line += block.count(b"\n", 0, zero)
        raise InputError(f"{name}, line {line}: this is binary data, not text. Download or export the file again.")
    if block.isascii():
        return block
    try:
        text = block.decode()
    except UnicodeDecodeError:
        notes.not_unicode.add(name)
        text = block.decode("cp1252", errors="replace")
    return text.replace("\ufeff", "").encode()  # files joined end to end keep each one's byte-order mark
