"""Telling faults of the disk and of the store's file apart, and saying what to do about each.

Python's errors carry the system's code. DuckDB's carry only the system's words for that code, after the file's name
and a colon. So those words are asked of the system, in its own language, and a file's name is never taken for them.
"""

import ctypes
import errno
import os
import sys

import duckdb

_DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_FORBIDDEN = (errno.EACCES, errno.EPERM, errno.EROFS)
_WINDOWS_DISK_FULL = (39, 112)  # ERROR_HANDLE_DISK_FULL, ERROR_DISK_FULL
_WINDOWS_FORBIDDEN = (5, 19)  # ERROR_ACCESS_DENIED, ERROR_WRITE_PROTECT
_WINDOWS_IN_USE = (32, 33)  # ERROR_SHARING_VIOLATION, ERROR_LOCK_VIOLATION


def is_busy(error: duckdb.Error) -> bool:
    """Whether another thread or process has the file, so that waiting will help."""
    if isinstance(error, duckdb.ConnectionException | duckdb.ResourceInUseException):
        return True
    return str(error).startswith("IO Error: Could not set lock") or _has_code(error, (), _WINDOWS_IN_USE)


def is_not_a_database(error: duckdb.Error) -> bool:
    return str(error).endswith("not a valid DuckDB database file!") or _has_code(error, (errno.EISDIR,), ())


def is_fault_of_the_file(error: Exception) -> bool:
    """And not of our own SQL. DuckDB has no class for a wrong checksum."""
    kinds = OSError | duckdb.OperationalError | duckdb.FatalException | duckdb.PermissionException
    return isinstance(error, kinds) or "Corrupt database file" in str(error)


def is_forbidden(error: Exception) -> bool:
    return _has_code(error, _FORBIDDEN, _WINDOWS_FORBIDDEN)


def explain_disk_error(error: Exception) -> str:
    """The cause and the fix, to follow a colon."""
    if _has_code(error, _DISK_FULL, _WINDOWS_DISK_FULL):
        return "the disk is full. Nothing already stored was lost. Free some space and load again."
    if isinstance(error, duckdb.OutOfMemoryException):
        return "memory or disk space ran out. Nothing already stored was lost. Free some of each and try again."
    if is_forbidden(error):
        return "permission is denied. Check that you may read and write it and its folder."
    if isinstance(error, OSError):
        return f"{error.strerror or error}. Check the path."
    return f"{str(error).splitlines()[0].rstrip('.')}. If it is damaged, move it aside and load your files again."


def _has_code(error: Exception, codes: tuple[int, ...], windows_codes: tuple[int, ...]) -> bool:
    if isinstance(error, OSError):
        return error.errno in codes  # Python turns Windows's codes into these
    wordings = [os.strerror(code) for code in codes]
    if sys.platform == "win32":
        wordings += [ctypes.FormatError(code) for code in windows_codes]
    return any(f": {wording}" in str(error) for wording in wordings)
