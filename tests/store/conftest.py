import pytest


@pytest.fixture
def fill(fill):
    """One load for each table, since these tests are of how new rows meet those that are already stored."""

    def one_by_one(*contents):
        for content in contents:
            fill(content)

    return one_by_one
