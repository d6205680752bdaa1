"""From the files that people bring to rows in the store."""
