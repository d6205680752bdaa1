"""The three ways in which dispatch treats losses: regulated links, SNSPs and generators.

Sections are those of the SNSP losses report.
"""
