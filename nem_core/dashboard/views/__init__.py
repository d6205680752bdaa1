"""The sections of the pages, with a folder for each page."""
