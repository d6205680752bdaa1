"""Wind and solar output that was not dispatched: by interval, in total, and in words."""
