import pytest

from nem_core.market import Span
from nem_core.wording import days_of


@pytest.mark.parametrize(
    ("first", "last", "said"),
    [
        ("16 00:00", "16 23:55", "16 May 2019"),
        ("16 00:05", "17 00:00", "16 May 2019"),
        ("16 00:00", "16 00:00", "15 May 2019"),
        ("15 23:55", "16 23:55", "15 May to 16 May 2019"),
        ("16 00:00", "17 23:55", "16 May to 17 May 2019"),
    ],
)
def test_one_interval_at_midnight_does_not_add_a_day_to_a_range(first, last, said):
    assert days_of(Span.between(f"2019-05-{first}", f"2019-05-{last}")) == said
