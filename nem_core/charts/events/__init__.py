"""The figures of one price event, which share a time axis."""
