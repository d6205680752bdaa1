"""Opening a file: what kind it is, judged by its first bytes, and what an archive holds."""

import io
import re
import shutil
import struct
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import IO, Any, Literal

from nem_core.errors import InputError

try:  # ISA-L is about three times as fast as the standard library, but has no wheel for Windows on ARM
    from isal import igzip as gzip
    from isal import isal_zlib as zlib
except ImportError:
    import gzip  # type: ignore[no-redef]
    import zlib  # type: ignore[no-redef]

MAX_DEPTH = 5
MAX_MEMBERS = 200_000
MAX_UNPACKED_BYTES = 400 * 2**30  # a month of versioned offers is a 4 GB zip
# AEMO's files unpack to at most about 100 times their size. Small files may pass the ratio.
MAX_UNPACKED_RATIO = 400
ALWAYS_ALLOWED_BYTES = 256 * 2**20
_IN_MEMORY_BYTES = 32 * 2**20
_HEAD_BYTES = 256

Form = Literal["text", "json", "xml", "parquet", "feather", "workbook"]
_COMPANIONS = {".md", ".html", ".htm", ".ini", ".db", ".duckdb", ".wal", ".lock", ".log", ".py", ".part"}
_NOT_DATA = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"SQLite format": "a SQLite database",
}


@dataclass(frozen=True)
class Member:
    """One file that holds tables. `name` includes the archives around it."""

    name: str
    form: Form
    stream: IO[bytes]
    allowance: "Allowance"
    """For a form that is packed in a way of its own."""


def is_companion(path: str) -> bool:
    """Notes and system files that sit beside data in a folder or archive."""
    name = PurePosixPath(path.replace("\\", "/"))
    return name.suffix.lower() in _COMPANIONS or name.name.startswith((".", "~$")) or "__MACOSX" in name.parts


class Allowance:
    """What a file may still unpack to."""

    def __init__(self, packed_bytes: int) -> None:
        self.limit = min(MAX_UNPACKED_BYTES, max(ALWAYS_ALLOWED_BYTES, packed_bytes * MAX_UNPACKED_RATIO))
        self.unpacked = self.members = 0

    def spend(self, name: str, size: int, members: int = 0) -> None:
        self.unpacked += size
        self.members += members
        if self.unpacked > self.limit or self.members > MAX_MEMBERS:
            raise InputError(
                f"{name}: unpacks past the limit for a file of its size ({self.limit / 2**20:,.0f} MB, "
                f"{MAX_MEMBERS:,} files). If it is real data, unpack or split it, and load the parts."
            )


def members(name: str, stream: IO[bytes]) -> Iterator[Member]:
    """Each table-holding file inside this one, through any nesting. Read each before asking for the next."""
    size = stream.seek(0, io.SEEK_END)
    stream.seek(0)
    yield from _open(name, stream, Allowance(size), depth=0)


def _open(name: str, stream: IO[bytes], allowance: Allowance, depth: int) -> Iterator[Member]:
    if isinstance(stream, io.BufferedReader):
        head = stream.peek(_HEAD_BYTES)[:_HEAD_BYTES]
    else:
        head = stream.read(_HEAD_BYTES)
        stream.seek(0)
    if not head:
        raise InputError(f"{name}: the file is empty. Download or export it again.")
    for magic, what in _NOT_DATA.items():
        if head.startswith(magic):
            raise InputError(f"{name}: this is {what}. Load AEMO's CSV or zip, or a Parquet, Feather or xlsx table.")
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\x1f\x8b")):
        if depth >= MAX_DEPTH:
            raise InputError(f"{name}: archives are nested more than {MAX_DEPTH} deep. Unpack the outer ones first.")
        unpack = _unzip if head.startswith(b"PK") else _gunzip
        with _seekable(stream) as whole:
            yield from unpack(name, whole, allowance, depth + 1)
        return
    binary: dict[bytes, Form] = {
        b"PAR1": "parquet",
        b"ARRO": "feather",
        b"FEA1": "feather",
        b"\xd0\xcf\x11\xe0": "workbook",
    }
    if form := binary.get(head[:4]):
        with _seekable(stream) as whole:
            yield Member(name, form, whole, allowance)
    elif name.lower().endswith(".json") or re.match(rb'\s*(\{\s*"|\[\s*\{)', head):
        yield Member(name, "json", stream, allowance)
    else:
        yield Member(name, "xml" if _is_xml(head) else "text", stream, allowance)


