"""Price caps and floors, their ripple across regions, and who could claim for them.

Arrays are by region and interval, so one interval and a year go through the same code.
"""
