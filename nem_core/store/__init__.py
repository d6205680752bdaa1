"""The DuckDB store: its file, its format, how rows merge, and the queries that read it."""

from nem_core.store.database import Store

__all__ = ["Store"]
