"""The one cache: what was worked out from a store, kept until that store is next written.

Its results are shared between callers and tabs, and must not be changed.
"""

import inspect
import threading
from collections.abc import Callable, Hashable, Mapping
from dataclasses import is_dataclass
from functools import wraps
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar, cast

import numpy as np
import pandas as pd
from cachetools import LRUCache

from nem_core.store.database import Store

P = ParamSpec("P")
T = TypeVar("T")
_ROOM_BYTES = 800e6


class _Key(NamedTuple):
    store: Store
    revision: str
    study: Callable[..., Any]
    arguments: tuple[Hashable, ...]


def _size_bytes(value: object) -> float:
    """Of the arrays and tables in a result, which are nearly all of it."""
    if isinstance(value, np.ndarray | pd.Series | pd.Index):
        return value.nbytes
    if isinstance(value, pd.DataFrame):
        return value.memory_usage().sum()
    if is_dataclass(value):
        value = vars(value)
    if isinstance(value, Mapping):
        value = list(value.values())
    return sum(map(_size_bytes, value)) if isinstance(value, list | tuple) else 0


def _room_taken_bytes(value: object) -> float:
    """So that at most 200 results are kept, and a long history of any size fits, alone, beside some small ones."""
    return min(max(_size_bytes(value), _ROOM_BYTES / 200), 0.6 * _ROOM_BYTES)


_results: LRUCache[_Key, Any] = LRUCache(_ROOM_BYTES, _room_taken_bytes)
_lock = threading.Lock()


def kept_result(store: Store, revision: str, study: Callable[..., T], /, *arguments: Any, **options: Any) -> T:
    """`study(store, *arguments, **options)`. One that is kept for this revision comes without opening the store."""
    study = inspect.unwrap(study)
    call = inspect.signature(study).bind(store, *arguments, **options)
    call.apply_defaults()  # so that one result is not kept twice, under two spellings of its call
    key = _Key(store, revision, study, tuple(call.arguments.values()))
    with _lock:
        if key in _results:
            return cast(T, _results[key])
    with store.reading():  # one connection, so that no write comes between the revision and the rows
        key = key._replace(revision=store.revision())
        with _lock:
            for old in [old for old in _results if old.store == store and old.revision != key.revision]:
                del _results[old]
        result = study(store, *arguments, **options)
        with _lock:
            _results[key] = result
    return result


def kept_until_written(study: Callable[Concatenate[Store, P], T]) -> Callable[Concatenate[Store, P], T]:
    """For a study that other studies ask for again and again."""

    @wraps(study)
    def kept(store: Store, /, *arguments: P.args, **options: P.kwargs) -> T:
        with store.reading():
            return kept_result(store, store.revision(), study, *arguments, **options)

    return kept
