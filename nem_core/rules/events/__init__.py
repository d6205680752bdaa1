"""Price events: finding them, and measuring supply around them. Prices are in $/MWh."""
