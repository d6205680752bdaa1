"""The sentences of a price event. They give times and MW, and never a motive."""
