"""Why so dear an offer was needed: the evidence around a price event."""
