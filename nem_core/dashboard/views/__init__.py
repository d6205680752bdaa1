"""The sections of the pages: a folder for each page, and a file for each section."""
