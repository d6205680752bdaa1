"""Why the loaded prices were what they were."""
