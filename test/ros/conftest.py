import pytest

from support.ros import Ros


@pytest.fixture
def ros(tmp_path):
    with Ros(tmp_path) as session:
        yield session
