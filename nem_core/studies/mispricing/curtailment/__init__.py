"""Wind and solar output that was not dispatched: by interval, and in total."""
