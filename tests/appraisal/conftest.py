import pytest

import gridfolio


@pytest.fixture
def nunobiki(tmp_path):
    gridfolio.copy_example("nunobiki", tmp_path / "nunobiki")
    return tmp_path / "nunobiki"
