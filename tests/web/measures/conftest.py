import pytest

from tests.web.measures.definitions import TUG, define


@pytest.fixture
def tug(admin):
    return define(admin, TUG)
