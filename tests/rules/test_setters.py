import numpy as np
import pandas as pd
import pytest

from nem_core.rules.offers import OFFER_MW, OFFER_PRICES, offer_bands
from nem_core.rules.prices.setters import Source, follow_links, setting_bands


def found(price, target_mw):
    """Bands of 10, 0 and 10 MW, at $12.50, $40 and $50 in dispatch."""
    offer = dict.fromkeys(OFFER_PRICES + OFFER_MW, np.nan) | {"price_1": 10, "price_2": 32, "price_3": 40}
    offer |= {"mw_1": 10, "mw_2": 0, "mw_3": 10, "buying": False, "loss_factor": 0.8, "available_mw": 20.0}
    offer["lacks_forecast"] = False
    bands = offer_bands(pd.DataFrame([offer | {"target_mw": target_mw, "region": "SA1", "dispatch_price": price}]))
    return setting_bands(bands, ["region"])


@pytest.mark.parametrize(
    ("price", "target_mw", "confirmed"),
    [
        (50.0, 15, [True]),
        (50.0, 20, [False]),
        (50.0, np.nan, [False]),
        (50.0, 10, []),
        (12.5, 15, []),
        (50.003, 15, []),
        (40.0, 15, []),
    ],
    ids=["part-way", "at its end", "no target", "not reached", "passed", "a near miss", "an empty band"],
)
def test_only_a_band_with_mw_at_the_very_price_is_named(price, target_mw, confirmed):
    assert list(found(price, target_mw)["source"] == Source.CONFIRMED) == confirmed


def test_a_price_is_followed_along_free_links_to_a_confirmed_offer():
    own = pd.DataFrame({"interval_end": 1, "region": ["SA1", "NSW1"], "source": [Source.CONFIRMED, Source.OFFER]})
    joined = pd.DataFrame({"interval_end": 1, "region": ["VIC1", "NSW1", "QLD1"], "neighbour": ["SA1", "VIC1", "TAS1"]})
    assert list(follow_links(own, joined)["path"]) == [("SA1",), ("SA1", "VIC1"), ("SA1", "VIC1", "NSW1")]
