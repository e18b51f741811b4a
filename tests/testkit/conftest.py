import pytest

from navmsg.testkit import write_vectors


@pytest.fixture(scope="session")
def suite(tmp_path_factory):
    """The whole suite, for reading only."""
    folder = tmp_path_factory.mktemp("suite")
    write_vectors(folder)
    return folder
