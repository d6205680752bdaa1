"""For developers: not part of the installed package."""
