"""Why a price was what it was: the offer that set it, and the gap across each link. Prices are in $/MWh."""
