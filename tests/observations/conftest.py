"""Places for the files that these tests read."""

import pytest


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """For the files that a property test writes again and again."""
    return tmp_path_factory.mktemp("properties")


@pytest.fixture(scope="module")
def path(folder):
    return folder / "file"


@pytest.fixture
def saved(tmp_path):
    def save(contents, name="file"):
        (tmp_path / name).write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return tmp_path / name

    return save
