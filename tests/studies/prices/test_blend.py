import pytest

from nem_core.charts.blend import blend_figure
from nem_core.market import ALL_TIME, ENERGY
from nem_core.rules.prices.blend import main_setters, moves
from nem_core.store import units
from nem_core.store.setters import price_setters
from nem_core.studies.prices.blend import MOST_BARS, blend_of, in_table
from tests import samples

AT = "2022-06-01 12:00"
EXCERPT = "../aemo-excerpts/NEMPriceSetter_2024070100100.xml"


def blend(store, region="SA1", market=ENERGY):
    return blend_of(price_setters(store, ALL_TIME, [market], region), units.register(store))


def moved(unit, mw, price, **more):
    return {"Unit": unit, "Increase": mw, "RRNBandPrice": price, "BandCost": mw * price} | more


def test_the_real_interval_in_words(real):
    store = real(EXCERPT)
    assert blend(store, "TAS1").text == (
        "One more MW in TAS1 means 1.08 MW less consumption by VBBL1, at $227.97, and $6.63 of FCAS moved between "
        "six units. The market link Basslink carries 1.00 MW more, on its offer of $0.00."
    )
    assert blend(store, "NSW1").text == (
        "One more MW in NSW1 means 1.04 MW more output from TARONG#1, TARONG#2 and TARONG#4, at $48.75."
    )
    assert blend(store, "NSW1", "LOWER5MIN").text == (
        "One more MW of LOWER5MIN in NSW1 means 1.00 MW more LOWERREG from TIBL1, at $1.50."
    )


def test_the_bars_of_each_real_price_end_at_it(real):
    prices = price_setters(real(EXCERPT), ALL_TIME, None).groupby(["region", "market"])
    assert len(prices) == 14
    for _, rows in prices:
        [bars] = blend_figure(blend_of(rows)).data
        assert len(bars.x) == len(rows) + 1
        assert [bars.base[-2] + bars.x[-2], bars.x[-1]] == pytest.approx([rows["dispatch_price"].iloc[0]] * 2, abs=1e-5)


def test_the_real_prices_are_counted_to_units_and_not_to_the_market_link(real):
    found = main_setters(moves(price_setters(real(EXCERPT), ALL_TIME)))
    tarong = ["TARONG#1", "TARONG#2", "TARONG#4"]
    expected = {"NSW1": tarong, "QLD1": tarong} | {region: ["VBBL1"] for region in ("SA1", "TAS1", "VIC1")}
    assert found.groupby("region")["unit"].agg(list).to_dict() == expected


def test_tied_units_are_measured_together(put, store):
    put(samples.price_setters(AT, moved("A", 0.3, 50), moved("B", 0.7, 50), moved("C", -0.8, 0)), "a.xml")
    assert set(main_setters(blend(store).moves)["unit"]) == {"A", "B"}


def test_a_battery_that_charges_at_a_negative_price(put, store):
    put(samples.price_setters(AT, moved("BAT", -1, 40, Price=-40, DispatchedMarket="BDOF,LOAD")), "a.xml")
    assert blend(store).text == "One more MW in SA1 means 1.00 MW less charging by BAT, at −$40.00."


def test_an_fcas_price_that_energy_shaped(put, store):
    rows = moved("A", -1, 2, DispatchedMarket="R6SE"), moved("A", 1, 30), moved("B", -1, 100)
    put(samples.price_setters(AT, *(row | {"Market": "R6SE", "Price": 72} for row in rows)), "a.xml")
    found = blend(store, market="RAISE6SEC")
    assert found.text.endswith("1.00 MW more RAISE6SEC from A, at $2.00, and $70.00 of energy moved between two units.")
    assert list(main_setters(found.moves)["unit"]) == ["A"]


