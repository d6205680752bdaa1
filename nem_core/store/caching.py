"""Keeping what was read from a store until the store is next written."""

from collections.abc import Callable, Hashable
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

from nem_core.store.database import Store

Reader = TypeVar("Reader", bound=Callable[..., Any])


def kept_until_written(most: int) -> Callable[[Reader], Reader]:
    """For a function whose first argument is a store. Its results are shared, and must not be changed."""

    def decorate(read: Reader) -> Reader:
        @lru_cache(maxsize=most)
        def at_revision(revision: str, store: Store, *arguments: Hashable) -> Any:
            return read(store, *arguments)

        @wraps(read)
        def kept(store: Store, *arguments: Hashable) -> Any:
            with store.reading():  # one connection, so that no write comes between the revision and the rows
                return at_revision(store.revision(), store, *arguments)

        return cast(Reader, kept)

    return decorate
