"""The data set and range that apply to every page, and studies cached against them."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, TypeVar, cast

import streamlit as st

from nem_core.market import ALL_TIME, Span
from nem_core.store import Store

T = TypeVar("T")


def _run(store: Store, revision: str, study: Callable[..., Any], *arguments: Hashable) -> Any:
    with st.spinner("Working it out", show_time=True), store.reading():  # it shows only after half a second
        return study(store, *arguments)


_cached = lru_cache(maxsize=64)(_run)
_latest = lru_cache(maxsize=1)(_run)  # so that a slider's move need not open the store


@dataclass(frozen=True)
class View:
    store: Store
    revision: str
    """Part of every cache key, so that a load from any process shows on the next rerun."""
    span: Span = ALL_TIME

    def whole(self, study: Callable[..., T], *arguments: Hashable) -> T:
        """`study(store, *arguments)`. The result is shared between tabs, and must not be changed."""
        return cast(T, _cached(self.store, self.revision, study, *arguments))

    def get(self, study: Callable[..., T], *arguments: Hashable) -> T:
        """`study(store, span, *arguments)`."""
        return self.whole(study, self.span, *arguments)

    def get_large(self, study: Callable[..., T], *arguments: Hashable) -> T:
        """As `get`, for a result so large that only the latest is kept."""
        return cast(T, _latest(self.store, self.revision, study, self.span, *arguments))

    def over(self, span: Span) -> "View":
        return replace(self, span=span)