def test_forms_that_are_not_offers_are_kept_and_shown(put, store):
    rows = (
        moved("GAS1", 1, 50),
        moved("A,ENOF,2,B,ENOF,2", 0.1, 1e-6, DispatchedMarket="TBSlack1", BandNo=None),
        moved("S>NIL", 0.5, 1000, DispatchedMarket="GenericDeficit", BandNo="n/a"),
        moved("NEW", 1, 7, DispatchedMarket="XYZ", Colour="red"),
    )
    put(samples.price_setters(AT, *(row | {"Price": 560} for row in rows)), "a.xml")
    found = blend(store)
    for said in ("$500.00 of the price is the penalty for violating S>NIL", "does not know (XYZ)", "$3.00 of $560.00"):
        assert said in found.text
    assert list(found.bars["label"])[-3:] == ["NEW, unknown form", "A and B, tie-break", "Not explained"]
    assert {"n/a", "XYZ", "A,ENOF,2,B,ENOF,2"} <= set(in_table(found).to_numpy().ravel())
    assert main_setters(found.moves).empty


def test_a_row_of_blanks_is_not_shown_as_zero(put, store):
    blanks = dict.fromkeys(("Unit", "DispatchedMarket", "BandNo", "Increase", "RRNBandPrice", "BandCost"))
    put(samples.price_setters(AT, {}, blanks), "a.xml")
    assert "A part, unknown, is from an unnamed row" in blend(store).text
    assert "unknown" in [label.text for label in blend_figure(blend(store)).layout.annotations]


def test_many_offers_make_few_bars_and_a_short_sentence(put, store):
    put(samples.price_setters(AT, *(moved(f"U{n}", 0.1, n, Price=46.5) for n in range(1, 31))), "a.xml")
    found = blend(store)
    assert (len(found.bars), found.bars["contribution"].sum()) == (MOST_BARS, pytest.approx(46.5))
    assert found.text.endswith("from U28, at $28.00; and $37.80 from 27 other offers.")


@pytest.mark.parametrize(
    ("code", "said"),
    [
        ("R6SE", "an unknown amount of FCAS moved"),
        ("GenericDeficit", "An unknown amount of the price is the penalty"),
        ("TBSlack1", "adds an unknown amount"),
        ("XYZ", "A part, unknown, is from"),
        ("ENOF", "an unknown amount from eight other offers"),
    ],
)
def test_a_sum_with_a_blank_cost_in_it_is_unknown(put, store, code, said):
    rows = [moved(f"U{n}", 1, n, DispatchedMarket=code) for n in range(1, 11)]
    put(samples.price_setters(AT, *rows, moved("BLANK", 1, 0, DispatchedMarket=code, BandCost=None)), "a.xml")
    found = blend(store)
    assert said in found.text
    assert "not explained" not in found.text
    assert found.bars["contribution"].isna().tolist() == [False] * (MOST_BARS - 1) + [True]


@pytest.mark.parametrize("code", ["BDOF", "BDOF,OTHER", "ENOF,LOAD"])
def test_an_energy_offer_whose_side_is_not_known_is_not_called_output(put, store, code):
    put(samples.price_setters(AT, moved("BAT", -1, -50, DispatchedMarket=code)), "a.xml")
    found = blend(store)
    assert found.text == f"A part, $50.00, is from BAT, in a form that NEMscope does not know ({code})."
    assert main_setters(found.moves).empty


@pytest.mark.parametrize("order", [1, -1])
def test_a_unit_that_moves_at_two_prices_is_measured_alone_in_any_order(put, store, order):
    rows = moved("A", 0.5, 10), moved("A", 0.5, 90, BandNo=4), moved("B", 0.6, 10), moved("C", -0.6, 10)
    put(samples.price_setters(AT, *rows[::order]), "a.xml")
    assert list(main_setters(moves(price_setters(store, ALL_TIME)))["unit"]) == ["A"]


def test_units_whose_prices_are_blank_are_not_tied(put, store):
    rows = (moved(unit, mw, 50, RRNBandPrice=None) for unit, mw in {"A": 0.9, "B": 0.1}.items())
    put(samples.price_setters(AT, *rows), "a.xml")
    assert list(main_setters(blend(store).moves)["unit"]) == ["A"]