def _is_xml(head: bytes) -> bool:
    """In any encoding. A web page that was saved in place of a download is not."""
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").lower()
    starts = (b"<?xml", b"<!", b"<solutionanalysis", b"<pricesetting", b"<nemspdcasefile")
    return text.startswith(starts) and not re.search(rb"<(!doctype\s+)?html", text)


@contextmanager
def _seekable(stream: IO[bytes]) -> Iterator[IO[bytes]]:
    if stream.seekable():
        yield stream
        return
    with tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES) as copy:
        shutil.copyfileobj(stream, copy)
        copy.seek(0)
        yield copy


def _damaged(name: str, error: object) -> InputError:
    return InputError(
        f"{name}: the archive is damaged, cut short or locked by a password ({error}). Download it again."
    )


def _gunzip(name: str, stream: IO[bytes], allowance: Allowance, depth: int) -> Iterator[Member]:
    def chunks() -> Iterator[bytes]:
        unpacked = gzip.GzipFile(fileobj=stream, mode="rb")
        while chunk := unpacked.read(2**20):
            # gzip does not declare its size, so the part read so far must also keep within the ratio.
            allowance.spend(name, len(chunk))
            Allowance(stream.tell()).spend(name, unpacked.tell())
            yield chunk

    yield from _open(name, _reader(name, chunks()), allowance, depth)


def _unzip(name: str, stream: IO[bytes], allowance: Allowance, depth: int) -> Iterator[Member]:
    try:
        archive = zipfile.ZipFile(stream)
    except Exception as error:  # zipfile reports damage through a dozen unrelated types
        raise _damaged(name, error) from error
    # zipfile looks for the index near the end. Where a zip of zips is cut short, it finds that of an inner one.
    if min((entry.header_offset for entry in archive.infolist()), default=0) != 0:
        raise _damaged(name, "its index does not reach back to its first file")
    # Windows PowerShell ends a folder's entry with a backslash.
    entries = [entry for entry in archive.infolist() if entry.filename[-1:] not in ("", "/", "\\")]
    allowance.spend(name, sum(entry.file_size for entry in entries), len(entries))
    if any(entry.filename in ("xl/workbook.xml", "xl/workbook.bin") for entry in entries):
        stream.seek(0)
        yield Member(name, "workbook", stream, allowance)
        return
    entries = [entry for entry in entries if not is_companion(entry.filename)]
    if not entries:
        raise InputError(f"{name}: the archive holds no data files. Download it again.")
    for entry in sorted(entries, key=lambda entry: entry.filename):
        inner = f"{name} > {entry.filename}"
        yield from _open(inner, _reader(inner, _inflate(archive, entry, stream)), allowance, depth)


def _inflate(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, packed: IO[bytes]) -> Iterator[bytes]:
    """An entry's bytes. Deflate is undone here, since zipfile cannot use ISA-L."""
    with archive.open(entry) as unpacked:  # checks the entry's header, and that it has no password
        if entry.compress_type != zipfile.ZIP_DEFLATED:
            yield from iter(lambda: unpacked.read(2**20), b"")
            return
    packed.seek(entry.header_offset + 26)
    packed.seek(sum(struct.unpack("<HH", packed.read(4))), io.SEEK_CUR)  # past the name and the extra field
    inflater = zlib.decompressobj(-15)
    checksum = size = 0
    while not inflater.eof and size <= entry.file_size:
        source = inflater.unconsumed_tail or packed.read(2**18)
        chunk = inflater.decompress(source, 2**22)
        if not source and not chunk:
            break
        checksum, size = zlib.crc32(chunk, checksum), size + len(chunk)
        yield chunk
    if (checksum, size) != (entry.CRC, entry.file_size):
        raise zipfile.BadZipFile("its checksum is wrong")


class _Chunks(io.RawIOBase):
    def __init__(self, name: str, chunks: Iterator[bytes]) -> None:
        self._name, self._chunks, self._rest = name, chunks, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            while not self._rest:
                self._rest = memoryview(next(self._chunks))
        except StopIteration:
            return 0
        except InputError:
            raise
        except Exception as error:  # each decompressor has its own types
            raise _damaged(self._name, error) from error
        target = memoryview(buffer)
        size = min(len(target), len(self._rest))
        target[:size], self._rest = self._rest[:size], self._rest[size:]
        return size


def _reader(name: str, chunks: Iterator[bytes]) -> IO[bytes]:
    return io.BufferedReader(_Chunks(name, chunks))
