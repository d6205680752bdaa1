"""Getting AEMO's files into the store. `load` and `FileOutcome` are public."""

from nem_core.ingest.loading import load
from nem_core.ingest.outcome import FileOutcome

__all__ = ["FileOutcome", "load"]
