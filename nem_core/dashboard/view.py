"""The data set and range that apply to every page, and studies cached against them."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import TypeVar

import streamlit as st

from nem_core.market import ALL_TIME, Span
from nem_core.store import Store, coverage
from nem_core.store.caching import kept_result

T = TypeVar("T")


@dataclass(frozen=True)
class View:
    store: Store
    revision: str
    """Part of every cache key, so that a load from any process shows on the next rerun."""
    span: Span = ALL_TIME

    def whole(self, study: Callable[..., T], *arguments: Hashable) -> T:
        """`study(store, *arguments)`. The result is shared between tabs, and must not be changed."""
        with st.spinner("Working it out", show_time=True):  # it shows only after half a second
            return kept_result(self.store, self.revision, study, *arguments)

    def get(self, study: Callable[..., T], *arguments: Hashable) -> T:
        """`study(store, span, *arguments)`."""
        return self.whole(study, self.span, *arguments)

    def has(self, table: str) -> bool:
        """Whether a dated table has any rows in the range."""
        return self.whole(coverage.has_rows, table, self.span)

    def over(self, span: Span) -> "View":
        return replace(self, span=span)
