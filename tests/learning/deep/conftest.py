import pytest

from tests.learning.deep.planted import planted_cohort


@pytest.fixture(scope="session")
def planted(tmp_path_factory):
    return planted_cohort(tmp_path_factory.mktemp("planted"))
