"""What stands out in the loaded data, for the first page."""
