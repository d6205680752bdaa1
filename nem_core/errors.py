"""Errors that are the user's to act on. Each message names the cause and the fix."""


class NemscopeError(Exception):
    """Base of every error that pages and the command line show as a plain message."""


class InputError(NemscopeError):
    """A file, option or edited table cannot be used as it stands."""


class StoreError(NemscopeError):
    """The store cannot be opened or written."""


class MissingDataError(NemscopeError):
    """A calculation needs AEMO tables that are not loaded."""

    def __init__(self, message: str, *tables: str) -> None:
        super().__init__(message)
        self.tables = tables


class SolveError(NemscopeError):
    """Dispatch has no optimal solution."""


class FetchError(NemscopeError):
    """NEMWEB cannot be reached, or does not hold what was asked for."""
